import math

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import optimize, special, stats

import mcsim
from mcsim.sampling.sampler import Sampler


def test_streams_are_uniform_and_independent():
    ids = np.arange(50_000)
    first = Sampler(1, "a").uniform("x", ids, 3)
    others = [Sampler(2, "a").uniform("x", ids), Sampler(1, "b").uniform("x", ids), Sampler(1, "a").uniform("y", ids)]
    streams = np.vstack([first, *others, Sampler(1, "a").uniform("x", ids + 1)])
    assert min(stats.kstest(stream, "uniform").pvalue for stream in streams) > 1e-3
    assert np.abs(np.corrcoef(streams) - np.eye(7)).max() < 4 / math.sqrt(ids.size)


WEIBULL_SHAPE = optimize.brentq(lambda c: stats.weibull_min(c).std() / stats.weibull_min(c).mean() - 0.3, 1, 9)


@pytest.mark.parametrize(
    ("keys", "theirs"),
    [
        ({"distribution": "normal", "mean": -2.0, "cov": 0.25}, stats.norm(-2, 0.5)),
        (
            {"distribution": "truncated-normal", "mean": 1.0, "std": 2.0, "lower": 0.0},
            stats.truncnorm(-0.5, np.inf, 1, 2),
        ),
        (
            {"distribution": "truncated-normal", "mean": 0.0, "std": 1.0, "lower": 9.0, "upper": 10.0},
            stats.truncnorm(9, 10),
        ),
        ({"distribution": "lognormal", "median": 3.0, "log_std": 0.4}, stats.lognorm(0.4, scale=3)),
        (
            {"distribution": "lognormal", "mean": 2.0, "std": 1.0},
            stats.lognorm(math.log(1.25) ** 0.5, scale=2 / 1.25**0.5),
        ),
        ({"distribution": "uniform", "lower": 1.0, "upper": 4.0}, stats.uniform(1, 3)),
        ({"distribution": "beta", "mean": 1.8, "std": 0.4, "lower": 1.0, "upper": 3.0}, stats.beta(2, 3, 1, 2)),
        ({"distribution": "gamma", "mean": 6.0, "cov": 0.5}, stats.gamma(4, scale=1.5)),
        (
            {"distribution": "weibull", "mean": 5.0, "cov": 0.3},
            stats.weibull_min(WEIBULL_SHAPE, scale=5 / special.gamma(1 + 1 / WEIBULL_SHAPE)),
        ),
    ],
)
def test_quantiles_match_scipy(keys, theirs):
    probabilities = np.array([1e-6, 0.01, 0.3, 0.5, 0.9, 1 - 1e-6])
    np.testing.assert_allclose(mcsim.Distribution(**keys).quantile(probabilities), theirs.ppf(probabilities), rtol=1e-7)


@pytest.mark.parametrize(
    ("period", "cause"),
    [
        ({"distribution": "normal", "mean": 0.5, "cov": 0.3}, "truncated-normal"),
        ({"distribution": "beta", "mean": 0.5, "std": 0.6}, "does not fit"),
        ({"distribution": "uniform", "lower": 2.0, "upper": 1.0}, "greater than lower"),
        ({"distribution": "gamma", "mean": 0.5}, "std or cov"),
        ({"distribution": "gamma", "mean": 0.5, "cov": 0.1, "lower": 0.1}, "does not apply"),
    ],
)
def test_unfit_distributions_are_refused(period, cause):
    with pytest.raises(ValidationError, match=cause):
        mcsim.Oscillator(period=period, hysteresis=mcsim.Bilinear(yield_coefficient=0.1))


@pytest.mark.parametrize("seed", [np.arange(3), np.array(1.5), "7", True])
def test_what_is_no_whole_number_is_refused_as_such(seed):
    with pytest.raises(ValidationError, match="seed"):
        mcsim.ChainStudy(seed=seed, chain={"ageing": [[1.0, 0.0], [0.0, 1.0]]})
