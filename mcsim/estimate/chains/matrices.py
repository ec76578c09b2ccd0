"""The public estimators, for a transition matrix from any source."""

import math
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from mcsim.arrays import Floats
from mcsim.errors import InputError
from mcsim.estimate.chains.first_passage import first_passage
from mcsim.estimate.chains.markov import Chain
from mcsim.estimate.statistics.poisson import count_probabilities, most_events

MAX_EXPECTED_EVENTS = 10_000


def lifetime_distribution(matrix: ArrayLike, initial: ArrayLike, rate: float, years: float) -> Floats:
    """Return p(0) exp(−λ t (I − T)): the state after ``years`` of events at ``rate`` a year."""
    chain, start = _checked(matrix, initial)
    if not (rate >= 0 and years >= 0 and rate * years <= MAX_EXPECTED_EVENTS):
        raise InputError(f"rate and years must not be negative, nor their product over {MAX_EXPECTED_EVENTS:,}")
    weights = count_probabilities(rate * years, most_events(rate * years))[0]
    walk = islice(chain.walk(start, chain.probability[:, None]), weights.size)
    return weights @ np.array([distribution[:, 0] for distribution, _ in walk])


def mean_first_passage(matrix: ArrayLike, initial: ArrayLike, state: int) -> float:
    """Return the mean number of events until ``state`` (from 0) or a later one; infinite if it may never come."""
    chain, start = _checked(matrix, initial)
    if not 0 <= state < chain.size:
        raise InputError(f"state must be from 0 to {chain.size - 1}, got {state}")
    return float(first_passage(chain, start, np.arange(chain.size) >= state).value)


def _checked(matrix: ArrayLike, initial: ArrayLike) -> tuple[Chain, Floats]:
    dense, start = np.asarray(matrix, np.float64), np.asarray(initial, np.float64)
    if start.ndim != 1 or dense.shape != (start.size, start.size):
        raise InputError(f"matrix must be square and match initial, got shapes {dense.shape} and {start.shape}")
    for name, row in (("initial", start), *((f"row {number} of the matrix", row) for number, row in enumerate(dense))):
        if not ((row >= 0).all() and math.isclose(row.sum(), 1, abs_tol=1e-6)):
            raise InputError(f"{name} must hold probabilities that sum to 1, got a sum of {row.sum():g}")
    source, target = np.nonzero(dense)
    return Chain.from_counts(start.size, source, target, dense[source, target]), start
