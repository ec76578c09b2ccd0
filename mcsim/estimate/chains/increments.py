"""The distribution of one earthquake's increment of damage, at any damage from which it starts."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mcsim.arrays import Floats, Ids, Integers
from mcsim.estimate.statistics.log_bins import bin_values, log_bins

LOST = 2.0
"""Stands for an increment that uses up all the capacity that is left."""

_NEGLIGIBLE, _LAST = log_bins([2.0**-26, LOST], np.zeros(2, np.int64))
VALUES = np.append(0.0, bin_values(np.arange(_NEGLIGIBLE + 1, _LAST + 1)))
# Each bin but that of no damage is spread evenly between two of these.
_EDGES = np.concatenate([[0.0], (VALUES[1:-1] + VALUES[2:]) / 2, [2 * LOST]])
_MOST_LEVELS = 32


def increment_bins(increments: ArrayLike, ids: Ids) -> Integers:
    """Return places in ``VALUES``."""
    return np.maximum(log_bins(increments, ids) - _NEGLIGIBLE, 0)


@dataclass(frozen=True, slots=True)
class Increments:
    levels: Floats
    """The rising damage from which they were simulated."""
    counts: Floats
    """[level, bin]."""

    def pooled(self, most: int) -> Self:
        """Join neighbouring levels."""
        firsts = np.unique(np.arange(most) * self.levels.size // most)
        levels = np.add.reduceat(self.levels * self.trials, firsts) / np.add.reduceat(self.trials, firsts)
        return type(self)(levels, np.add.reduceat(self.counts, firsts))

    def smoothed(self) -> Self:
        """Keep no more levels than the samples can tell apart: a third of their mean over its standard error."""
        counts, values = self.counts.sum(axis=0), np.minimum(VALUES, 1.0)
        total = counts @ values
        scatter = np.sqrt(counts @ (values - total / counts.sum()) ** 2)
        return self.pooled(int(np.clip(total / max(scatter, 1e-150) / 3, 1, _MOST_LEVELS)))

    @property
    def trials(self) -> Floats:
        return self.counts.sum(axis=1)

    @property
    def shares(self) -> Floats:
        return self.counts / self.trials[:, None]

    def weights_at(self, damage: Floats) -> Floats:
        """Return [damage, level]: straight lines between levels, and past the ends where the trend is mild."""
        weights = np.zeros((damage.size, self.levels.size))
        if self.levels.size == 1:
            return weights + 1.0
        below = np.clip(np.searchsorted(self.levels, damage) - 1, 0, self.levels.size - 2)
        along = (damage - self.levels[below]) / np.diff(self.levels)[below]
        means = self.shares @ np.minimum(VALUES, 1.0)
        nearest, projected = means[below + (along > 0.5)], means[below] + along * np.diff(means)[below]
        along = np.where(projected > nearest / 3, along, np.clip(along, 0.0, 1.0))
        weights[np.arange(damage.size), below], weights[np.arange(damage.size), below + 1] = 1 - along, along
        return weights

    def moves(self, nodes: Floats) -> Floats:
        """Return [from node, to node], with a last column for passing the last node.

        What lands between two nodes is shared between them so as to keep its mean. A node that is given twice
        stands for the two sides of a threshold, across which nothing is shared.
        """
        at_least = np.cumsum(self.shares[:, ::-1], axis=1)[:, ::-1]
        survival = self.weights_at(nodes) @ np.pad(at_least[:, 1:], ((0, 0), (0, 1)))
        strips = np.diff(_EDGES) * (survival[:, :-1] + survival[:, 1:]) / 2
        area_beyond = np.pad(np.cumsum(strips[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))

        gaps, row = np.maximum(nodes - nodes[:, None], 0.0), np.arange(nodes.size)[:, None]
        edge = np.searchsorted(_EDGES, gaps, "right")
        short, at_edge = _EDGES[edge] - gaps, survival[row, edge]
        passing = at_edge + (survival[row, edge - 1] - at_edge) * short / np.diff(_EDGES)[edge - 1]
        area = area_beyond[row, edge] + short * (passing + at_edge) / 2

        widths = np.diff(nodes)
        mean_passing = np.divide(-np.diff(area), widths, out=passing[:, :-1].copy(), where=widths > 0)
        mean_passing[np.arange(widths.size) < row] = 1.0
        return -np.diff(np.hstack([mean_passing, passing[:, -1:]]), prepend=1.0, append=0.0)
