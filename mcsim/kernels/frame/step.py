"""One step of a frame with IMK hinges, iterated to equilibrium, for pushovers and time histories alike."""

from numba import types

from mcsim.kernels.compile import Callback, inline
from mcsim.kernels.frame import rows
from mcsim.kernels.frame.equations import add, assemble, solution, solve, turn_hinges
from mcsim.kernels.hysteresis import imk, storey
from mcsim.kernels.simd.lane_math import store_where
from mcsim.kernels.simd.lanes import (
    Lanes,
    Rows,
    align_stack,
    any_lane,
    call,
    from_row,
    load,
    maximum,
    minimum,
    repeat,
    store,
    where,
)

_TOLERANCE = 1e-6  # on each hinge's moment, over its yield moment
# Secants settle most steps at once, but circle where a hinge snaps back. So each round of tries goes on with no
# negative slopes, which lets the frame jump to its next stable state, and ends with the slow but sure elastic ones.
# Each round is twice as long as the last.
_SECANT_TRIES, _FIRST_ROUND, _MOST_TRIES = 8, 32, 4096
# Of the elastic stiffness. A joint whose hinges are all flat would leave the equations singular.
_FLATTEST = 1e-5
AT_CORNER = 1 - 1e-5
"""A hinge is at a corner of its backbone from this share of the corner's rotation on."""


@inline
def by_side(p: Rows, row: int, positive: Lanes) -> Lanes:
    return where(positive, load(p, row), load(p, row + rows.NEGATIVE))


@inline
def _share_to_corner(p: Rows, s: Rows, w: Rows, layout: Rows) -> Lanes:
    """Return the share of the solved step that takes the first hinge to a corner of its backbone, up to 1."""
    share = repeat(1.0)
    for hinge in range(2 * layout[rows.MEMBERS]):
        own, state, work = rows.hinge_rows(p, s, w, layout, hinge)
        turn = load(work, rows.TURN)
        reached = where(turn > 0.0, load(state, rows.ROTATION), -load(state, rows.ROTATION))
        room = repeat(1e100)
        for row in range(rows.SPENT, rows.YIELD - 1, -1):
            corner = by_side(own, row, turn > 0.0)
            room = where(reached < AT_CORNER * corner, corner - reached, room)
        share = minimum(room / abs(turn), share)
    return share


@inline
def _copy_law(source: Rows, target: Rows) -> None:
    for row in range(imk.STATE_ROWS):
        store(target, row, load(source, row))


@inline
def _moment_at(p: Rows, s: Rows, w: Rows, law: int, rotation: Lanes) -> Lanes:
    """Take a hinge from where it began the step to a rotation. The law is left at rest until it first yields."""
    saved = from_row(w, rows.SAVED)
    if saved[0]:
        _copy_law(w, s)
    elastic = load(p, storey.STIFFNESS) * rotation
    yielded = (load(s, storey.PEAK) > 0.0) | (abs(rotation) > by_side(p, rows.YIELD, rotation > 0.0))
    if not any_lane(yielded):
        return elastic
    if not saved[0]:
        _copy_law(s, w)
        saved[0] = 1.0
    move = where(yielded, rotation - load(s, storey.DRIFT), 0.0)
    store(s, storey.MOVE, move)
    # The law has one softening slope, and meets its envelope only on the side towards which it moves.
    store(p, imk.SOFTENING, by_side(p, rows.SOFTENING, move > 0.0))
    call(law, (p, s))
    store_where(yielded, s, storey.DRIFT, rotation)
    store_where(yielded, s, storey.PEAK, maximum(load(s, storey.PEAK), abs(rotation)))
    return where(load(s, storey.STATUS) == storey.STANDING, where(yielded, load(s, storey.FORCE), elastic), 0.0)


@inline
def _move_hinges(p: Rows, s: Rows, w: Rows, layout: Rows, moving: Lanes, share: Lanes) -> Lanes:
    """Turn the hinges, and return the samples in which one's moment is not the one that was solved for."""
    settled = moving
    for hinge in range(2 * layout[rows.MEMBERS]):
        own, state, work = rows.hinge_rows(p, s, w, layout, hinge)
        turn, stiffness = where(moving, share * load(work, rows.TURN), 0.0), load(own, storey.STIFFNESS)
        rotation, allowed = load(state, rows.ROTATION) + turn, _TOLERANCE * load(own, imk.NEW_STRENGTH)
        moment = _moment_at(own, state, work, layout[rows.LAW], rotation)
        rise = moment - load(state, rows.MOMENT)
        settled &= abs(rise - load(state, rows.TANGENT) * turn) <= allowed
        secant, flattest = rise / turn, _FLATTEST * stiffness
        secant = where(abs(secant) < flattest, flattest, secant)
        store_where(abs(turn) * stiffness > 1e-3 * allowed, state, rows.TANGENT, secant)
        store(state, rows.ROTATION, rotation)
        store_where(moving, state, rows.MOMENT, moment)
    return moving & ~settled


@inline
def _raise_tangents(p: Rows, s: Rows, w: Rows, layout: Rows, moving: Lanes, least: float) -> None:
    for hinge in range(2 * layout[rows.MEMBERS]):
        own, state, _ = rows.hinge_rows(p, s, w, layout, hinge)
        store_where(
            moving, state, rows.TANGENT, maximum(least * load(own, storey.STIFFNESS), load(state, rows.TANGENT))
        )


def _equilibrate(p: Rows, s: Rows, w: Rows, layout: Rows, pushing: int) -> None:
    """Step the samples that are MOVING. Those that find no equilibrium get the status STEP_TOO_LONG.

    A push stops short at the first corner of a backbone, and LANDED says whether it did.
    """
    align_stack()
    moving = load(w, rows.MOVING) > 0.0
    for hinge in range(2 * layout[rows.MEMBERS]):
        from_row(rows.hinge_rows(p, s, w, layout, hinge)[2], rows.SAVED)[0] = 0.0
    begins, ends = 0, _FIRST_ROUND
    for tries in range(_MOST_TRIES):
        if tries == ends:
            begins, ends = ends, 2 * ends
        if tries >= begins + _SECANT_TRIES:
            _raise_tangents(p, s, w, layout, moving, _FLATTEST if 3 * tries < begins + 2 * ends else 1.0)
        assemble(p, s, w, layout)
        shear, share = solve(w, layout, pushing != 0), repeat(1.0)
        turn_hinges(p, s, w, layout)
        if pushing and not tries:
            share = _share_to_corner(p, s, w, layout)
            store(w, rows.LANDED, where(share < 1.0, 1.0, 0.0))
            store(w, rows.PUSH, 0.0)
        add(s, rows.BASE_SHEAR, where(moving, share * shear, 0.0))
        for freedom in range(layout[rows.FREEDOMS]):
            add(s, rows.FRAME_STATE + freedom, where(moving, share * solution(w, layout, freedom), 0.0))
        moving = _move_hinges(p, s, w, layout, moving, share)
        if not any_lane(moving):
            return
    store_where(moving, s, storey.STATUS, repeat(storey.STEP_TOO_LONG))


_DOUBLES = types.CPointer(types.float64)
equilibrate = Callback(types.void(_DOUBLES, _DOUBLES, _DOUBLES, types.CPointer(types.int64), types.int64), _equilibrate)
