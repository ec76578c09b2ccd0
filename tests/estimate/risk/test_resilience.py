import math

import numpy as np
import pytest

from mcsim.estimate.risk.resilience import AgeingSchedule, Recovery, recovered

AGES = AgeingSchedule((0.0, 10.0, 20.0))
STEADY, FALLING = np.ones(3), np.array([1.0, 0.9, 0.8])


def plan(shape="sinusoidal", idle=0.0, time=2.0, horizon=None, as_new=False):
    return Recovery(shape, 10.0, idle, time, horizon or idle + time, as_new)


def test_shapes_are_the_papers_but_for_their_ends():
    tau = np.linspace(0, 1, 11)
    assert recovered(tau, "early") == pytest.approx(1 - np.exp(-10 * tau), abs=5e-5)
    assert recovered(tau, "late") == pytest.approx(np.exp(-10 * (1 - tau)), abs=5e-5)
    for shape in ("early", "sinusoidal", "late"):
        assert recovered([-1, 0, 1, 2], shape, 0.5) == pytest.approx([0, 0, 1, 1], abs=1e-15)


# The mean of (1 − exp(−10 τ)) / (1 − exp(−10)).
EARLY = 1 / (1 - math.exp(-10)) - 0.1


@pytest.mark.parametrize(("shape", "mean"), [("sinusoidal", 0.5), ("early", EARLY), ("late", 1 - EARLY)])
def test_resilience_with_no_ageing_by_hand(shape, mean):
    assert plan(shape).resilience(AGES, STEADY, 0.4) == pytest.approx([0.4 + 0.6 * mean] * 3)
    waiting = plan(shape, idle=1.0, horizon=7.0).resilience(AGES, STEADY, 0.4)
    assert waiting == pytest.approx([(0.4 + 2 * (0.4 + 0.6 * mean) + 4) / 7] * 3)


# The mean of τ r(τ) for the sinusoidal shape.
MOMENT = 1 / 4 + 1 / math.pi**2


def test_partial_restoring_of_an_ageing_system_by_hand():
    # Q = (q0 − 0.02 τ) (1 + r) / 2, and the fall goes on past the last age.
    assert plan().resilience(AGES, FALLING, 0.5) == pytest.approx(0.75 * FALLING - 0.01 * (0.5 + MOMENT))


def test_full_restoring_by_hand():
    # Q = (q0 − 0.02 τ) (1 − r) / 2 + r for two years, and then the new system ages for four.
    recovering = 0.25 * FALLING - 0.01 * (0.5 - MOMENT) + 0.5
    assert plan(horizon=6.0, as_new=True).resilience(AGES, FALLING, 0.5) == pytest.approx(
        (2 * recovering + 4 * 0.98) / 6
    )


def test_a_repair_starts_the_ageing_again():
    repaired = AgeingSchedule(AGES.ages, (15.0,))
    assert repaired.repaired(FALLING) == pytest.approx([1.0, 0.9, 0.95])
    assert plan(horizon=10.0).resilience(repaired, FALLING, 1.0) == pytest.approx([0.95, (0.875 + 0.975) / 2, 0.9])


@pytest.mark.parametrize("seed", range(8))
def test_resilience_is_the_mean_of_the_functionality(seed):
    random = np.random.default_rng(seed)
    ageing = AgeingSchedule((0.0, *np.cumsum(random.uniform(1, 9, 3))), tuple(random.uniform(1, 30, seed % 3)))
    recovery = plan(("early", "sinusoidal", "late")[seed % 3], *random.uniform(0.5, 12, 3), as_new=seed % 2)
    functionality, residual = np.append(1.0, np.sort(random.random(3))[::-1]), random.random(4)
    times = (np.arange(20_000) + 0.5) / 20_000 * recovery.horizon
    curves = np.array(
        [
            recovery.curve(ageing, functionality, left, age, age + times)
            for left, age in zip(residual, ageing.ages, strict=True)
        ]
    )
    assert curves.min() >= 0 and curves.max() <= 1 + 1e-12
    assert recovery.resilience(ageing, functionality, residual) == pytest.approx(curves.mean(axis=1), abs=1e-4)
