import numpy as np
import pytest
from scipy import stats

from mcsim.estimate.renewal.counting import count_year
from mcsim.estimate.renewal.sojourn import CENSORED


@pytest.mark.parametrize("seed", range(6))
def test_the_count_is_moves_over_those_still_there(seed):
    random = np.random.default_rng(seed)
    durations, targets = random.gamma(6, 3, 800), random.integers(1, 3, 800)
    window, threshold = random.choice([0.5, 1, 2.5]), random.uniform(0.005, 0.03)
    found = count_year(targets, durations, 2, threshold, window)
    for year in range(100):
        there = durations > year
        moves = np.count_nonzero(there & (durations <= year + window) & (targets == 2))
        if moves / there.sum() >= threshold:
            break
    assert (found.year, found.at_risk) == (year, there.sum())
    assert found.probability.value == pytest.approx(moves / there.sum())
    assert found.probability.ci95 == pytest.approx(stats.binomtest(moves, there.sum()).proportion_ci())
    assert found.admits(year)


def test_a_stay_that_is_no_longer_watched_is_not_at_risk():
    found = count_year(np.array([CENSORED, CENSORED, 1, 1]), np.array([2.1, 2.2, 2.5, 9.0]), 1, 0.4, 1.0)
    assert (found.year, found.probability.value) == (2, 0.5)


def test_a_count_right_at_the_threshold_reaches_it():
    assert count_year(np.ones(10_000, int), np.append(3.5, np.full(9999, 8.5)), 1, 1e-4, 1.0).year == 3


def test_years_with_no_move_bound_the_year_from_below():
    # At the threshold, 5000 stays would show half a move a year, and none in 8 years one time in 55.
    found = count_year(np.ones(5000, int), np.append(30.5, np.full(4999, 33.5)), 1, 1e-4, 1.0)
    assert (found.earliest, found.year, found.latest) == (23, 30, 33)
    assert [found.admits(year) for year in (22, 23, 33, 34, None)] == [False, True, True, False, False]


def test_a_threshold_that_is_never_reached_has_only_a_bound():
    found = count_year(np.append(1, np.full(999, CENSORED)), np.append(3.0, np.full(999, 20.0)), 1, 0.1, 1.0)
    assert (found.year, found.earliest, found.latest) == (None, 20, None)
