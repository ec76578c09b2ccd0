"""Taking frames through an earthquake, at a step that is checked by halving it."""

import math

import numpy as np

from mcsim.arrays import Floats
from mcsim.errors import InputError
from mcsim.kernels.frame import rows
from mcsim.kernels.frame.history import come_to_rest, newmark
from mcsim.kernels.hysteresis import storey
from mcsim.mechanics.dynamics.excitation import Earthquakes
from mcsim.mechanics.dynamics.ground_motions import GroundMotion
from mcsim.mechanics.dynamics.integrator import Integrator
from mcsim.mechanics.dynamics.time_step import StepCheck, halve_until_settled
from mcsim.mechanics.frames.assembly import FrameBatch

TOLERANCE = 0.005
"""On the median relative change of the peak drift when the step is halved."""
_STEPS_PER_PERIOD, _MOST_HALVINGS = 100, 4


def peak_drift(frames: FrameBatch) -> Floats:
    """Return the largest drift of any storey, over its height."""
    return frames.floor_state(rows.PEAK_DRIFT).max(axis=0)


def shaken(frames: FrameBatch, frequency: Floats, integrator: Integrator, earthquakes: Earthquakes) -> FrameBatch:
    """Return the frames at rest again after an earthquake each. ``frequency`` [rad/s] is their first."""
    after = frames.take(np.arange(frames.count))
    after.parameters[rows.DAMPING] = 2 * frames.frame.damping * frequency
    after.parameters[rows.FREQUENCY] = np.where(frequency > 0, frequency, 1.0)
    after.state[storey.STATUS, frequency == 0] = storey.COLLAPSED
    for chosen in earthquakes.by_ground_motion():
        part = after.take(chosen)
        integrator.run_kernel(newmark, part.layout, part.parameters, part.state, earthquakes.take(chosen))
        after.state[:, chosen] = part.state
    come_to_rest(after.layout, after.parameters, after.state)
    return after


def choose_frame_step(
    frames: FrameBatch, frequency: Floats, ground_motions: tuple[GroundMotion, ...], earthquakes: Earthquakes
) -> StepCheck:
    period = 2 * math.pi / frequency.max()
    substeps = tuple(math.ceil(motion.dt * _STEPS_PER_PERIOD / period) for motion in ground_motions)
    first = Integrator(ground_motions, substeps)
    # The step that checks the last halving must be within the limits too.
    halvings = [count for count in range(_MOST_HALVINGS + 1) if first.refined(2 ** (count + 1)).is_within_limits]
    if not halvings:
        raise InputError(f"structure: a period of {period:.3g} s needs too many steps for this motion")
    return halve_until_settled(
        first,
        lambda integrator: peak_drift(shaken(frames, frequency, integrator, earthquakes)),
        lambda coarse, fine: float(np.median(np.abs(coarse - fine) / np.maximum(fine, 1e-12))),
        TOLERANCE,
        max(halvings),
    )
