"""The peak-oriented law of Ibarra, Medina and Krawinkler (2005), with cyclic deterioration.

Everything is mirrored so that the force is positive: the *near* side is the one now loaded, and it trades
places with the *far* side when the force changes sign. Between such events the force is a broken line:

    slope Ku up to the anchor, then straight to the waypoint, straight to the target, and along the envelope

The anchor is the last reversal or zero crossing. The waypoint is this side's last reversal if reloading
passes through it, and otherwise the anchor again. The target is the largest past excursion.
"""

from mcsim.kernels.compile import inline
from mcsim.kernels.hysteresis.storey import (
    COLLAPSED,
    DRIFT,
    ENERGY,
    FORCE,
    LAW_PARAMETERS,
    LAW_STATE,
    MOVE,
    STATUS,
    STIFFNESS,
    UNLOADING_STIFFNESS,
    law,
)
from mcsim.kernels.simd.lane_math import power, store_where
from mcsim.kernels.simd.lanes import Lanes, Rows, align_stack, any_lane, load, maximum, minimum, store, where

# The backbone when new. The softening line is INTERCEPT − SOFTENING u.
NEW_STRENGTH, NEW_HARDENING, NEW_INTERCEPT, SOFTENING, RESIDUAL = range(LAW_PARAMETERS, LAW_PARAMETERS + 5)
# Reference energies of the four modes of deterioration, infinite where a mode is off.
STRENGTH_ENERGY, CAPPING_ENERGY, RELOADING_ENERGY, UNLOADING_ENERGY, EXPONENT = range(RESIDUAL + 1, RESIDUAL + 6)

SIDE, WORK, WORK_AT_CROSSING, ANCHOR, ANCHOR_FORCE, WAYPOINT, WAYPOINT_FORCE = range(LAW_STATE, LAW_STATE + 7)
TARGET_FORCE, WAYPOINT_SLOPE, TARGET_SLOPE, HALF_FLEXIBILITY = range(WAYPOINT_FORCE + 1, WAYPOINT_FORCE + 5)
# Rows of the near side; those of the far side lie FAR rows on.
FAR = 6
STRENGTH, HARDENING, INTERCEPT, TARGET, REVERSAL, REVERSAL_FORCE = range(
    HALF_FLEXIBILITY + 1, HALF_FLEXIBILITY + 1 + FAR
)
STATE_ROWS = STRENGTH + 2 * FAR


@inline
def _envelope(p: Rows, s: Rows, u: Lanes) -> Lanes:
    k, hardening = load(p, STIFFNESS), load(s, HARDENING)
    hardened = load(s, STRENGTH) + hardening * (u - load(s, STRENGTH) / k)
    softened = load(s, INTERCEPT) - load(p, SOFTENING) * u
    return minimum(k * u, maximum(load(p, RESIDUAL), minimum(hardened, softened)))


@inline
def _loss(p: Rows, s: Rows, mask: Lanes, mode: int, work: Lanes) -> Lanes:
    """Return β = (E_i / (E_t − ΣE))^c where the mask holds. A storey whose β passes 1 is spent."""
    excursion, left = maximum(0.0, work - load(s, WORK_AT_CROSSING)), load(p, mode) - work
    store_where(mask & (excursion > left), s, STATUS, COLLAPSED)
    share = where(mask & (excursion < left), excursion / left, 0.0)
    return power(share, load(p, EXPONENT)) if any_lane(load(p, EXPONENT) != 1.0) else share


@inline
def _aim(s: Rows, mask: Lanes, anchor: Lanes, anchor_force: Lanes, waypoint: Lanes, force: Lanes) -> None:
    """Lay out the broken line. A stretch of no length gets a slope that is never used."""
    store_where(mask, s, ANCHOR, anchor)
    store_where(mask, s, ANCHOR_FORCE, anchor_force)
    store_where(mask, s, WAYPOINT, waypoint)
    store_where(mask, s, WAYPOINT_FORCE, force)
    store_where(mask, s, WAYPOINT_SLOPE, (force - anchor_force) / maximum(1e-100, waypoint - anchor))
    store_where(mask, s, TARGET_SLOPE, (load(s, TARGET_FORCE) - force) / maximum(1e-100, load(s, TARGET) - waypoint))


