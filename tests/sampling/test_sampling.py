import math

import numba
import numpy as np
import pytest
from pydantic import ValidationError
from scipy import optimize, special, stats

import mcsim
from mcsim.kernels.random import philox
from mcsim.kernels.simd import lane_math
from mcsim.kernels.simd.lanes import load, store
from mcsim.sampling.sampler import Sampler


@pytest.mark.parametrize(
    ("counter", "key", "expected"),
    [
        ([0] * 4, [0, 0], [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
        ([0xFFFFFFFF] * 4, [0xFFFFFFFF] * 2, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
        (
            [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
            [0xA4093822, 0x299F31D0],
            [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
        ),
    ],
)
def test_philox_gives_the_known_answers_of_random123(counter, key, expected):
    draw, sample, key = np.array([*counter, *key], np.uint32).view(np.int64)
    rows = np.full((4, 32), sample)
    _philox(key, draw, rows)
    assert (rows[:, 17] & 0xFFFFFFFF).tolist() == expected


@numba.njit
def _philox(key, draw, rows):
    for row, word in enumerate(philox(key, draw, load(rows, 0))):
        store(rows, row, word)


def test_lane_functions_match_numpy():
    @numba.njit
    def apply(x, y, out):
        for row in range(len(x)):
            store(out[0], row, lane_math.log(load(x, row)))
            store(out[1], row, lane_math.exp(load(y, row)))

    random = np.random.default_rng(1)
    x, y, out = 10 ** random.uniform(-300, 300, (99, 32)), random.uniform(-600, 600, (99, 32)), np.empty((2, 99, 32))
    apply(x, y, out)
    np.testing.assert_allclose(out[0], np.log(x), rtol=1e-14)
    np.testing.assert_allclose(out[1], np.exp(y), rtol=1e-13)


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
