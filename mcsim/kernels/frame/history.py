"""Time histories of frames by Newmark's average acceleration, and their coming to rest."""

import math

import numpy as np
from numpy.typing import NDArray

from mcsim.kernels.compile import inline, kernel
from mcsim.kernels.frame import rows
from mcsim.kernels.frame.equations import displacement
from mcsim.kernels.hysteresis.storey import COLLAPSED, STANDING, STATUS, WORK_ROWS, integrator
from mcsim.kernels.simd.lane_math import gather, scatter, store_where, zero_rows
from mcsim.kernels.simd.lanes import LANES, Lanes, Rows, call, convert, from_row, load, maximum, repeat, store, where

COLLAPSE_DRIFT = 0.2
"""Of the storey's height."""
_RESTING_PERIODS, _RESTING_STEPS = 8, 160


@inline
def _advance(p: Rows, s: Rows, w: Rows, layout: Rows, ground: Lanes, damping: Lanes, h: Lanes) -> None:
    """Take one step. A frame has collapsed at the limiting drift, or when a column's hinge has no moment left."""
    rate, standing = 2.0 / h, load(s, STATUS) == STANDING
    inertia = rate * (rate + damping)
    store(w, rows.MOVING, where(standing, 1.0, 0.0))
    store(w, rows.INERTIA, inertia)
    for floor in range(layout[rows.FLOORS]):
        own, state, work = rows.floor_rows(p, s, w, layout, floor)
        sway = displacement(s, rows.sway_of(layout, floor))
        carried = (2.0 * rate + damping) * load(state, rows.VELOCITY) + load(state, rows.ACCELERATION)
        store(work, rows.FORCE, load(own, rows.MASS) * (inertia * sway + carried - ground))
        store(work, rows.SWAY_BEFORE, sway)
    call(layout[rows.SOLVER], (p, s, w, layout, np.int64(0)))
    standing = load(s, STATUS) == STANDING
    below, fallen = repeat(0.0), standing & ~standing
    for floor in range(layout[rows.FLOORS]):
        own, state, work = rows.floor_rows(p, s, w, layout, floor)
        sway, before = displacement(s, rows.sway_of(layout, floor)), load(state, rows.VELOCITY)
        velocity = rate * (sway - load(work, rows.SWAY_BEFORE)) - before
        store_where(standing, state, rows.ACCELERATION, rate * (velocity - before) - load(state, rows.ACCELERATION))
        store_where(standing, state, rows.VELOCITY, velocity)
        drift = abs(sway - below) / load(own, rows.HEIGHT)
        store_where(standing, state, rows.PEAK_DRIFT, maximum(drift, load(state, rows.PEAK_DRIFT)))
        fallen |= drift >= COLLAPSE_DRIFT
        below = sway
    for hinge in range(2 * layout[rows.FLOORS] * layout[rows.LINES]):
        fallen |= load(rows.hinge_rows(p, s, w, layout, hinge)[1], STATUS) != STANDING
    store_where(standing & fallen, s, STATUS, repeat(COLLAPSED))


@integrator
def newmark(p: Rows, s: Rows, w: Rows, ground: Rows, layout: Rows, steps: int, h: float) -> None:
    for k in range(1, steps + 1):
        shaking = load(w, rows.SCALE) * convert(load(ground, k), np.float64)
        _advance(p, s, w, layout, shaking, load(p, rows.DAMPING), repeat(h))


@kernel
def come_to_rest(layout: NDArray[np.int64], parameters: NDArray[np.float64], state: NDArray[np.float64]) -> None:
    """Let the frames in ``state`` [row, sample] swing out on still ground, critically damped."""
    p, s = zero_rows(parameters.shape[0], np.float64), zero_rows(state.shape[0], np.float64)
    w = zero_rows(1 + WORK_ROWS * layout[0], np.float64)
    for first in range(0, state.shape[1], LANES):
        gather(parameters, first, p)
        gather(state, first, s)
        frequency = load(p, rows.FREQUENCY)
        h = 2 * math.pi * _RESTING_PERIODS / _RESTING_STEPS / frequency
        for _ in range(_RESTING_STEPS):
            _advance(
                from_row(p, 0), from_row(s, 0), from_row(w, 0), from_row(layout, 0), repeat(0.0), 2.0 * frequency, h
            )
        scatter(s, first, state)
