"""Small probabilities, from sequences in which strong earthquakes come more often and are weighted down."""

from collections.abc import Callable

import numpy as np

from mcsim.arrays import Floats, Ids
from mcsim.estimate.statistics.intervals import rare_probability
from mcsim.estimate.statistics.log_bins import BIN_COUNT, bin_values, log_bins
from mcsim.estimate.statistics.poisson import at_least, most_events
from mcsim.mechanics.dynamics.excitation import random_scales
from mcsim.sampling.importance import UpperTailSampler
from mcsim.sampling.sampler import at_event
from mcsim.store.estimates import Estimate
from mcsim.store.model import Simulation, Tally, tallies
from mcsim.studies.cells import sequences
from mcsim.studies.cells.spec import CellsStudy

TABLE = "tails"
_OUTLASTED = 1e-10
"""The chance of a life with more earthquakes than are followed."""
_FEWEST_EFFECTIVE = 8
"""Sequences of equal weight. With fewer, the scatter of the weights says little of those that were not drawn."""


def horizon(study: CellsStudy) -> int:
    """Return how many earthquakes to follow."""
    expected = study.expected_events
    return int((at_least(expected, most_events(expected)) > _OUTLASTED).sum())


def can_sample(study: CellsStudy) -> bool:
    return bool(random_scales(study.motion)) and horizon(study) <= sequences.MAX_EVENTS


def arguments(study: CellsStudy) -> dict[str, object]:
    limits = [list(limit) for limit in study.limits()]
    return sequences.arguments(study) | {"edges": limits, "expected_events": study.expected_events}


def sampler_for(study: CellsStudy) -> UpperTailSampler:
    """Give a life about one earthquake from the upper tail."""
    return UpperTailSampler(study.seed, TABLE, names=random_scales(study.motion), share=1 / (study.expected_events + 2))


def follow(
    study: CellsStudy, populate: Callable[[Floats], sequences.Population], sampler: UpperTailSampler, ids: Ids
) -> Tally:
    """Tally, for each limit, the size of each sequence's part in the probability of passing it within the life.

    Sequences that failed numerically are tallied apart, as though at further limits.
    """
    limits, events = study.limits(), horizon(study)
    in_life, weights, outcomes = at_least(study.expected_events, events), np.ones(ids.size), []
    for step in sequences.walk(study, populate, sampler, ids, limits, events):
        places = step.ids - ids[0]
        if step.event:
            weights[places] *= sampler.weights(at_event(step.ids, step.event))
        for number, (edge, storey) in enumerate(limits):
            row = -1 if storey is None else storey
            passing = (step.before[row] < edge) & (step.after[row] >= edge)
            parts = log_bins(weights[places[passing]] * in_life[step.event], step.ids[passing])
            outcomes.append((number + len(limits) * step.failed[passing]) * BIN_COUNT + parts)
    return Tally.of(np.concatenate(outcomes))


def probabilities(study: CellsStudy, simulation: Simulation) -> list[Estimate | None]:
    """Return the probability of each limit within the life, where enough of the sequences passed it."""
    request, limits = simulation.tables.get(TABLE), len(study.limits())
    if request is None or request.arguments != arguments(study):
        return [None] * limits
    tally = tallies(simulation, TABLE)[0]
    number, bins = np.divmod(tally.outcomes, BIN_COUNT)
    parts = bin_values(bins) / request.count
    totals, squares = (np.bincount(number, tally.counts * parts**power, 2 * limits) for power in (1, 2))
    found: list[Estimate | None] = [None] * limits
    for limit in np.flatnonzero(totals[:limits] ** 2 > _FEWEST_EFFECTIVE * squares[:limits]):
        variance = max(squares[limit] - totals[limit] ** 2 / request.count, 0.0)
        own = rare_probability(totals[limit], variance, parts[number == limit].max())
        # A sequence that failed numerically, most likely in a very strong earthquake, may have passed.
        found[limit] = Estimate(
            own.value, np.minimum(own.ends + np.array([0, totals[limits + limit] + _OUTLASTED]), 1.0)
        )
    return found
