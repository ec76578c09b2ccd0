"""A structure of lognormal strength yields when Sa reaches that strength, so its risk has a closed form."""

import math

import pytest

from tests.support.studies import run, small

K0, K1, MEAN, COV, YEARS = 3e-4, 2.5, 0.4, 0.3, 30
STRENGTH = {"distribution": "lognormal", "mean": MEAN, "cov": COV}


@pytest.mark.slow
def test_the_lifetime_probability(coverage):
    variance = math.log1p(COV**2)
    rate = K0 * (MEAN * math.exp(-variance / 2)) ** -K1 * math.exp(K1**2 * variance / 2)
    settings = {
        "samples": 11,
        "structure.hysteresis.yield_coefficient": STRENGTH,
        "motion.duration": 1.0,
        "hazard": {"k0": K0, "k1": K1},
        "damage": {"states": ["elastic", "yielded"], "drifts": ["yield"]},
    }
    lifetimes = [run(small("fragility"), seed=seed, **settings).summary["lifetime"] for seed in range(100)]
    intervals = [each["failure_probability_ci95"] for each in lifetimes]
    coverage(
        "fragility", "Yield of a lognormal strength, 11 motions", "Closed form", intervals, -math.expm1(-YEARS * rate)
    )
