"""A structure's response, measured against the thresholds of its damage states."""

import numpy as np

from mcsim.arrays import Floats
from mcsim.errors import InputError
from mcsim.kernels.hysteresis import storey
from mcsim.mechanics.dynamics.assembly import StructureBatch
from mcsim.models.damage_states import DamageStates
from mcsim.models.hysteresis.law import Wear


def demand(states: DamageStates, structures: StructureBatch, state: Floats) -> Floats:
    """Return the damage measure [storey, sample]; infinite where the storey has collapsed."""
    peak, yield_drift = state[:, storey.PEAK], structures.yield_drift
    if index := states.park_ang:
        strength = structures.parameters[:, storey.STIFFNESS] * yield_drift
        value = (peak + index.beta * state[:, storey.ENERGY] / strength) / (index.ultimate_ductility * yield_drift)
    elif states.indices:
        value = state[:, storey.ENERGY] / structures.energy_capacity
    else:
        value = peak / (yield_drift if states.drifts is None else structures.height)
    return np.where(state[:, storey.STATUS] == storey.COLLAPSED, np.inf, value)


def thresholds(states: DamageStates, structures: StructureBatch, wear: Wear | None = None) -> Floats:
    """Return [threshold, storey, sample]. A state that a sample's own yield drift passes over has no width."""
    at_yield = structures.yield_drift / structures.height
    limits = []
    for given in states.thresholds:
        limit = at_yield if given == "yield" else np.full(at_yield.shape, given)
        limits.append(limit if wear is None else _worn(states, given, limit, at_yield, wear))
    return np.minimum.accumulate(limits[::-1])[::-1]


def _worn(states: DamageStates, given: float | str, limit: Floats, at_yield: Floats, wear: Wear) -> Floats:
    """Keep a threshold's place on the backbone, whose yield point has moved and whose plastic part has shrunk."""
    if index := states.park_ang:
        return limit * wear.reduced(index.ultimate_ductility) / index.ultimate_ductility
    if states.indices:
        return limit * wear.ductility
    if states.ductilities:
        return wear.reduced(limit)
    return limit if given == "yield" else at_yield * wear.reduced(limit / at_yield * wear.strength / wear.stiffness)


def check_thresholds(states: DamageStates, median: StructureBatch) -> None:
    if states.indices and not np.isfinite(median.energy_capacity).all():
        raise InputError(
            "damage.indices: every storey's law needs an energy_capacity, or to degrade by delta_a or a lambda"
        )
    if states.drifts is not None and np.isnan(median.height).any():
        raise InputError("damage.drifts: needs the height of the oscillator, or of every storey")
    if (np.diff(thresholds(states, median), axis=0) <= 0).any():
        drifts = ", ".join(f"{value:.3g}" for value in (median.yield_drift / median.height)[:, 0])
        raise InputError(f"damage.drifts: must rise, but the yield drift is {drifts}")
