"""The rows that describe one storey, and the contract between integrators and hysteresis laws.

An oscillator is a building of one storey. A law works per unit of its own storey's mass, so its forces
are accelerations and its energies are in length²/s².
"""

from collections.abc import Callable

from numba import types

from mcsim.kernels.compile import Callback
from mcsim.kernels.simd.lanes import Rows

# Parameter rows. A law's own begin at LAW_PARAMETERS.
MASS = 0
MASS_DAMPING = 1  # dashpot from the floor to the ground
STOREY_DAMPING = 2  # dashpot across the storey
GEOMETRIC_STIFFNESS = 3  # P-delta, taken off the stiffness
COLLAPSE_DRIFT = 4
STIFFNESS = 5
LAW_PARAMETERS = 6

# State rows. A law's own begin at LAW_STATE.
DRIFT = 0
VELOCITY = 1  # of the floor, relative to the ground
PEAK = 2
MOVE = 3  # the change of drift that the law is to apply
FORCE = 4
ENERGY = 5
UNLOADING_STIFFNESS = 6
STATUS = 7
LAW_STATE = 8

STANDING, COLLAPSED, STEP_TOO_LONG = 0.0, 1.0, 2.0

_DOUBLES = types.CPointer(types.float64)
LAW_SIGNATURE = types.void(_DOUBLES, _DOUBLES)
_INTEGRATOR_SIGNATURE = types.void(
    _DOUBLES,  # parameters, storey after storey
    _DOUBLES,  # state, likewise
    _DOUBLES,  # work rows; the first holds each sample's scale factor
    types.CPointer(types.float32),  # ground acceleration
    types.CPointer(types.int64),  # storeys, parameter rows, state rows, then each law's address
    types.int64,  # steps
    types.float64,  # step
)
WORK_ROWS = 4
"""For each storey, after the scale factor."""


def law(step: Callable[[Rows, Rows], None]) -> Callback:
    """Declare a hysteresis law: ``step(parameters, state)``.

    It takes the storey from DRIFT to DRIFT + MOVE, and updates FORCE, ENERGY, its own rows and, if they
    change, UNLOADING_STIFFNESS and STATUS. A MOVE of zero must change nothing.
    """
    return Callback(LAW_SIGNATURE, step)


def integrator(advance: Callable[..., None]) -> Callback:
    """Declare a time integrator: ``advance(parameters, state, work, ground, layout, steps, step)``."""
    return Callback(_INTEGRATOR_SIGNATURE, advance)
