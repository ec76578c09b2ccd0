"""A truss, ready to be followed through time under a plan of repairs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self, TypedDict

import numpy as np
from numpy.typing import NDArray

from mcsim.arrays import Floats, Ids
from mcsim.kernels.truss import lives as kernel
from mcsim.kernels.truss.skyline import System
from mcsim.mechanics.trusses.equations import spans, system_of
from mcsim.models.damage_index import DamageLaw, TrussDamage, means
from mcsim.sampling.distributions import Distribution
from mcsim.sampling.sampler import Sampler, realise
from mcsim.store.model import Setup


class Visit(TypedDict):
    year: float
    repair: Literal["all"] | float | list[int] | None
    """The word "all", the condition index up to which to repair, or members from 0."""


Plan = Sequence[Visit]

_UPDATES = {"equivalent-age": kernel.EQUIVALENT_AGE, "increment": kernel.INCREMENT, "closed-form": kernel.CLOSED_FORM}
_KEYS = tuple(DamageLaw.model_fields)


@dataclass(frozen=True, slots=True)
class Life:
    """The truss with mean parameters, as [step, member]. A visit has two steps, and all is NaN after collapse."""

    years: Floats
    stress: Floats
    damage: Floats
    condition: Floats
    events: Floats
    """The year of passing each limit, of the first break, and of collapse."""


@dataclass(frozen=True, slots=True)
class Truss:
    damage: TrussDamage
    step: float
    """In years."""
    system: System
    members: kernel.Members

    @classmethod
    def of(cls, damage: TrussDamage, step: float, setup: Setup) -> Self:
        size = len(setup["member"])
        worth = volumes(setup) * setup["cost"]
        heights = np.array([size if key in damage.by_member else 1 for key in _KEYS])
        rows = np.cumsum(heights) - heights + np.minimum(np.arange(size)[:, None], heights - 1)
        degrading = damage.strength == "degrading"
        amplifications, update = 1 / buckling_factors(setup), _UPDATES[damage.update]
        members = kernel.Members(setup["strength"], amplifications, worth / worth.sum(), rows, update, degrading)
        return cls(damage, step, system_of(setup), members)

    def draw(self, sampler: Sampler, ids: Ids) -> Floats:
        """Return the parameters of the damage law as [row, sample], with a row a member for those drawn by member."""
        rows = []
        for key in _KEYS:
            value = getattr(self.damage, key)
            if isinstance(value, Distribution):
                count = self.members.strengths.size if key in self.damage.by_member else 1
                rows.append(value.quantile(sampler.uniform(key, ids, count)))
            else:
                rows.append(np.full((1, ids.size), value))
        return np.concatenate(rows)

    def follow(self, parameters: Floats, plan: Plan, until: float) -> tuple[Floats, Floats]:
        """Return the years of events as [event, sample], and what was restored as [visit, sample]."""
        return self._lives(self._schedule(plan, until, self.step), parameters, np.empty((0, 0, 0)))

    def mean_life(self, plan: Plan, until: float, step: float | None = None) -> Life:
        law, schedule = realise(self.damage, means), self._schedule(plan, until, step or self.step)
        parameters = np.empty((self.members.parameter_rows.max() + 1, 1))
        parameters[self.members.parameter_rows] = [getattr(law, key) for key in _KEYS]
        stretches = zip(schedule.years[:-1], schedule.years[1:], schedule.steps + 1, strict=True)
        years = np.concatenate([np.linspace(*stretch) for stretch in stretches])
        history = np.full((years.size, 2, self.members.strengths.size), np.nan)
        events, _ = self._lives(schedule, parameters, history)
        stress, damage = history[:, 0], history[:, 1]
        condition = (1 - damage) * (1 - self.demand(stress) / self.members.strengths)
        return Life(years, stress, damage, condition, events[:, 0])

    def demand(self, stress: Floats) -> Floats:
        """Return the stress to set against the strength: |σ|, over χ in compression."""
        return np.abs(stress) * np.where(stress < 0, self.members.amplifications, 1.0)

    def _lives(self, schedule: kernel.Schedule, parameters: Floats, history: Floats) -> tuple[Floats, Floats]:
        return kernel.lives(self.system, self.members, schedule, np.array(self.damage.limits), parameters, history)

    def _schedule(self, plan: Plan, until: float, step: float) -> kernel.Schedule:
        """Cut each stretch between visits into equal steps, so that every visit is in its very year."""
        years = np.array([0.0, *(visit["year"] for visit in plan), until], np.float64)
        steps = np.ceil(np.diff(years) / step - 1e-9).astype(np.int64)
        conditions = np.full((len(plan), self.members.strengths.size), -np.inf)
        for own, visit in zip(conditions, plan, strict=True):
            if isinstance(repair := visit["repair"], list):
                own[repair] = np.inf
            else:
                own[:] = np.inf if repair == "all" else repair
        return kernel.Schedule(years, steps, conditions)


def checked_for_buckling(setup: Setup) -> NDArray[np.bool_]:
    if any(variable.name == "radius_of_gyration" for variable in setup.variables):
        return np.isfinite(setup["radius_of_gyration"])
    return np.zeros(len(setup["member"]), bool)


def buckling_factors(setup: Setup) -> Floats:
    """Return each member's χ, which is 1 where there is no check."""
    return setup["buckling_factor"] if checked_for_buckling(setup).any() else np.ones(len(setup["member"]))


def volumes(setup: Setup) -> Floats:
    """Return each member's volume when new, in m³."""
    return np.linalg.norm(spans(setup), axis=1) * setup["area"] * 1e-6
