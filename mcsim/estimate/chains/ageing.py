"""Ageing matrices from a process with independent increments."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mcsim.arrays import Floats

# Points within a state, crowded at its ends, where the process starts and where it leaves.
_WITHIN = (1 - np.cos(np.linspace(0, np.pi, 257))) / 2


def _law(family: str, mean: float, variance: float) -> Any:
    from scipy import stats

    if family == "gamma":
        return stats.gamma(mean**2 / variance, scale=variance / mean)
    return stats.invgauss(variance / mean**2, scale=mean**3 / variance)


def process_matrices(family: str, means: Floats, variance_ratio: float, thresholds: Floats) -> Iterator[Floats]:
    """Yield P(state at age k + 1 | state at age k), where the process has ``means`` at successive ages.

    Within its state, the damage is taken to lie as the process's own does at that age. The chain then gives
    the process's exact state probabilities from new, however few the states.
    """
    ends, size = np.concatenate([[0.0], thresholds]), thresholds.size + 1
    edges = ends[:-1, None] + np.diff(ends)[:, None] * _WITHIN
    points = (edges[:, 1:] + edges[:, :-1]) / 2
    for mean, rise in zip(means, np.diff(means), strict=False):
        weights = np.zeros(points.shape)
        if mean > 0:
            so_far = _law(family, mean, mean * variance_ratio)
            weights = np.where(points < mean, np.diff(so_far.cdf(edges)), -np.diff(so_far.sf(edges))).clip(0.0)
        # A state that the process cannot be in yet is entered at its start, and one long passed is nearly over.
        for state in np.flatnonzero(~(weights.sum(axis=1) > 0)):
            weights[state] = np.arange(points.shape[1]) == (0 if ends[state] >= mean else points.shape[1] - 1)
        passing = _law(family, rise, rise * variance_ratio).sf(thresholds - points[..., None])
        passing = np.einsum("sp,spt->st", weights / weights.sum(axis=1, keepdims=True), passing)
        matrix = np.eye(size)
        matrix[:-1] = np.maximum(-np.diff(passing, prepend=1.0, append=0.0), 0.0)
        yield matrix
