"""The number of events of a Poisson process."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from mcsim.arrays import Floats


def most_events(mean: float) -> int:
    """Return a count that is exceeded with a probability under 1e-15."""
    return math.ceil(mean + 8 * math.sqrt(mean) + 16)


def count_probabilities(means: ArrayLike, most: int) -> Floats:
    """Return [mean, count] for counts from 0 to ``most``."""
    mean, count = np.array(means, np.float64, ndmin=1)[:, None], np.arange(most + 1)
    log_factorial = _log_factorials(1 << int(most).bit_length())[: most + 1]
    return np.where(mean > 0, np.exp(count * np.log(np.maximum(mean, 1e-300)) - mean - log_factorial), count == 0)


def at_least(mean: float, most: int) -> Floats:
    """Return the probability of each count from 0 to ``most``, or more."""
    chances = count_probabilities(mean, max(most_events(mean), most))[0]
    return np.cumsum(chances[::-1])[::-1][: most + 1]


@cache
def _log_factorials(count: int) -> Floats:
    return np.array([math.lgamma(k + 1) for k in range(count)])
