"""Drawing each life's earthquakes and corrosion, and the weights that undo importance sampling.

Half of the lives get one more earthquake, at a uniform time and with its rate of exceedance u uniform in the
logarithm, so that every rarity is met as often. For a Poisson process the likelihood ratio of that mixture is
1/2 + 1/2 Σ 1 / (years × u × span) over all of a life's mainshocks, where span is the range of ln u. Some lives
also draw their corrosion from wider normal scores. Plain draws are part of both mixtures, which bounds the weights.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from mcsim.arrays import Floats, Ids, Mask
from mcsim.estimate.risk.hazard import HazardFunction
from mcsim.estimate.statistics.poisson import count_probabilities, most_events
from mcsim.sampling.distributions import Distribution
from mcsim.sampling.sampler import Sampler, at_event, random_variables, realise
from mcsim.studies.lifecycle.spec import Aftershocks, LifecycleStudy

_EXTRA_SHARE = 0.5
_WIDENED_SHARE, _WIDENING = 0.25, 2.0
_RAREST = 1e-11  # a year; anything rarer is met only by chance
_AFTERSHOCK_STRIDE = 2**14
_DAYS = 365.25


@dataclass(frozen=True, slots=True)
class Seismicity:
    """Mainshocks at ``rate`` a year: those of a hazard curve above some level, or all alike."""

    rate: float
    hazard: HazardFunction | None

    @property
    def span(self) -> float:
        """The range of ln u over which rare earthquakes are sought."""
        assert self.hazard is not None
        # All that exceed the curve's last level are taken at it, so going a little past its rate is enough.
        return max(math.log(self.rate / max(0.1 * self.hazard.rates[-1], _RAREST)), 1.0)

    def level(self, rates: Floats) -> Floats:
        return np.ones_like(rates) if self.hazard is None else self.hazard.level_at(rates)


@dataclass(frozen=True, slots=True)
class Catalogue:
    """Earthquakes as [life, rank], in order of time. Each life's row ends in infinite times."""

    times: Floats
    levels: Floats
    """The intensity [g], or with no hazard curve a factor on the motion."""
    ids: Ids
    aftershocks_end: Floats
    """The end of the aftershock sequence that it starts or belongs to; its own time if there is none."""
    weight: Floats
    is_plain: Mask
    """[life]."""

    @classmethod
    def draw(cls, study: LifecycleStudy, seismicity: Seismicity, sampler: Sampler, ids: Ids) -> Self:
        years, (for_count, for_extra) = study.assess.years, sampler.uniform("mainshocks", ids, 2)
        by_importance = study.sampling.method == "importance" and seismicity.hazard is not None
        has_extra = (for_extra < _EXTRA_SHARE) & by_importance
        life, number = _numbered(_poisson(seismicity.rate * years, for_count) + has_extra)
        # The extra one is number 0, so that the others are the same with and without it.
        number = number + ~has_extra[life]
        when, rarity = sampler.uniform("mainshock", at_event(ids[life], number), 2)
        weight = np.ones(ids.size)
        if by_importance:
            rarity = np.where(number == 0, np.exp(-seismicity.span * rarity), rarity)
            ratio = (rarity >= math.exp(-seismicity.span)) / (years * seismicity.rate * rarity * seismicity.span)
            weight = 1 / (1 - _EXTRA_SHARE + _EXTRA_SHARE * np.bincount(life, ratio, ids.size))
        times, levels = when * years, seismicity.level(rarity * seismicity.rate)
        events: tuple[NDArray, ...] = (life, number, times, levels, times)
        if study.aftershocks:
            events = _with_aftershocks(study.aftershocks, sampler, ids, life, number, times, levels)
        in_life = events[2] < years
        life, number, times, levels, ends = (each[in_life] for each in events)
        order, counts = np.lexsort((times, life)), np.bincount(life, minlength=ids.size)
        _, rank = _numbered(counts)

        def padded(values: NDArray[np.generic], filler: float = 0) -> NDArray:
            table = np.full((ids.size, counts.max() + 1), filler, values.dtype)
            table[life[order], rank] = values[order]
            return table

        event_ids = at_event(ids[life], number)
        return cls(padded(times, np.inf), padded(levels), padded(event_ids), padded(ends), weight, ~has_extra)


def _poisson(mean: float, uniform: Floats) -> Ids:
    return np.searchsorted(np.cumsum(count_probabilities(mean, most_events(mean))[0])[:-1], uniform)


def _numbered(counts: Ids) -> tuple[Ids, Ids]:
    """List the items of groups with these counts: each one's group, and its number there from 0."""
    group = np.repeat(np.arange(counts.size), counts)
    return group, np.arange(group.size) - (np.cumsum(counts) - counts)[group]


def _with_aftershocks(
    spec: Aftershocks, sampler: Sampler, ids: Ids, life: Ids, number: Ids, times: Floats, levels: Floats
) -> tuple[NDArray, ...]:
    """Return every shock's life, number, time and level, and the end of its sequence."""
    has_sequence = levels >= spec.above
    counts = _poisson(spec.count, sampler.uniform("aftershocks", at_event(ids[life], number))[0])
    main, own = _numbered(has_sequence * counts)
    numbers = number[main] + (own + 1) * _AFTERSHOCK_STRIDE
    shocks = at_event(ids[life[main]], numbers)
    share, growth = sampler.uniform("aftershock", shocks)[0], math.log1p(spec.days / spec.c)
    # The inverse of Omori's law, in a form that holds at p = 1 too.
    q = 1 - spec.p
    log_delay = np.log1p(share * math.expm1(q * growth)) / q if q else share * growth
    later = times[main] + spec.c * np.expm1(log_delay) / _DAYS
    weaker = levels[main] * realise(spec.ratio, sampler.drawing(shocks), "aftershocks.ratio")
    ends = times + has_sequence * spec.days / _DAYS
    mainshocks = life, number, times, levels, ends
    return tuple(map(np.append, mainshocks, (life[main], numbers, later, weaker, ends[main])))


def draw_corrosion(study: LifecycleStudy, sampler: Sampler, ids: Ids) -> tuple[dict[str, Floats], Floats, Mask]:
    """Return the corrosion's random variables by name, each life's weight, and which were drawn plainly."""
    by_importance = study.sampling.method == "importance" and bool(random_variables(study.corrosion))
    widened = (sampler.uniform("widened", ids)[0] < _WIDENED_SHARE) & by_importance
    values, log_ratio = {}, np.zeros(ids.size)

    def draw(name: str, distribution: Distribution) -> Floats:
        score = special.ndtri(sampler.uniform(name, ids)[0]) * np.where(widened, _WIDENING, 1.0)
        log_ratio[:] += score**2 * (1 - _WIDENING**-2) / 2 - math.log(_WIDENING)
        values[name] = distribution.quantile(special.ndtr(score))
        return values[name]

    realise(study.corrosion, draw, "corrosion")
    weight = 1 / (1 - _WIDENED_SHARE + _WIDENED_SHARE * np.exp(log_ratio)) if by_importance else np.ones(ids.size)
    return values, weight, ~widened
