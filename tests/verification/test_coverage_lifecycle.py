"""The interval of the failure probability, against a case that can be integrated.

The pier fails when it yields, which a motion does exactly when its spectral acceleration reaches the yield coefficient.
Failures are then a Poisson process whose rate is the hazard curve's at the strength of the day.
"""

import math

import numpy as np
import pytest

import mcsim

YEARS, STRENGTH, LIFETIME, SLOPE = 10, 0.3, 60.0, 2.0
STRENGTH_COV, LIFETIME_COV = 0.1, 0.2


def lognormal_nodes(mean, cov):
    scores, weights = np.polynomial.hermite_e.hermegauss(12)
    log_std = math.sqrt(math.log1p(cov**2))
    return mean * np.exp(log_std * scores - log_std**2 / 2), weights / weights.sum()


def failure_probability(k0):
    strength, of_strength = lognormal_nodes(STRENGTH, STRENGTH_COV)
    lifetime, of_lifetime = lognormal_nodes(LIFETIME, LIFETIME_COV)
    # The integral of (1 − t / lifetime)^−2 over the life.
    years_as_new = YEARS / (1 - YEARS / lifetime)
    return of_strength @ -np.expm1(-np.outer(k0 * strength**-SLOPE, years_as_new)) @ of_lifetime


def study(k0, seed):
    strength = {"distribution": "lognormal", "mean": STRENGTH, "cov": STRENGTH_COV}
    lifetime = {"distribution": "lognormal", "mean": LIFETIME, "cov": LIFETIME_COV}
    steady = {"model": "damage-index", "rho_a": 1, "rho_b": 1, "omega_a": 0.5, "omega_b": 0.5}
    return mcsim.LifecycleStudy(
        seed=seed,
        samples=1000,
        matrix_samples=0,
        structure={"period": 0.5, "damping": 0.05, "hysteresis": {"model": "bilinear", "yield_coefficient": strength}},
        motion={"model": "white-noise", "pga": 0.3, "cutoff": 30.0, "duration": 2.0},
        hazard={"k0": k0, "k1": SLOPE},
        corrosion=steady | {"lifetime": lifetime, "limits": [0.99], "stiffness": 0},
        damage={"states": ["elastic", "yielded"], "ductilities": [1.0]},
        assess={"years": YEARS},
    )


@pytest.mark.slow
@pytest.mark.parametrize(("k0", "seeds"), [(1e-3, range(100)), (1e-7, range(100, 200))], ids=["common", "rare"])
def test_the_failure_probability(coverage, k0, seeds):
    truth = failure_probability(k0)
    summaries = (mcsim.run(study(k0, seed), workers=1).summary for seed in seeds)
    intervals = [summary["policies"][0]["failure_probability_ci95"] for summary in summaries]
    coverage("lifecycle", f"A corroding pier, failure probability {truth:.2g}", "Poisson integral", intervals, truth)
