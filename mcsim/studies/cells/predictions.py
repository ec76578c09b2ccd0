"""What the chain says of the future: by earthquake and by year, with intervals."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np

from mcsim.arrays import Floats, Integers
from mcsim.estimate.chains.first_passage import first_passage
from mcsim.estimate.statistics.intervals import probability_interval, unseen
from mcsim.estimate.statistics.poisson import count_probabilities, most_events
from mcsim.store.estimates import Estimate
from mcsim.studies.cells.grid import CellChain
from mcsim.studies.cells.spec import CellsStudy
from mcsim.studies.cells.summary import ByEvent, ByYear, FirstPassage, Lifetime, Limits

SMALLEST_RESOLVED = 1e-3
"""A run to a precision holds smaller probabilities to the absolute error of this one."""
_FEWEST_EVENTS, _MOST_EVENTS = 10, 500


@dataclass(frozen=True, slots=True)
class ChainPredictions:
    passages: Estimate
    by_event: ByEvent
    by_year: ByYear
    lifetime: Lifetime

    @classmethod
    def of(cls, study: CellsStudy, counted: CellChain) -> Self:
        cells, life = study.cells, study.assess.years
        passages = Estimate.stack(first_passage(counted.chain, counted.initial, goal) for goal in counted.goals)
        events = np.arange(1 + events_followed(study, passages.value))
        years = np.append(np.arange(math.ceil(life)), life)
        columns = _probabilities(study, counted, events, years)
        worst, passed = columns[:, :cells], columns[:, -len(counted.goals) :]
        storeys = columns[-1, cells : -len(counted.goals)].reshape(-1, cells) if study.is_building else None
        return cls(
            passages,
            ByEvent(events, worst[: events.size], passed[: events.size]),
            ByYear(years, worst[events.size :], passed[events.size :]),
            Lifetime(life, worst[-1], passed[-1], storeys),
        )

    @property
    def half_width(self) -> float:
        """The widest relative 95% half-width, of mean first passage and of exceedance within the life."""
        widths = [float(each.high - each.low) / 2 / float(each.value) if each.value else 0.0 for each in self.passages]
        exceedance = self.lifetime.exceedance
        widths += list((exceedance.high - exceedance.low) / 2 / np.maximum(exceedance.value, SMALLEST_RESOLVED))
        return max(math.inf if math.isnan(width) else float(width) for width in widths)


def events_followed(study: CellsStudy, mean_passages: Iterable[float]) -> int:
    longest = max(filter(math.isfinite, mean_passages), default=50.0)
    return study.assess.events or min(max(math.ceil(2 * longest), _FEWEST_EVENTS), _MOST_EVENTS)


def _probabilities(study: CellsStudy, counted: CellChain, events: Integers, years: Floats) -> Estimate:
    """Return rows for the events and then the years; and columns for the cells of each view, and then the limits.

    A view is the worst storey, or one storey of a building.
    """
    chain, cells, is_repaired = counted.chain, study.cells, study.assess.repair is not None
    steps = 1 + max(int(events[-1]), most_events(study.expected_events))
    in_time = count_probabilities(study.hazard.rate * years, steps - 1)
    # Sums over states are taken in sorted runs, since a building has too many states for a dense map.
    views = [counted.cells.max(axis=0), *(counted.cells if study.is_building else ())]
    orders = [np.argsort(view, kind="stable") for view in views]
    runs = [np.unique(view[order], return_index=True) for view, order in zip(views, orders, strict=True)]
    first_limit = len(views) * cells
    width = first_limit + len(counted.goals)

    def predict(probability: Floats) -> Floats:
        seen = np.zeros((steps, width, probability.shape[1]))
        for step, (distribution, _) in enumerate(islice(chain.walk(counted.initial, probability), steps)):
            for view, (order, (present, first)) in enumerate(zip(orders, runs, strict=True)):
                seen[step, view * cells + present] = np.add.reduceat(distribution[order], first)
            if not is_repaired:  # damage then never falls, so to be there is to have arrived
                seen[step, first_limit:] = [distribution[goal].sum(axis=0) for goal in counted.goals]
        for limit, goal in enumerate(counted.goals if is_repaired else (), start=first_limit):
            seen[:, limit] = [arrived for _, arrived in islice(chain.walk(counted.initial, probability, goal), steps)]
        return np.concatenate([seen[: events.size], np.tensordot(in_time, seen, 1)])

    value, variance = chain.with_variance(predict, steps, width)
    value = np.clip(value, 0.0, 1.0)
    # What no sample did can still have a chance of about 3 / n in each earthquake.
    chance, expected = unseen(chain.trials.min()), np.concatenate([events, study.hazard.rate * years])
    slack = np.repeat(-np.expm1(-chance * expected)[:, None], width, axis=1)
    np.minimum(slack[:, first_limit:], chance, out=slack[:, first_limit:], where=value[:, first_limit:] > 0.5)
    for number, view in enumerate(() if is_repaired else views):
        slack[:, number * cells : number * cells + view[counted.initial > 0].min()] = 0.0  # below the start
    return Estimate(value, probability_interval(value, variance, slack))


def passage_times(study: CellsStudy, events: Estimate, limits: Limits | None = None) -> FirstPassage:
    """By Wald's identity the mean time is the mean number of earthquakes over their rate."""
    years = Estimate(events.value / study.hazard.rate, events.ends / study.hazard.rate)
    return FirstPassage(limits, np.isfinite(events.value), events, years)
