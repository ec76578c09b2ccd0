"""Cases in which a life's outcome is known by other means."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import mcsim
from tests.support.places import CONFIGS
from tests.support.studies import run, small

SMALL = small("lifecycle")
BARE = {"corrosion": None, "aftershocks": None, "matrix_samples": 0, "policies": [{"name": "Nothing"}]}
MEND = [{"name": "Mend", "repair_from": 1, "recovery_time": 0.0}]
NO_CELLS = {"a": [1.616, 5.876, 10.26, 14.87, 19.93], "b": [1.131, 3.810, 6.527, 9.427, 12.70]}


def assert_within(value, interval, expected, slack=0.0):
    """Allow 3.5 standard errors, and ``slack`` of the expected value for its own error."""
    error = np.abs(np.diff(interval))[..., 0] / (2 * 1.96)
    assert (np.abs(np.subtract(value, expected)) <= 3.5 * error + slack * np.abs(expected)).all(), (value, expected)


@pytest.mark.parametrize("site", "ab")
def test_white_noise_with_no_corrosion_gives_the_no_cells_rows(site):
    cells = mcsim.load_study(CONFIGS / f"cells-site-{site}.toml")
    damage = {"states": list("012345"), "indices": [0.25, 0.375, 0.5, 0.625, 0.75], "initial": 0.21875}
    study = mcsim.LifecycleStudy(
        samples=4000,
        matrix_samples=0,
        length_unit="mm",
        structure=cells.structure,
        motion=cells.motion,
        hazard={"rate": 1.0},
        damage=damage | {"between_earthquakes": "recentre"},
        assess={"years": 80},
    )
    passage = mcsim.run(study).summary["first_passage"]
    assert_within(passage["events"], passage["ci95"], NO_CELLS[site], slack=0.002)


@pytest.mark.parametrize("method", ["importance", "random"])
def test_with_no_earthquakes_the_damage_index_keeps_its_own_distribution(method):
    quiet = {"hazard": {"rate": 1e-9}, "aftershocks": None, "matrix_samples": 0, "corrosion.omega_a": 0.7}
    summary = run(SMALL, **quiet, samples=20_000, sampling__method=method, assess__years=40).summary
    log_std = math.sqrt(math.log(1 + 0.25**2))
    lifetime, years = stats.lognorm(log_std, scale=40 * math.exp(-(log_std**2) / 2)), np.array([12, 20, 30, 40])
    # δ = ω (τ / ω)² reaches 0.6 at τ = √(0.6 ω).
    exact, failure = lifetime.cdf(years / math.sqrt(0.6 * 0.7)), summary["failure_probability"]
    for key in ("coupled", "corrosion_only"):
        assert_within(np.array(failure[key])[years], np.array(failure[f"{key}_ci95"])[years], exact)
    assert failure["earthquakes_only"][-1] == 0
    good = lifetime.sf(10 / math.sqrt(0.1 * 0.7))
    assert_within(summary["by_year"]["probabilities"][10][0], summary["by_year"]["ci95"][10][0], good)


def test_rare_corrosion_is_found_and_the_chain_of_ageing_is_exact():
    quiet = {"hazard": {"rate": 1e-9}, "aftershocks": None, "corrosion.omega_a": 0.7, "assess.years": 9}
    summary = run(SMALL, **quiet, samples=20_000).summary
    log_std = math.sqrt(math.log(1 + 0.25**2))
    exact = stats.lognorm(log_std, scale=40 * math.exp(-(log_std**2) / 2)).cdf(9 / math.sqrt(0.42))
    failure = summary["failure_probability"]
    assert exact < 2e-5
    assert np.diff(failure["coupled_ci95"][-1]) < exact
    assert_within(failure["coupled"][-1], failure["coupled_ci95"][-1], exact)
    assert summary["chain"]["failure_probability"][-1] == pytest.approx(failure["coupled"][-1], rel=0.03)


def test_with_no_earthquakes_chlorides_follow_ficks_law():
    surface = {"distribution": "uniform", "lower": 1.0, "upper": 4.0}
    chlorides = {"model": "chlorides", "bar_depth": 0.05, "diffusivity": 4e-12, "critical": 0.6, "rate": 0.01}
    settings = BARE | {"hazard": {"rate": 1e-9}, "corrosion": chlorides | {"surface": surface, "limits": [0.05, 0.2]}}
    exceedance = run(SMALL, **settings, samples=10_000).summary["corrosion"]

    def loss(at_surface):
        time = np.linspace(1e-6, 20, 4001)
        at_bar = at_surface * special.erfc(0.05 / (2 * np.sqrt(4e-12 * 365.25 * 86400 * time)))
        return 0.01 * integrate.trapezoid(at_bar * (at_bar >= 0.6), time)

    losses = np.array([loss(each) for each in np.linspace(1, 4, 601)])
    expected = [(losses >= limit).mean() for limit in (0.05, 0.2)]
    assert 0 < expected[1] < expected[0] < 1
    assert_within(exceedance["exceedance"][-1], exceedance["exceedance_ci95"][-1], expected, slack=0.015)


def as_new_rate(study, motions):
    """Return the rate of failure from new, and its relative error, by incremental dynamic analysis."""
    keys = {key: getattr(study, key) for key in ("structure", "motion", "hazard")}
    damage = {"states": ["standing", "failed"], "ductilities": study.damage.ductilities[-1:]}
    capacity = (
        mcsim.run(mcsim.FragilityStudy(**keys, damage=damage, samples=motions, seed=99)).samples()["capacity"].ravel()
    )
    rates = study.hazard.k0 * np.exp(-study.hazard.k1 * np.log(capacity) - study.hazard.k2 * np.log(capacity) ** 2)
    return rates.mean(), stats.sem(rates) / rates.mean()


@pytest.mark.parametrize(("k0", "method"), [(5e-3, "random"), (5e-3, "importance"), (1e-7, "importance")])
def test_full_repair_gives_the_poisson_formula(k0, method):
    settings = BARE | {"policies": MEND, "structure.hysteresis.yield_coefficient": 0.25, "sampling.weakest": 0.3}
    result = run(SMALL, **settings, samples=20_000, hazard__k0=k0, sampling__method=method)
    rate, error = as_new_rate(result.study, 3000)
    (policy,) = result.summary["policies"]
    assert_within(policy["failure_probability"], policy["failure_probability_ci95"], -math.expm1(-20 * rate), 3 * error)
    assert np.diff(policy["failure_probability_ci95"]) < 0.25 * policy["failure_probability"]


def test_importance_and_plain_sampling_agree_on_the_coupled_case():
    by_importance, plain = (
        run(SMALL, samples=12_000, matrix_samples=0, sampling__method=each).summary for each in ("importance", "random")
    )
    for ours, theirs in zip(by_importance["policies"], plain["policies"], strict=True):
        for key in ("failure_probability", "cost", "resilience"):
            noise = math.hypot(*np.diff([ours[f"{key}_ci95"], theirs[f"{key}_ci95"]])[:, 0]) / (2 * 1.96)
            assert abs(ours[key] - theirs[key]) < 3.5 * noise
    assert by_importance["failure_probability"]["interaction_ci95"][-1][0] > 0
