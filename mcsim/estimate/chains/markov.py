"""A sparse Markov chain of damage states that takes one step for each earthquake."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcsim.arrays import Floats, Indices, Mask

_REPLICATES, _FEWEST_REPLICATES = 200, 64
_AFFORDABLE_OPERATIONS, _AFFORDABLE_NUMBERS = 3e8, 2e6


@dataclass(frozen=True)
class Chain:
    """Counted transitions, sorted by target. A state that is absorbing has one, to itself."""

    source: Indices
    target: Indices
    count: Floats
    trials: Floats
    """For each state, how many transitions were counted; infinite if its row is known exactly."""
    repaired_to: Indices
    repair_probability: Floats
    """For each state: where a repair after the earthquake leads, and how likely it is."""

    @classmethod
    def from_counts(
        cls, size: int, source: Indices, target: Indices, count: Floats, repair: tuple[Indices, Floats] | None = None
    ) -> "Chain":
        """States with no counts are absorbing."""
        trials = np.bincount(source, count, size).astype(np.float64)
        absorbing = np.flatnonzero(trials == 0)
        trials[absorbing] = np.inf
        source, target = np.concatenate([source, absorbing]), np.concatenate([target, absorbing])
        count, order = np.concatenate([count, np.ones(absorbing.size)]), np.lexsort((source, target))
        return cls(source[order], target[order], count[order], trials, *(repair or (np.arange(size), np.zeros(size))))

    @property
    def size(self) -> int:
        return self.trials.size

    @cached_property
    def probability(self) -> Floats:
        return self.count / np.bincount(self.source, self.count)[self.source]

    @cached_property
    def _arrivals(self) -> tuple[Indices, Indices]:
        return np.unique(self.target, return_index=True)

    def dense(self) -> Floats:
        """Return the matrix of the probabilities."""
        matrix = np.zeros((self.size, self.size))
        matrix[self.source, self.target] = self.probability
        return matrix

    def shake(self, before: Floats, probability: Floats) -> Floats:
        """Take distributions [state, replicate] through an earthquake, by [transition, replicate]."""
        reached, first = self._arrivals
        after = np.zeros_like(before)
        after[reached] = np.add.reduceat(before[self.source] * probability, first)
        return after

    def repair(self, distribution: Floats) -> Floats:
        if not (mended := np.flatnonzero(self.repair_probability)).size:
            return distribution
        moved = distribution[mended] * self.repair_probability[mended, None]
        distribution[mended] -= moved
        np.add.at(distribution, self.repaired_to[mended], moved)
        return distribution

    def walk(
        self, initial: Floats, probability: Floats, stop_at: Mask | None = None
    ) -> Iterator[tuple[Floats, Floats]]:
        """Yield, from event 0 on, the distribution and the probability of having reached ``stop_at``.

        Arrival counts before any repair, and what has arrived leaves the distribution.
        """
        distribution = np.repeat(initial[:, None], probability.shape[1], axis=1)
        arrived, first = np.zeros(probability.shape[1]), True
        while True:
            if stop_at is not None:
                arrived = arrived + distribution[stop_at].sum(axis=0)
                distribution[stop_at] = 0.0
            if not first:
                distribution = self.repair(distribution)
            yield distribution, arrived
            distribution, first = self.shake(distribution, probability), False

    def with_variance(self, estimate: Callable[[Floats], Floats], steps: int, width: int) -> tuple[Floats, Floats]:
        """Return a function of the probabilities, and its variance under a Bayesian bootstrap of each row.

        ``estimate`` maps [transition, replicate] to [..., replicate], in about ``steps`` passes that keep
        ``width`` numbers each. The replicates are always the same, so the answer is too.
        """
        point = estimate(self.probability[:, None])
        replicates, batch = self.bootstrap_sizes(steps, width)
        random, squares = np.random.default_rng(0), np.zeros(point.shape[:-1])
        for done in range(0, replicates, batch):
            squares += ((estimate(self.resampled(random, min(batch, replicates - done))) - point) ** 2).sum(axis=-1)
        return point[..., 0], squares / replicates

    def bootstrap_sizes(self, steps: int, width: int) -> tuple[int, int]:
        """Return how many replicates are affordable in all, and how many at once."""
        replicates = int(np.clip(_AFFORDABLE_OPERATIONS / (steps * self.count.size), _FEWEST_REPLICATES, _REPLICATES))
        return replicates, int(np.clip(_AFFORDABLE_NUMBERS / max(steps * width, 8 * self.count.size), 1, replicates))

    def resampled(self, random: np.random.Generator, replicates: int) -> Floats:
        """Return probabilities [transition, replicate]."""
        weights = random.standard_gamma(self.count, (replicates, self.count.size))
        weights /= np.array([np.bincount(self.source, row) for row in weights])[:, self.source]
        return np.ascontiguousarray(weights.T)
