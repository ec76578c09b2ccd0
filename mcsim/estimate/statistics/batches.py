"""Means and spreads, with 95% intervals, of samples that come in independent batches such as Latin hypercubes."""

import numpy as np

from mcsim.arrays import Floats
from mcsim.store.estimates import Estimate

FEWEST_BATCHES = 8


def batch_mean(values: Floats, batch: int = 1) -> Estimate:
    """Return the mean over the first axis, leaving out NaN.

    The variance comes from the scatter between whole batches of consecutive samples. The samples after the last
    whole batch count as independent, and so do all if the batches are too few. For hypercubes that errs on the
    wide side.
    """
    from scipy.special import stdtrit

    known = ~np.isnan(values)
    count, batches = known.sum(axis=0), len(values) // batch
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.where(known, values, 0.0).sum(axis=0, dtype=np.float64) / count
        deviations = np.where(known, values - mean, 0.0)
        single = (deviations**2).sum(axis=0) / (count - 1)
        variance, freedom = count * single, count - 1
        if batch > 1 and batches >= FEWEST_BATCHES:
            totals = deviations[: batches * batch].reshape(batches, batch, *mean.shape).sum(axis=1)
            variance = batches * totals.var(axis=0, ddof=1) + known[batches * batch :].sum(axis=0) * single
            freedom = batches - 1
        half = stdtrit(freedom, 0.975) * np.sqrt(variance) / count
    return Estimate(mean, np.stack([mean - half, mean + half], axis=-1))


def batch_std(values: Floats, batch: int = 1) -> Estimate:
    """Return the standard deviation and its interval, from those of the mean squared deviation."""
    variance = batch_mean((values - batch_mean(values).value) ** 2, batch)
    return Estimate(np.sqrt(variance.value), np.sqrt(np.maximum(variance.ends, 0.0)))
