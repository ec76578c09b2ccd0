import numpy as np
import pytest
from scipy import special, stats

from mcsim.estimate.statistics.batches import batch_mean, batch_std
from mcsim.sampling.hypercube import Hypercubes
from mcsim.sampling.sampler import Sampler


def drawn(ids, variables=10, size=100, seed=1):
    names = tuple(f"x{number}" for number in range(variables))
    sampler = Sampler(seed, "test", Hypercubes(size, names))
    return np.concatenate([sampler.uniform(name, ids) for name in names])


@pytest.mark.parametrize(("variables", "size"), [(1, 32), (2, 33), (10, 100)])
def test_each_hypercube_has_one_sample_in_each_stratum(variables, size):
    strata = (drawn(np.arange(3 * size), variables, size) * size).astype(int).reshape(variables, 3, size)
    assert (np.sort(strata) == np.arange(size)).all()
    assert (strata[:, 0] != strata[:, 1]).any()


def test_annealing_removes_the_correlation():
    correlation = stats.spearmanr(drawn(np.arange(100)), axis=1).statistic
    # Shuffled columns would have a root-mean-square correlation of 0.1.
    assert np.abs(correlation - np.eye(10)).max() < 0.005


def test_a_sample_does_not_depend_on_which_others_are_drawn():
    ids = np.random.default_rng(0).permutation(450)[:70]
    assert np.array_equal(drawn(ids), drawn(np.arange(450))[:, ids])


def test_other_variables_are_drawn_as_without_hypercubes():
    ids, with_cubes = np.arange(50), Sampler(1, "test", Hypercubes(32, ("x",)))
    assert np.array_equal(with_cubes.uniform("y", ids), Sampler(1, "test").uniform("y", ids))


@pytest.mark.parametrize(
    ("variables", "size", "batches"), [(3, 100, 8), pytest.param(10, 100, 30, marks=pytest.mark.slow)]
)
def test_intervals_cover_the_truth_and_gain_from_the_strata(variables, size, batches):
    runs, count, spread = 200, size * batches, 0.4
    normal = special.ndtri(
        np.hstack([drawn(ids, variables, size) for ids in np.arange(runs * count).reshape(runs, -1)])
    )
    values = np.exp(spread * normal.sum(axis=0) / np.sqrt(variables)).reshape(runs, count).T
    truth = stats.lognorm(spread)
    for estimator, exact in ((batch_mean, truth.mean()), (batch_std, truth.std())):
        low, high = estimator(values, size).ci95.T
        assert abs(np.mean((low < exact) & (exact < high)) - 0.95) < 4 * np.sqrt(0.95 * 0.05 / runs)
    assert np.diff(batch_mean(values, size).ci95).mean() < 0.4 * np.diff(batch_mean(values).ci95).mean()
    low, high = batch_mean(values[: count - size // 2], size).ci95.T
    assert np.mean((low < truth.mean()) & (truth.mean() < high)) > 0.95 - 4 * np.sqrt(0.95 * 0.05 / runs)


def test_intervals_are_students_on_batches_or_on_too_few_of_them_on_samples():
    values = np.random.default_rng(2).normal(size=400)
    for batch, units in ((40, values.reshape(10, 40).mean(axis=1)), (100, values), (1, values)):
        assert batch_mean(values, batch).ci95 == pytest.approx(stats.ttest_1samp(units, 0).confidence_interval())
    assert batch_mean(np.append(values, np.nan)).ci95 == pytest.approx(batch_mean(values).ci95)
