import math

import numpy as np
import pytest
from scipy import integrate, stats

from mcsim.estimate.risk.fragility import exceedance, exceedance_rates, fit_lognormal, pivoted, transition_rates
from mcsim.estimate.risk.hazard import HazardFunction
from mcsim.estimate.statistics.intervals import percentile_interval, resampled


@pytest.mark.parametrize("highest", [100.0, 1.2, 0.6, 0.3])
def test_the_censored_fit_matches_scipy(highest):
    capacities = np.random.default_rng(2).lognormal(math.log(0.6), 0.5, 200)
    censored = capacities > highest
    data = stats.CensoredData(np.log(capacities[~censored]), right=np.full(censored.sum(), math.log(highest)))
    centre, spread = stats.norm.fit(data)
    given = np.append(np.where(censored, np.inf, capacities), np.nan)
    (median,), (beta,) = fit_lognormal(given, np.ones((1, 201)), highest)
    assert (median, beta) == pytest.approx((math.exp(centre), spread), rel=1e-3)


def test_fits_with_no_scatter_or_no_crossing():
    assert np.ravel(fit_lognormal(np.full(5, 0.2), np.ones((1, 5)), 10.0)) == pytest.approx([0.2, 0.0])
    assert fit_lognormal(np.full(5, np.inf), np.ones((1, 5)), 10.0)[0] == np.inf


@pytest.mark.parametrize("beta", [0.0, 0.003, 0.2, 0.7])
@pytest.mark.parametrize(("k1", "k2"), [(2.5, 0.0), (2.8, 0.26)])
def test_hazard_integration_matches_the_closed_form(beta, k1, k2):
    k0, median = 3e-4, 0.437
    p = 1 / (1 + 2 * k2 * beta**2)
    at_median = k0 * math.exp(-k1 * math.log(median) - k2 * math.log(median) ** 2)
    # With k2 = 0 this is the familiar λ(median) exp(k1² β² / 2).
    exact = math.sqrt(p) * k0 ** (1 - p) * at_median**p * math.exp(p * k1**2 * beta**2 / 2)
    found = exceedance_rates(np.array([median]), np.array([beta]), HazardFunction.fitted(k0, k1, k2))
    assert found[0] == pytest.approx(exact, rel=5e-4)


def test_a_coarse_curve_with_a_plateau_matches_quadrature():
    hazard = HazardFunction(np.array([0.01, 0.1, 0.2, 1.0]), np.array([0.5, 0.02, 0.02, 1e-4]))
    law = stats.lognorm(0.5, scale=0.25)
    inside = integrate.quad(lambda s: law.pdf(s) * hazard.rate_at(s), 0.01, 1.0, points=[0.1, 0.2])[0]
    assert exceedance_rates(np.array([0.25]), np.array([0.5]), hazard)[0] == pytest.approx(inside, rel=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_curves_that_cross_give_no_negative_probability(seed):
    random = np.random.default_rng(seed)
    median, beta = random.uniform(0.1, 0.5, (5, 5)), random.choice([0, 0.1, 0.9], (5, 5))
    assert (np.diff(exceedance(median, beta, np.linspace(-6, 2, 99)), axis=-2) <= 0).all()
    rates = transition_rates(exceedance_rates(median, beta, HazardFunction.fitted(3e-4, 2.8, 0.26)))
    assert (np.triu(rates, 1) >= 0).all()
    np.testing.assert_allclose(rates.sum(axis=1), 0, atol=1e-15)


@pytest.mark.parametrize("records", [7, 22])
def test_intervals_cover_for_small_suites(records):
    random, weights, trials, covered = np.random.default_rng(3), resampled(records), 300, []
    for _ in range(trials):
        median, beta = pivoted(*fit_lognormal(random.lognormal(math.log(0.58), 0.35, records), weights, 100.0), records)
        # The rate under a power law, in closed form.
        ends = percentile_interval(np.column_stack([median, beta, 2.5**2 * beta**2 / 2 - 2.5 * np.log(median)]))
        truth = np.array([0.58, 0.35, 2.5**2 * 0.35**2 / 2 - 2.5 * math.log(0.58)])
        covered.append((ends[:, 0] <= truth) & (truth <= ends[:, 1]))
    print(np.mean(covered, axis=0))
    assert np.mean(covered, axis=0).min() > 0.95 - 3.5 * math.sqrt(0.95 * 0.05 / trials)
