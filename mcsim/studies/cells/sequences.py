"""Following structures through whole sequences of earthquakes, and counting when they pass each edge."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Protocol

import numpy as np

from mcsim.arrays import Floats, Ids, Indices, Mask
from mcsim.estimate.statistics.poisson import count_probabilities, most_events
from mcsim.sampling.sampler import Sampler, at_event
from mcsim.store.model import Tally
from mcsim.studies.cells.grid import Grid, initial_damage, initial_shares
from mcsim.studies.cells.spec import CellsStudy

MAX_EVENTS = 2000
UNFINISHED, FAILED = MAX_EVENTS + 1, MAX_EVENTS + 2
"""Stand for the number of earthquakes when a sequence ended before it passed the edge."""
_EVENT_CODES = MAX_EVENTS + 3
_COMPARED = (1e-6, 0.98)


class Population(Protocol):
    """Structures that can be shaken and repaired. The last axis of each array is the sample."""

    def shake(self, ids: Ids) -> tuple[Floats, Mask]:
        """Return the damage [storey, sample] after one more earthquake, and which histories failed."""

    def repair(self, which: Mask, damage: float) -> None: ...

    def keep(self, chosen: Indices) -> None: ...


def arguments(study: CellsStudy) -> dict[str, object]:
    """Return the part of the assessment that sequences depend on."""
    keys = ("initial", "repair", "limits") if study.assess.repair else ("initial",)
    return {key: value for key, value in study.resolved()["assess"].items() if key in keys}


def destination(study: CellsStudy) -> list[tuple[int, int | None]]:
    """Return the limits to follow a sequence to: the last cell, which serves any limit, unless repair bars the way."""
    return study.limits() if study.assess.repair else [(study.damage.cells - 1, None)]


def starting_damage(study: CellsStudy, sampler: Sampler, ids: Ids) -> Floats:
    """Draw [storey, sample]. An uncertain start lies anywhere in its cell."""
    if (known := initial_damage(study)) is not None:
        return np.repeat(known[:, None], ids.size, axis=1)
    shares, uniform = initial_shares(study), sampler.uniform("initial", ids, len(study.structure.laws))
    below = np.concatenate([[0.0], np.cumsum(shares)])
    cell = np.minimum(np.searchsorted(below, uniform, side="right") - 1, np.flatnonzero(shares)[-1])
    return (cell + np.clip((uniform - below[cell]) / shares[cell], 0.0, 1 - 1e-6)) / shares.size


def follow(
    study: CellsStudy,
    populate: Callable[[Floats], Population],
    sampler: Sampler,
    ids: Ids,
    until: list[tuple[int, int | None]],
) -> Tally:
    """Tally, for each storey and edge, the earthquake that first took a sequence past it.

    A sequence ends in the last cell, or once it has passed all the limits ``until``.
    """
    grid, repair = Grid.of(study), study.assess.repair
    damage = starting_damage(study, sampler, ids)
    population, top = populate(damage), grid.cells - 1
    passed = np.zeros((_watched(grid), ids.size), np.int64)
    needed = np.zeros((len(passed), 1), np.int64)
    for edge, storey in until:
        row = -1 if storey is None else storey
        needed[row] = np.maximum(needed[row], edge)
    outcomes, counts = [], []

    def note(before: Ids, after: Ids, event: int) -> None:
        """Count each sequence at the edges above ``before``, up to ``after``."""
        offset, size = np.arange(len(before))[:, None] * grid.cells, len(before) * grid.cells
        starting, ending = (np.bincount((cells + offset).ravel(), minlength=size) for cells in (before, after))
        crossing = np.cumsum(starting - ending)
        outcomes.append((np.flatnonzero(crossing) + 1) * _EVENT_CODES + event)
        counts.append(crossing[crossing > 0])

    for event in range(MAX_EVENTS + 1):
        failed = np.zeros(ids.size, bool)
        if event:
            damage, failed = population.shake(at_event(ids, event))
        if failed.any():
            note(passed[:, failed], np.full_like(passed[:, failed], top), FAILED)
            passed[:, failed], damage[:, failed] = top, 1.0
        cells = grid.cell(damage)
        worst = cells.max(axis=0)
        reached = cells if grid.storeys == 1 else np.where(worst == top, top, np.vstack([cells, worst]))
        note(passed, passed := np.maximum(passed, reached), event)
        if repair and event:
            done = sampler.uniform("repair", at_event(ids, event))[0] < repair.probability
            population.repair((cells >= study.edge(repair.above, "")) & done, repair.to)
        going = np.flatnonzero((passed < needed).any(axis=0))
        if going.size < ids.size:
            ids, passed = ids[going], passed[:, going]
            if not going.size:
                break
            population.keep(going)
    note(passed, np.full_like(passed, top), UNFINISHED)
    return Tally.total([Tally(np.concatenate(outcomes), np.concatenate(counts))])


def index_gap(first: Floats, second: Floats) -> Floats:
    """Return how far two probabilities differ in the reliability index, as a share of it or of 2.5 if that is more.

    Tails differ by large factors for small shifts, so this is their fair measure. It is 0 where both are negligible.
    """
    one, other = (index_of(each) for each in (first, second))
    return np.abs(one - other) / np.maximum(np.abs(other), 2.5)


def index_of(probability: Floats) -> Floats:
    return -np.vectorize(NormalDist().inv_cdf)(np.clip(np.nan_to_num(probability), *_COMPARED))


def _watched(grid: Grid) -> int:
    """Count the storeys, and in a building also the worst of them."""
    return grid.storeys + (grid.storeys > 1)


@dataclass(frozen=True, slots=True)
class Passages:
    """How many sequences passed one limit at each earthquake."""

    events: Ids
    counts: Ids
    unfinished: int
    failed: int

    @classmethod
    def at(cls, tally: Tally, grid: Grid, edge: int, storey: int | None) -> "Passages":
        row = _watched(grid) - 1 if storey is None else storey
        own = tally.outcomes // _EVENT_CODES == row * grid.cells + edge
        events, counts = tally.outcomes[own] % _EVENT_CODES, tally.counts[own]
        ended = Tally(events, counts)
        return cls(events[events <= MAX_EVENTS], counts[events <= MAX_EVENTS], ended[UNFINISHED], ended[FAILED])

    @property
    def sequences(self) -> int:
        return int(self.counts.sum()) + self.unfinished

    def within(self, expected: float) -> tuple[float, float]:
        """Return the probability of passing in a life of so many earthquakes on average, and its standard error."""
        chances = count_probabilities(expected, max(most_events(expected), MAX_EVENTS + 1))[0]
        at_least = np.cumsum(chances[::-1])[::-1]
        # A life can outlast the longest sequence; what happens then is not known.
        if self.unfinished and at_least[MAX_EVENTS + 1] > 1e-6:
            return np.nan, np.nan
        return self.mean_and_error(at_least[self.events], 0.0)

    def mean_and_error(self, values: Floats | None = None, if_unfinished: float = MAX_EVENTS) -> tuple[float, float]:
        """Average the number of earthquakes, or a value for each number."""
        if self.sequences < 2:
            return np.nan, np.nan
        each = np.append(self.events if values is None else values, if_unfinished)
        weights = np.append(self.counts, self.unfinished) / self.sequences
        mean = float(weights @ each)
        return mean, float(np.sqrt(weights @ (each - mean) ** 2 / (self.sequences - 1)))
