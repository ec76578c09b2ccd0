"""95% confidence intervals."""

import math

import numpy as np
from numpy.typing import ArrayLike

from mcsim.arrays import Floats
from mcsim.store.estimates import Estimate

Z = 1.959963984540054


def unseen(trials: ArrayLike) -> Floats:
    """Return the most that an outcome's probability can be if no trial showed it: about 3 / n."""
    return -np.expm1(math.log(0.05) / np.asarray(trials, np.float64))


def wilson(share: ArrayLike, trials: ArrayLike) -> Floats:
    """Return Wilson's interval for a proportion, with its two ends on a new last axis."""
    p, spread = np.asarray(share, np.float64), Z**2 / np.asarray(trials, np.float64)
    half = np.sqrt(spread * p * (1 - p) + spread**2 / 4)
    low, high = (p + spread / 2 - half) / (1 + spread), (p + spread / 2 + half) / (1 + spread)
    return np.stack([np.clip(low, 0.0, p), np.clip(high, p, 1.0)], axis=-1)


def probability_interval(probability: ArrayLike, variance: ArrayLike, slack: ArrayLike = 0.0) -> Floats:
    """Return the interval of a proportion that has this variance, which keeps it skewed near 0 and 1.

    An estimate of 0 or 1 has no variance to go by; ``slack`` says how far off it could be.
    """
    p = np.clip(probability, 0.0, 1.0)
    with np.errstate(all="ignore"):
        trials = p * (1 - p) / variance
    ends = wilson(p, np.where(trials > 0, trials, np.inf))
    ends[..., 0] = np.where(p > 1 - 1e-12, np.maximum(p - slack, 0.0), ends[..., 0])
    ends[..., 1] = np.where(p == 0, np.minimum(slack, 1.0), ends[..., 1])
    return ends


def rare_interval(value: float, variance: float, heaviest: float) -> tuple[float, float]:
    """Return the gamma interval of Fay and Feuer (1997) for a sum of weighted counts, which may be few or none.

    Its upper end allows for one count more, of the ``heaviest`` weight.
    """

    def quantile(mean: float, variance: float, z: float) -> float:
        skew = variance / (9 * mean**2) if mean > 1e-150 else 1.0  # Wilson and Hilferty's cube root
        return mean * max(1 - skew + z * math.sqrt(skew), 0.0) ** 3

    low, high = quantile(value, variance, -Z), quantile(value + heaviest, variance + heaviest**2, Z)
    return low, max(high, value + heaviest)


def rare_probability(value: float, variance: float, heaviest: float) -> Estimate:
    """Return a probability with that interval, taken on its complement if that is the smaller."""
    ends = np.array(rare_interval(min(value, 1 - value), variance, heaviest))
    if ends[1] > 10 * value:  # the samples give only a bound
        ends[0] = 0.0
    return Estimate(value, np.clip(ends if value <= 0.5 else 1 - ends[::-1], 0.0, 1.0))


REPLICATES = 1000


def resampled(count: int) -> Floats:
    """Return how often each of ``count`` items is drawn, as [replicate, item]. Row 0 is the sample itself."""
    drawn = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), REPLICATES)
    return np.vstack([np.ones(count), drawn])


def percentile_interval(replicated: Floats) -> Floats:
    """Return the interval of a statistic [replicate, ...] of ``resampled`` weights; NaN where it is often undefined."""
    ordered, defined = np.sort(replicated[1:], axis=0), (~np.isnan(replicated[1:])).sum(axis=0)
    rank = np.floor(0.025 * defined).astype(np.intp)
    low, high = (np.take_along_axis(ordered, at[None], 0)[0] for at in (rank, np.maximum(defined - 1 - rank, 0)))
    ends = np.stack([np.minimum(low, replicated[0]), np.maximum(high, replicated[0])], axis=-1)
    return np.where((defined > len(ordered) / 2)[..., None], ends, np.nan)


def bootstrapped(replicated: Floats) -> Estimate:
    """Return a statistic [replicate, ...] of ``resampled`` weights. With one replicate it has no interval."""
    return Estimate(replicated[0], percentile_interval(replicated) if len(replicated) > 1 else None)


def positive_interval(estimate: float, standard_error: float, trials: float) -> tuple[float, float]:
    """Return an interval that is symmetric in the logarithm, and no narrower than unseen outcomes allow."""
    if estimate == 0:
        return 0.0, 0.0
    factor = math.exp(max(Z * standard_error / estimate, float(unseen(trials))))
    return estimate / factor, estimate * factor
