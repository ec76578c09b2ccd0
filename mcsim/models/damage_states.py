"""Named damage states, and the response that ends each."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from mcsim.arrays import Floats
from mcsim.spec import NonNegative, OneOf, Positive, Probability, Spec, Whole, place_of, refuse, rises


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    if repeated := [name for name in names if names.count(name) > 1]:
        refuse("", f"two states are named {repeated[0]!r}")
    return names


MAX_STATES = 500
_MEASURES = {
    "drifts": "Drift ratio",
    "ductilities": "Ductility",
    "indices": "Damage index",
    "park_ang.limits": "Park-Ang index",
}
StateNames = Annotated[tuple[str, ...], Field(min_length=2, max_length=MAX_STATES), AfterValidator(_distinct)]

Threshold = Annotated[Positive | Literal["yield"], OneOf('a number or "yield"')]
State = Annotated[Whole | str, OneOf("a state's name or number")]
InitialState = Annotated[Whole | str | tuple[Probability, ...], OneOf("a state, or a list of probabilities")]


def state_number(state: str | int, names: tuple[str, ...], key: str) -> int:
    return place_of(state, names, "state", key)


def initial_distribution(initial: InitialState, names: tuple[str, ...], key: str = "assess.initial") -> Floats:
    if not isinstance(initial, tuple):
        return np.eye(len(names))[state_number(initial, names, key)]
    return checked_shares(initial, len(names), key, "states")


def checked_shares(shares: tuple[float, ...], count: int, key: str, what: str) -> Floats:
    if len(shares) != count:
        refuse(key, f"needs one probability for each of the {count} {what}, got {len(shares)}")
    if not math.isclose(total := math.fsum(shares), 1, abs_tol=1e-3):
        refuse(key, f"probabilities must sum to 1, got {total:g}")
    return np.array(shares) / total


class ParkAng(Spec):
    """The index (peak drift + β × dissipated energy / yield force) / ultimate drift."""

    limits: tuple[Positive, ...] = Field(description="The index that ends each state but the last.")
    ultimate_ductility: Positive = Field(gt=1, description="Ultimate drift over yield drift.")
    beta: NonNegative = Field(0.1, description="The weight of the energy.")


class DamageStates(Spec):
    """States from best to worst. The worst storey decides, and collapse is the last state."""

    states: StateNames = Field(description="Their names.")
    drifts: tuple[Threshold, ...] | None = Field(
        None, description='The peak drift over height, or `"yield"`, that ends each state but the last.'
    )
    ductilities: tuple[Positive, ...] | None = Field(None, description="Peak over yield drift, in their place.")
    indices: tuple[Annotated[Positive, Field(le=1)], ...] | None = Field(
        None, description="The damage index of `cells`, dissipated energy over its capacity, in their place."
    )
    park_ang: ParkAng | None = Field(None, description="The Park-Ang index, in their place.")

    alternatives = (("drifts", "ductilities", "indices", "park_ang"),)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one(*self.alternatives[0])
        if len(self.thresholds) != len(self.states) - 1:
            refuse(self.key, f"needs {len(self.states) - 1} values, one to end each state but the last")
        numbers = [value for value in self.thresholds if isinstance(value, float)]
        if not rises(numbers) or len(self.thresholds) > len(numbers) + 1:
            refuse(self.key, "must rise")
        return self

    @property
    def key(self) -> str:
        return next(key for key in _MEASURES if getattr(self, key.partition(".")[0]) is not None)

    @property
    def thresholds(self) -> tuple[float | str, ...]:
        return self.park_ang.limits if self.park_ang else self.drifts or self.ductilities or self.indices or ()

    @property
    def measure(self) -> str:
        return _MEASURES[self.key]
