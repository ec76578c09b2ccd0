import math

import numpy as np
import pytest
from scipy import stats

import mcsim
from mcsim.estimate.risk.accumulation import GammaIncrements, TabulatedIncrements, tabulate
from mcsim.studies.gamma.estimate import failure_probabilities
from mcsim.studies.gamma.spec import GammaAssessment
from tests.support.places import SHARED, needs_shared
from tests.support.studies import run, small

KEYS = ("lifetime", "given_inspection", "given_survival", "given_events")
SMALL = small("gamma")


def test_the_papers_case():
    study = mcsim.GammaStudy(
        hazard={"rate": 1.95},
        increments={"shape": 0.094, "rate": 0.521, "damaging": 0.09},
        assess={"inspected_at": 25, "residual_capacity": 0.7, "damaging_events": 1},
    )
    failure = mcsim.run(study).summary["failure"]
    assert [failure["approximate"][key] for key in KEYS] == pytest.approx([0.5023, 0.3274, 0.3351, 0.2731], abs=5e-4)
    assert [failure["exact"][key] for key in KEYS] == pytest.approx([0.4898, 0.3207, 0.3193, 0.2703], abs=5e-4)


@needs_shared
def test_the_reference_study_runs_unchanged():
    assert run(SHARED / "studies/gamma-sulmona.toml").summary["failure"]["exact"]["lifetime"] == pytest.approx(
        0.4898, abs=5e-4
    )


@pytest.mark.parametrize("seed", range(8))
def test_tabulated_gamma_increments_give_the_poisson_sum(seed):
    random = np.random.default_rng(seed)
    shape, rate, events = random.uniform(0.1, 3), random.uniform(3, 20), random.uniform(0.01, 0.5)
    edges = np.append(0, np.geomspace(1e-9, 50, 20_000))
    rates = events * np.diff(stats.gamma(shape, scale=1 / rate).cdf(edges))
    tabulated = TabulatedIncrements(tabulate((edges[1:] + edges[:-1]) / 2, rates)[None])
    law = GammaIncrements(*np.array([[shape], [rate], [events]]))
    assess = GammaAssessment(years=40, inspected_at=15, residual_capacity=0.55, damaging_events=2)
    ours, theirs = (failure_probabilities(each.exact, assess) for each in (tabulated, law))
    for key in KEYS:
        assert getattr(ours, key).value == pytest.approx(getattr(theirs, key).value, abs=2e-4)


def test_simulated_increments_match_lives_drawn_one_by_one():
    result = run(SMALL)
    curves, levels = result.samples()["increment"][0], np.geomspace(1e-3, 10, 256)
    random, lives, lowest = np.random.default_rng(1), 200_000, 0.05
    grid = np.linspace(math.log(lowest), 4, 5000)
    rates = 3e-4 * np.exp(-2.8 * grid - 0.26 * grid**2)
    owner = np.repeat(np.arange(lives), random.poisson(30 * rates[0], lives))
    intensity = np.exp(np.interp(-random.random(owner.size) * rates[0], -rates, grid))
    motion, increments = random.integers(len(curves), size=owner.size), np.empty(owner.size)
    for number, curve in enumerate(curves):
        increments[motion == number] = np.interp(intensity[motion == number], levels, curve).clip(0)

    failed = (np.bincount(owner, increments, lives) >= 1).mean()
    failure, fit = result.summary["failure"], result.summary["increments"]
    assert failure["simulated"]["lifetime"] == pytest.approx(failed, abs=4 * math.sqrt(failed * (1 - failed) / lives))
    damaging = increments[increments > 0]
    assert fit["damaging_rate"] == pytest.approx(damaging.size / (30 * lives), rel=4 / math.sqrt(damaging.size))
    assert fit["zero"] == pytest.approx(1 - fit["damaging_rate"] / 2)
    assert fit["shape"] / fit["rate"] == pytest.approx(damaging.mean(), abs=4 * stats.sem(damaging))
    assert result.summary["gamma_error"] == pytest.approx(
        failure["exact"]["lifetime"] / failure["simulated"]["lifetime"] - 1
    )


def test_too_low_a_highest_intensity_is_named():
    assert any("Raise intensity.max" in each for each in run(SMALL, intensity__max=0.3).summary["warnings"])


def test_damage_starts_where_sa_reaches_the_strength():
    fit = run(SMALL, structure__hysteresis__yield_coefficient=0.1).summary["increments"]
    assert fit["damaging_rate"] == pytest.approx(
        3e-4 * math.exp(-2.8 * math.log(0.1) - 0.26 * math.log(0.1) ** 2), rel=0.01
    )


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("damage.drift=0.04", ["damage.drift", "heights"]),
        ("assess.inspected_at=99", ["assess.inspected_at", "after"]),
        ("assess={residual_capacity=0.5}", ["assess.inspected_at", "missing"]),
        ("increments={shape=1.0, rate=1.0}", ["hazard", "no curve"]),
        ("structure.hysteresis.yield_coefficient=50.0", ["nothing to fit"]),
    ],
)
def test_bad_input(cli, setting, words):
    cli("run", SMALL, "--set", setting).refused("gamma.toml", *words)
