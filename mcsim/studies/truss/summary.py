"""What a ``truss`` study finds."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

import numpy as np

from mcsim.arrays import Floats
from mcsim.store.estimates import Estimate
from mcsim.store.schema import INLINE, NOT_IN_JSON, Key, Stored
from mcsim.studies.common.kind import Summary
from mcsim.studies.common.renewal_summary import ProbabilitiesByYear, RenewalSummary, State, Transition, WaitingTime
from mcsim.studies.truss.spec import FAILURE, Repair


def _estimate(year: int | None, interval: tuple[int | None, int | None] | None) -> Estimate:
    """A year and its interval are fields apart only to be whole numbers in JSON."""
    return Estimate(np.array(year, float), np.array(interval or (None, None), float))


@dataclass(frozen=True)
class Trigger(Transition):
    """The first whole year in a state at which a transition is as likely as the threshold.

    ``year`` is by the fit and ``counted_year`` by the lives alone. ``year_to_act`` is the one that ``basis`` names.
    """

    count: int
    simulated_range: tuple[float, float] | None
    year: int | None = None
    year_ci95: tuple[int | None, int | None] | None = None
    probability: Estimate | None = None
    extrapolated: bool | None = None
    by_waiting_time: dict[str, int | None] = field(default_factory=dict)
    counted_year: int | None = None
    counted_year_ci95: tuple[int, int | None] | None = None
    counted_probability: Estimate | None = None
    basis: Literal["count", "fit"] | None = None
    year_to_act: int | None = None
    year_to_act_ci95: tuple[int, int | None] | None = None
    contradicted: Annotated[bool, NOT_IN_JSON] = False
    """Whether the lives rule out the fit's year."""

    @property
    def name(self) -> str:
        return "failure, from new" if self.target == FAILURE else f"{self.origin} → {self.target}"

    @property
    def timing(self) -> Estimate:
        return _estimate(self.year_to_act, self.year_to_act_ci95)

    @property
    def fitted_timing(self) -> Estimate:
        return _estimate(self.year, self.year_ci95)

    @property
    def simulated_years(self) -> str | None:
        return "{:.1f} to {:.1f}".format(*self.simulated_range) if self.simulated_range else None

    @property
    def years_by_family(self) -> str:
        return ", ".join(f"{name} {'never' if year is None else year}" for name, year in self.by_waiting_time.items())


@dataclass(frozen=True)
class Appraisal:
    cost: Annotated[Estimate, Stored()]
    failure_probability: Annotated[Estimate, Stored()]


@dataclass(frozen=True)
class Stage:
    """A scenario from new or from an intervention, if no other followed."""

    year: float
    repair: Repair | list[str] | None
    restored: Estimate | None
    trigger: Trigger
    waiting_time: WaitingTime | None = None
    survival: ProbabilitiesByYear | None = None


@dataclass(frozen=True)
class ScenarioSummary:
    name: Annotated[str, Stored(name="scenario")]
    interventions: list[float]
    appraisal: Annotated[Appraisal, INLINE, Stored(name="scenario_")]
    extra_cost: Estimate
    stages: list[Stage]
    years: Annotated[Floats, Key("by_year.years")]
    failure_by_year: Annotated[Estimate, Key("by_year.failure_probability")]
    fixed_costs: Annotated[tuple[float, ...], Key("by_rate.fixed_costs")]
    discount_rates: Annotated[tuple[float, ...], Key("by_rate.discount_rates")]
    cost_by_rate: Annotated[Estimate, Key("by_rate.cost")]


@dataclass(frozen=True)
class PlanSummary:
    interval: float | None
    repair: Repair | None
    appraisal: Annotated[Appraisal, INLINE, Stored(name="plan_")]


@dataclass(frozen=True)
class ComparedPlan(PlanSummary):
    extra_cost: Estimate | None = None


@dataclass(frozen=True)
class CheckedPlan(PlanSummary):
    samples: int
    confirmed: Annotated[bool | None, Key(optional=True)] = None


@dataclass(frozen=True)
class SearchSummary:
    target: float
    years: float
    samples: int
    best: CheckedPlan | None
    rejected: list[CheckedPlan]
    plans: Annotated[list[ComparedPlan], Stored("plan")]


@dataclass(frozen=True, kw_only=True)
class TrussSummary(Summary):
    samples: int
    horizon: float
    censored: int
    half_width: float
    numerics: dict[str, float]
    states: list[State]
    volume: float
    members: Annotated[list[str], Key("members.names"), Stored("member", name="member")]
    initial_stress: Annotated[Floats, Key("members.stress"), Stored("member", units="MPa")]
    initial_condition: Annotated[Floats, Key("members.condition")]
    buckling_factor: Annotated[Floats, Key("members.buckling_factor")]
    crossing_times: Annotated[Floats, Key("at_mean.crossing_times")]
    first_break_time: Annotated[float, Key("at_mean.first_break_time")]
    failure_time: Annotated[float, Key("at_mean.failure_time")]
    triggers: list[Trigger]
    trigger_names: Annotated[list[str], NOT_IN_JSON, Stored("trigger", name="trigger")]
    year_to_act: Annotated[Estimate, NOT_IN_JSON, Stored("trigger", units="year")]
    trigger_year: Annotated[Estimate, NOT_IN_JSON, Stored("trigger", units="year")]
    trigger_probability: Annotated[Estimate, NOT_IN_JSON, Stored("trigger")]
    failure_triggers: list[Trigger]
    lifetime: ProbabilitiesByYear
    by_year: Annotated[ProbabilitiesByYear, Stored()]
    renewal: Annotated[RenewalSummary | None, Stored()]
    scenarios: Annotated[list[ScenarioSummary], Stored("scenario")]
    search: Annotated[SearchSummary | None, Stored()]
