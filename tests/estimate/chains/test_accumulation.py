import numpy as np
import pytest
from scipy import stats

from mcsim.estimate.chains.accumulation import Question, RepairRule, accumulate
from mcsim.estimate.chains.increments import VALUES, Increments, increment_bins

LEVELS = (np.arange(15) + 0.5) / 16


def sampled(draw, count, seed=0):
    random = np.random.default_rng(seed)
    bins = [increment_bins(draw(random, level, count), np.arange(count)) for level in LEVELS]
    return Increments(LEVELS, np.array([np.bincount(each, minlength=VALUES.size) for each in bins], float))


def question(limit, expected, start=0.0, repair=None):
    return Question(np.array([start]), np.ones(1), limit, repair, expected)


def assert_holds(estimate, error, truth):
    """Twice the interval is about four standard errors."""
    assert abs(estimate.value - truth) < estimate.high - estimate.low + error


@pytest.mark.parametrize(("shape", "mean"), [(0.2, 0.02), (1.0, 0.1), (30.0, 0.03), (2.0, 0.002)])
def test_gamma_increments_add_up_to_a_gamma(shape, mean):
    increments = sampled(lambda random, _, count: random.gamma(shape, mean / shape, count), 20_000)
    events, expected = np.arange(1, 4000), 0.4 / mean
    short = stats.gamma.cdf(0.5, events * shape, scale=mean / shape)
    found = accumulate(increments, question(0.6, expected, start=0.1))
    assert_holds(found.events, found.approximation[0], 1 + short.sum())
    assert_holds(found.exceedance, found.approximation[1], stats.poisson.pmf(events, expected) @ (1 - short))
    assert found.events.high / found.events.low < 1.03


def test_increments_in_proportion_to_what_is_left():
    """−ln(1 − D) then grows by exponential steps, so the earthquakes that stay short of a limit are Poisson."""
    increments = sampled(lambda random, level, count: (1 - level) * -np.expm1(-random.exponential(0.1, count)), 50_000)
    found = accumulate(increments, question(0.9375, 20.0))
    assert_holds(found.events, found.approximation[0], 1 + np.log(16) / 0.1)
    assert_holds(found.exceedance, found.approximation[1], stats.skellam.sf(0, 20.0, np.log(16) / 0.1))


def test_sure_repair_makes_every_cycle_alike():
    """With exponential steps a cycle has 1 + above / mean earthquakes, and overshoots by an exponential."""
    increments = sampled(lambda random, _, count: random.exponential(0.08, count), 50_000)
    found = accumulate(increments, question(0.5, 10.0, repair=RepairRule(0.25, 0.0, 1.0)))
    assert_holds(found.events, found.approximation[0], (1 + 0.25 / 0.08) * np.exp(0.25 / 0.08))


def test_no_damage_gives_only_bounds():
    found = accumulate(sampled(lambda _, __, count: np.zeros(count), 100), question(0.5, 10.0))
    assert (found.events.value, found.exceedance.value) == (np.inf, 0.0)
    # No event in 1,500 trials leaves a rate of up to 3.69 / 1,500.
    assert found.events.low == pytest.approx(1500 / 3.69, rel=0.01)
    assert found.exceedance.high == pytest.approx(10 * 3.69 / 1500, rel=0.01)


def test_the_interval_has_the_width_of_the_scatter():
    def draw(random, _, count):
        return random.lognormal(-4, 1, count).clip(max=1)

    found = [accumulate(sampled(draw, 500, seed), question(0.5, 10.0)) for seed in range(30)]
    for estimates in ([each.events for each in found], [each.exceedance for each in found]):
        stated = np.mean([each.high - each.low for each in estimates]) / (2 * 1.96)
        # A deviation from 30 values has a standard error of 13%.
        assert stated == pytest.approx(np.std([each.value for each in estimates], ddof=1), rel=0.5)


def test_few_samples_of_little_scatter_still_show_the_trend():
    """D goes 0.3 and 0.51, where the mean increment of all the levels would take three earthquakes to 0.4."""
    increments = sampled(lambda _, level, count: np.full(count, 0.3 * (1 - level)), 2)
    assert increments.smoothed().levels.size > 1
    assert round(float(accumulate(increments, question(0.4, 1.0)).events.value)) == 2


def test_a_mean_that_rests_on_a_few_slight_increments_is_a_bound():
    increments = sampled(lambda _, level, count: 0.003 * (np.arange(count) < (level < 0.2)), 200)
    events = accumulate(increments, question(0.5, 5.0)).events
    assert np.isinf([events.value, events.high]).all() and 100 < events.low < 3000
