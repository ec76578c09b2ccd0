"""Central differences for a shear building with any law in each storey.

In leapfrog form, with u the velocity at the half step:

    x ← x + h u,      (M + h/2 C) v = M u + h/2 (−M a_g − f(x)),      u ← 2 v − u

C is tridiagonal, so each step takes one sweep up the building and one down. A sample stops moving once
any of its storeys has collapsed.
"""

import numpy as np

from mcsim.kernels.compile import inline
from mcsim.kernels.hysteresis.storey import (
    COLLAPSE_DRIFT,
    COLLAPSED,
    DRIFT,
    FORCE,
    GEOMETRIC_STIFFNESS,
    MASS,
    MASS_DAMPING,
    MOVE,
    PEAK,
    STANDING,
    STATUS,
    STOREY_DAMPING,
    VELOCITY,
    WORK_ROWS,
    integrator,
)
from mcsim.kernels.simd.lane_math import store_where
from mcsim.kernels.simd.lanes import (
    Lanes,
    Rows,
    align_stack,
    call,
    convert,
    from_row,
    load,
    maximum,
    repeat,
    store,
    where,
)

# Work rows of a floor. The last two come from eliminating the floors above it.
_HALF_STEP_VELOCITY, _LOAD, _INVERSE_PIVOT, _COUPLING = range(WORK_ROWS)


@inline
def _rows(p: Rows, s: Rows, work: Rows, layout: Rows, storey: int) -> tuple[Rows, Rows, Rows]:
    return (
        from_row(p, storey * layout[1]),
        from_row(s, storey * layout[2]),
        from_row(work, 1 + storey * WORK_ROWS),
    )


@inline
def _shear(p: Rows, s: Rows) -> Lanes:
    return load(p, MASS) * (load(s, FORCE) - load(p, GEOMETRIC_STIFFNESS) * load(s, DRIFT))


@inline
def _start(parameters: Rows, state: Rows, work: Rows, layout: Rows, ground: Lanes, half: float) -> Lanes:
    """Factorise M + h/2 C, take the first half step, and return which samples stand."""
    shear_above, stiffening_above = repeat(0.0), repeat(0.0)
    standing = load(state, STATUS) == STANDING
    for storey in range(layout[0] - 1, -1, -1):
        p, s, w = _rows(parameters, state, work, layout, storey)
        mass, dashpot, velocity = load(p, MASS), load(p, STOREY_DAMPING), load(s, VELOCITY)
        below = load(s, VELOCITY - layout[2]) if storey else repeat(0.0)
        shear = _shear(p, s) + dashpot * (velocity - below)
        acceleration = (shear_above - shear - load(p, MASS_DAMPING) * velocity) / mass - ground
        inverse = 1.0 / (mass + half * (load(p, MASS_DAMPING) + dashpot) + stiffening_above)
        coupling = half * dashpot * inverse
        store(w, _HALF_STEP_VELOCITY, velocity + half * acceleration)
        store(w, _INVERSE_PIVOT, inverse)
        store(w, _COUPLING, coupling)
        shear_above, stiffening_above = shear, half * dashpot * (1.0 - coupling)
        standing &= load(s, STATUS) == STANDING
    return standing


@inline
def _advance(
    parameters: Rows, state: Rows, work: Rows, ground: Rows, layout: Rows, storeys: int, steps: int, h: float
) -> None:
    half, zero = 0.5 * h, repeat(0.0)
    standing = _start(parameters, state, work, layout, load(work, 0) * convert(load(ground, 0), np.float64), half)
    for k in range(1, steps + 1):
        below = zero
        for storey in range(storeys):
            p, s, w = _rows(parameters, state, work, layout, storey)
            velocity = load(w, _HALF_STEP_VELOCITY)
            store(s, MOVE, where(standing, h * (velocity - below), 0.0))
            below = velocity
        for storey in range(storeys):
            p, s, w = _rows(parameters, state, work, layout, storey)
            call(layout[3 + storey], (p, s))
        kick = half * load(work, 0) * convert(load(ground, k), np.float64)
        shear_above, load_above = zero, zero
        for storey in range(storeys - 1, -1, -1):
            p, s, w = _rows(parameters, state, work, layout, storey)
            drift = load(s, DRIFT) + load(s, MOVE)
            store(s, DRIFT, drift)
            store(s, PEAK, maximum(load(s, PEAK), abs(drift)))
            standing &= (abs(drift) < load(p, COLLAPSE_DRIFT)) & (load(s, STATUS) == STANDING)
            shear = _shear(p, s)
            total = load(p, MASS) * (load(w, _HALF_STEP_VELOCITY) - kick) + load_above + half * (shear_above - shear)
            store(w, _LOAD, total)
            shear_above, load_above = shear, total * load(w, _COUPLING)
        below = zero
        for storey in range(storeys):
            p, s, w = _rows(parameters, state, work, layout, storey)
            below = load(w, _LOAD) * load(w, _INVERSE_PIVOT) + load(w, _COUPLING) * below
            if k < steps:
                store(w, _HALF_STEP_VELOCITY, 2.0 * below - load(w, _HALF_STEP_VELOCITY))
            else:
                store(s, VELOCITY, where(standing, below, 0.0))
    for storey in range(storeys):
        p, s, w = _rows(parameters, state, work, layout, storey)
        fallen = (abs(load(s, DRIFT)) >= load(p, COLLAPSE_DRIFT)) & (load(s, STATUS) == STANDING)
        store_where(fallen, s, STATUS, COLLAPSED)


@integrator
def building(p: Rows, s: Rows, work: Rows, ground: Rows, layout: Rows, steps: int, h: float) -> None:
    align_stack()
    _advance(p, s, work, ground, layout, layout[0], steps, h)


@integrator
def oscillator(p: Rows, s: Rows, work: Rows, ground: Rows, layout: Rows, steps: int, h: float) -> None:
    """The same with the loops over storeys compiled away."""
    align_stack()
    _advance(p, s, work, ground, layout, 1, steps, h)
