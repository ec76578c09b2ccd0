"""Pushing frames by the roof's sway, through softening, and noting where they reach each limit."""

import numpy as np
from numpy.typing import NDArray

from mcsim.kernels.compile import inline, kernel
from mcsim.kernels.frame import rows
from mcsim.kernels.frame.equations import displacement
from mcsim.kernels.frame.step import AT_CORNER, by_side
from mcsim.kernels.hysteresis.storey import PEAK, STANDING, STATUS, STEP_TOO_LONG, WORK_ROWS
from mcsim.kernels.simd.lane_math import gather, scatter, store_where, zero_rows
from mcsim.kernels.simd.lanes import LANES, Lanes, Rows, any_lane, call, from_row, load, maximum, repeat, store, where

# What is noted. Sways are from the start, along the push; a limit that is not reached stays infinite.
START, PEAK_SHEAR, PEAK_SWAY, PEAK_WORK, STOREY_YIELDED, CAPPED, ULTIMATE, DROPPED, FREQUENCY_SQUARED, MARKS = range(10)
DROP = 0.8
"""Share of the peak base shear at which the push ends."""
# After a corner, a step this much shorter finds the new tangents.
_FEELER = 1e-3


@inline
def _mark(marks: Rows, row: int, reached: Lanes, sway: Lanes) -> None:
    store_where(reached & (load(marks, row) == np.inf), marks, row, sway)


@inline
def _mark_columns(p: Rows, s: Rows, w: Rows, layout: Rows, marks: Rows, moved: Lanes, sway: Lanes) -> None:
    lines = layout[rows.LINES]
    for floor in range(layout[rows.FLOORS]):
        all_yielded = moved
        for column in range(floor * lines, (floor + 1) * lines):
            yielded = moved & ~moved
            for hinge in range(2 * column, 2 * column + 2):
                own, state, _ = rows.hinge_rows(p, s, w, layout, hinge)
                rotation = load(state, rows.ROTATION)
                size, positive = abs(rotation) * (1 / AT_CORNER), rotation > 0.0
                yielded |= (load(state, PEAK) > 0.0) | (size >= by_side(own, rows.YIELD, positive))
                _mark(marks, CAPPED, moved & (size >= by_side(own, rows.CAP, positive)), sway)
                _mark(marks, ULTIMATE, moved & (size >= by_side(own, rows.ULTIMATE, positive)), sway)
            all_yielded &= yielded
        _mark(marks, STOREY_YIELDED, all_yielded, sway)


@inline
def _rayleigh_quotient(p: Rows, s: Rows, w: Rows, layout: Rows) -> Lanes:
    work, inertia = repeat(0.0), repeat(0.0)
    for floor in range(layout[rows.FLOORS]):
        own, sway = rows.floor_rows(p, s, w, layout, floor)[0], displacement(s, rows.sway_of(layout, floor))
        work += load(own, rows.PATTERN) * sway
        inertia += load(own, rows.MASS) * sway * sway
    return load(s, rows.BASE_SHEAR) * work / inertia


@inline
def _push(
    p: Rows, s: Rows, w: Rows, layout: Rows, marks: Rows, sign: float, least: Lanes, growth: float, curve: Rows
) -> None:
    """``curve`` has room for the sway and the shear after each step."""
    roof = layout[rows.FREEDOMS] - 1
    for row in range(MARKS):
        store(marks, row, np.inf if STOREY_YIELDED <= row <= DROPPED else 0.0)
    store(marks, START, sign * displacement(s, roof))
    store(w, rows.LANDED, 0.0)
    sway, shear, work = repeat(0.0), repeat(0.0), repeat(0.0)
    going = load(s, STATUS) == STANDING
    for step in range(curve.shape[0] // 2):
        if not any_lane(going):
            return
        store(w, rows.MOVING, where(going, 1.0, 0.0))
        store(w, rows.PUSH, sign * maximum(least, growth * sway) * where(load(w, rows.LANDED) > 0.0, _FEELER, 1.0))
        call(layout[rows.SOLVER], (p, s, w, layout, np.int64(1)))
        going &= load(s, STATUS) == STANDING
        new_sway = where(going, sign * displacement(s, roof) - load(marks, START), sway)
        new_shear = where(going, sign * load(s, rows.BASE_SHEAR), shear)
        if not step:
            store_where(going, marks, FREQUENCY_SQUARED, _rayleigh_quotient(p, s, w, layout))
        work += 0.5 * (shear + new_shear) * (new_sway - sway)
        higher = new_shear > load(marks, PEAK_SHEAR)
        store_where(higher, marks, PEAK_SHEAR, new_shear)
        store_where(higher, marks, PEAK_SWAY, new_sway)
        store_where(higher, marks, PEAK_WORK, work)
        _mark_columns(p, s, w, layout, marks, going, new_sway)
        floor = DROP * load(marks, PEAK_SHEAR)
        dropped = going & (new_shear <= floor)
        _mark(marks, DROPPED, dropped, sway + (new_sway - sway) * (shear - floor) / maximum(1e-100, shear - new_shear))
        sway, shear = new_sway, new_shear
        store(curve, 2 * step, where(going, where(dropped, load(marks, DROPPED), sway), np.nan))
        store(curve, 2 * step + 1, where(going, where(dropped, floor, shear), np.nan))
        going &= ~dropped
    store_where(going, s, STATUS, repeat(STEP_TOO_LONG))


@kernel
def push_over(
    layout: NDArray[np.int64],
    parameters: NDArray[np.float64],
    state: NDArray[np.float64],
    sign: float,
    least_steps: NDArray[np.float64],
    growth: float,
    most_steps: int,
    marks: NDArray[np.float64],
    curves: NDArray[np.float64],
) -> None:
    """Fill ``marks`` [mark, sample] from a push to the right (``sign`` 1) or left (-1). ``state`` is left as it is.

    A step is ``growth`` times the sway so far, and no less than ``least_steps`` [1, sample]. Unless ``curves``
    [2 × most_steps, sample] has no rows, it receives each step's sway and base shear, and then NaN.
    """
    p, s = zero_rows(parameters.shape[0], np.float64), zero_rows(state.shape[0], np.float64)
    w, least = zero_rows(1 + WORK_ROWS * layout[0], np.float64), zero_rows(1, np.float64)
    own_marks, curve = zero_rows(MARKS, np.float64), np.empty((2 * most_steps, LANES))
    for first in range(0, state.shape[1], LANES):
        gather(parameters, first, p)
        gather(state, first, s)
        gather(least_steps, first, least)
        for row in range(curves.shape[0]):
            store(curve, row, np.nan)
        frame = from_row(p, 0), from_row(s, 0), from_row(w, 0)
        _push(frame[0], frame[1], frame[2], from_row(layout, 0), own_marks, sign, load(least, 0), growth, curve)
        scatter(own_marks, first, marks)
        scatter(curve, first, curves)