@inline
def _reverse(p: Rows, s: Rows, mask: Lanes, u: Lanes, force: Lanes) -> None:
    loss = _loss(p, s, mask, UNLOADING_ENERGY, load(s, WORK) - force * force * load(s, HALF_FLEXIBILITY))
    unloading = load(s, UNLOADING_STIFFNESS) * (1.0 - loss)
    store(s, UNLOADING_STIFFNESS, unloading)
    store_where(mask, s, HALF_FLEXIBILITY, 0.5 / unloading)
    farthest = mask & (u > load(s, TARGET))
    store_where(farthest, s, TARGET, u)
    store_where(farthest, s, TARGET_FORCE, force)
    store_where(mask, s, REVERSAL, u)
    store_where(mask, s, REVERSAL_FORCE, force)
    _aim(s, mask, u, force, u, force)


@inline
def _cross(p: Rows, s: Rows, mask: Lanes, work: Lanes) -> None:
    """Change sides at zero force, and weaken the side that is entered."""
    anchor = 2.0 * load(s, ANCHOR_FORCE) * load(s, HALF_FLEXIBILITY) - load(s, ANCHOR)
    for row in range(STRENGTH, STRENGTH + FAR):
        near, far = load(s, row), load(s, row + FAR)
        store(s, row, where(mask, far, near))
        store(s, row + FAR, where(mask, near, far))
    store_where(mask, s, SIDE, -load(s, SIDE))
    kept = 1.0 - _loss(p, s, mask, STRENGTH_ENERGY, work)
    store(s, STRENGTH, load(s, STRENGTH) * kept)
    store(s, HARDENING, load(s, HARDENING) * kept)
    store(s, INTERCEPT, load(s, INTERCEPT) * (1.0 - _loss(p, s, mask, CAPPING_ENERGY, work)))
    target = load(s, TARGET) * (1.0 + _loss(p, s, mask, RELOADING_ENERGY, work))
    store_where(mask, s, WORK_AT_CROSSING, work)
    target_force = _envelope(p, s, target)
    # Soft unloading can cross zero beyond the target; reloading then starts no steeper than when new.
    target = where(mask & (target <= anchor), anchor + target_force / load(p, STIFFNESS), target)
    store(s, TARGET, target)
    store_where(mask, s, TARGET_FORCE, target_force)
    last, last_force = load(s, REVERSAL), load(s, REVERSAL_FORCE)
    steeper = last_force * (target - anchor) > target_force * (last - anchor)
    through = (last > anchor) & (last_force < target_force) & steeper
    _aim(s, mask, anchor, 0.0 * anchor, where(through, last, anchor), where(through, last_force, 0.0))


@inline
def _unloading_line(s: Rows, u: Lanes) -> Lanes:
    return load(s, ANCHOR_FORCE) + load(s, UNLOADING_STIFFNESS) * (u - load(s, ANCHOR))


@law
def step(p: Rows, s: Rows) -> None:
    align_stack()
    side, move, before = load(s, SIDE), load(s, MOVE), load(s, FORCE)
    end = load(s, DRIFT) + move
    reversing = (side * move < 0.0) & (side * load(s, DRIFT) > load(s, ANCHOR))
    if any_lane(reversing):
        _reverse(p, s, reversing, side * load(s, DRIFT), side * before)
    crossing = (side * move < 0.0) & (_unloading_line(s, side * end) < 0.0)
    if any_lane(crossing):
        _cross(p, s, crossing, load(s, WORK) - before * before * load(s, HALF_FLEXIBILITY))
        side = load(s, SIDE)
    u = side * end
    force = load(s, WAYPOINT_FORCE) + (u - load(s, WAYPOINT)) * where(
        u < load(s, WAYPOINT), load(s, WAYPOINT_SLOPE), load(s, TARGET_SLOPE)
    )
    force = where(u <= load(s, ANCHOR), _unloading_line(s, u), force)
    beyond = u > load(s, TARGET)
    if any_lane(beyond):
        force = where(beyond, _envelope(p, s, u), force)
        store_where(beyond & (force <= 0.0), s, STATUS, COLLAPSED)
    force = where(move != 0.0, side * force, before)
    work = load(s, WORK) + 0.5 * (before + force) * move
    store(s, FORCE, force)
    store(s, WORK, work)
    store(s, ENERGY, work - force * force * load(s, HALF_FLEXIBILITY))
