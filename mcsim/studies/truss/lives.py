"""Tables of simulated lives: asking for them, reading them back, and pricing them."""

from dataclasses import dataclass
from typing import Self, TypedDict, cast

import numpy as np

from mcsim.arrays import Floats
from mcsim.estimate.risk.discounting import discount_factor, present_value, sample_mean
from mcsim.estimate.statistics.intervals import unseen, wilson
from mcsim.mechanics.trusses.truss import Plan
from mcsim.store.estimates import Estimate
from mcsim.store.model import Column, Request, Simulation, samples
from mcsim.studies.truss.spec import TrussAssessment
from mcsim.studies.truss.summary import Appraisal

MAIN = "lives"
"""The table with no maintenance, and the random numbers that all plans share."""


class TrussFacts(TypedDict):
    numerics: dict[str, float]
    planned: dict[str, float | str]
    """The keys of ``assess`` that decided when to intervene."""
    several_rounds: bool


class LifeArguments(TypedDict):
    plans: list[Plan]
    until: float
    place: str


def request_lives(
    table: str, count: int, plans: list[Plan], until: float, *, limits: int = 0, place: str = MAIN
) -> Request:
    """Ask for a group of lives under each plan. Crossing times are kept if ``limits`` says how many there are."""
    columns = [Column("failure_time", "year", dtype="float64")]
    if limits:
        columns += [
            Column("crossing_time", "year", {"limit": limits}, "float64"),
            Column("first_break_time", "year", dtype="float64"),
        ]
    if plans[0]:
        columns.append(Column("restored", "1", {"visit": len(plans[0])}))
    arguments = LifeArguments(plans=plans, until=until, place=place)
    return Request(table, tuple(range(len(plans))), count, tuple(columns), "plan", arguments)


def plans_of(simulation: Simulation, table: str) -> list[Plan]:
    return cast(LifeArguments, simulation.tables[table].arguments)["plans"]


@dataclass(frozen=True, slots=True)
class Lives:
    plan: Plan
    failure: Floats
    restored: Floats
    """[sample, visit]: Σ δ V c over the initial cost."""
    crossing: Floats
    """[sample, limit], since the last visit."""

    @classmethod
    def read(cls, simulation: Simulation, table: str) -> list[Self]:
        columns = samples(simulation, table)
        nothing = np.empty((*columns["failure_time"].shape, 0))
        others = (columns.get(name, nothing) for name in ("restored", "crossing_time"))
        return list(map(cls, plans_of(simulation, table), columns["failure_time"], *others))

    @property
    def start(self) -> float:
        return self.plan[-1]["year"] if self.plan else 0.0

    @property
    def passages(self) -> Floats:
        """The years from the last visit to each state from the second on, for the trusses that it found standing."""
        return np.column_stack([self.crossing, self.failure])[self.failure >= self.start] - self.start

    def costs(self, assess: TrussAssessment, years: float) -> Floats:
        """Return C₀ + C_m for each life (eq. 16 and 17), with any loss by collapse. Visits end at collapse."""
        visits = np.array([visit["year"] for visit in self.plan], np.float64)
        repairs = assess.repair_cost * self.restored.astype(np.float64)
        each = assess.fixed_cost * (self.failure[:, None] > visits) + repairs
        collapse = np.where(self.failure <= years, self.failure, np.inf)
        loss = assess.failure_cost * discount_factor(collapse, assess.discount_rate)
        return assess.initial_cost * (1 + present_value(each, visits, assess.discount_rate) + loss)

    def appraisal(self, assess: TrussAssessment, years: float) -> Appraisal:
        cost, failed = sample_mean(self.costs(assess, years)), np.mean(self.failure <= years)
        if not failed:  # collapses too rare to be seen would cost too
            cost.ends[1] += assess.initial_cost * assess.failure_cost * unseen(self.failure.size)
        return Appraisal(cost, Estimate(failed, wilson(failed, self.failure.size)))
