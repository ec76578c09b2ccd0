"""The estimates of a ``frame`` study. Arrays run over the ages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from mcsim.arrays import Floats
from mcsim.mechanics.dynamics.excitation import MotionFacts
from mcsim.mechanics.dynamics.time_step import StepFacts
from mcsim.mechanics.frames.pushover import LIMIT_STATES
from mcsim.store.estimates import Estimate
from mcsim.store.schema import NOT_IN_JSON, Key, Stored
from mcsim.studies.common.kind import Summary
from mcsim.studies.frame.nominal import NominalFrame


class ByLimit(dict[str, Floats]):
    """An array [limit state, ...], which is stored whole but has the limit states' names in JSON."""

    def __init__(self, values: Floats) -> None:
        super().__init__(zip(LIMIT_STATES, values, strict=True))

    def __array__(self, dtype: None = None, copy: None = None) -> Floats:
        return np.array(list(self.values()))


@dataclass(frozen=True)
class Moments:
    mean: Annotated[Estimate, Key(interval="ci95"), Stored("age", interval="ci95")]
    std: Annotated[Estimate, Stored("age")]


@dataclass(frozen=True)
class Capacity:
    """The moments of the ground acceleration at which each limit state is reached."""

    mean: Annotated[ByLimit, Stored("limit_state", "age", units="g")]
    ci95: Annotated[ByLimit, Stored("limit_state", "age", "end", units="g")]
    std: Annotated[ByLimit, Stored("limit_state", "age", units="g")]
    std_ci95: Annotated[ByLimit, Stored("limit_state", "age", "end", units="g")]

    def __getitem__(self, limit: str) -> Moments:
        return Moments(Estimate(self.mean[limit], self.ci95[limit]), Estimate(self.std[limit], self.std_ci95[limit]))


@dataclass(frozen=True)
class EarthquakeDamage:
    capacity: Capacity
    collapse: Annotated[Estimate, Key("collapse.probability", "collapse.ci95")]
    peak_drift: Moments
    numerics: StepFacts
    motion: MotionFacts


@dataclass(frozen=True, kw_only=True)
class FrameSummary(Summary):
    samples: int
    analyses: int
    failed: int
    unstable: int
    half_width: float
    ages: Annotated[Sequence[float], Stored("age", name="age", units="year")]
    limit_states: Annotated[Sequence[str], NOT_IN_JSON, Stored("limit_state", name="limit_state")] = LIMIT_STATES
    limit_state: str
    capacity: Annotated[Capacity, Stored(name="capacity_")]
    functionality: Annotated[Moments, Stored(name="functionality_")]
    residual_functionality: Annotated[Moments, Stored(name="residual_functionality_")]
    resilience: Annotated[Moments, Stored(name="resilience_")]
    recovery_years: Annotated[Floats, Key("recovery.years")]
    recovery: Annotated[Estimate, Key("recovery.mean", "recovery.ci95")]
    nominal: NominalFrame
    capacity_nominal: Annotated[ByLimit, Key("capacity.nominal"), Stored("limit_state", "age", units="g")]
    analysed_mean: Annotated[ByLimit, Key("as_analysed.mean")]
    analysed_nominal: Annotated[ByLimit, Key("as_analysed.nominal")]
    nominal_displacement: Annotated[ByLimit, Key("nominal.displacement")]
    earthquake: EarthquakeDamage | None
