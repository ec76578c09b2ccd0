import math

import numpy as np
import pytest
from scipy import linalg, stats

import mcsim
from mcsim.estimate.chains.first_passage import first_passage
from mcsim.estimate.chains.markov import Chain
from mcsim.estimate.statistics.intervals import probability_interval, wilson


def random_matrix(random, size):
    matrix = np.triu(random.random((size, size)) ** 3) + 2 * np.eye(size)
    return matrix / matrix.sum(axis=1, keepdims=True)


def chain_of(counts, repair=None):
    source, target = np.nonzero(counts)
    return Chain.from_counts(len(counts), source, target, np.asarray(counts, float)[source, target], repair)


@pytest.mark.parametrize("seed", range(10))
def test_lifetime_is_the_matrix_exponential(seed):
    random = np.random.default_rng(seed)
    size, events = random.integers(2, 12), 10 ** random.uniform(-2, 3)
    matrix, initial = random_matrix(random, size), random.dirichlet(np.ones(size))
    exact = initial @ linalg.expm(events * (matrix - np.eye(size)))
    np.testing.assert_allclose(mcsim.lifetime_distribution(matrix, initial, events / 50, 50), exact, atol=1e-11)


def test_equal_diagonals_give_the_poisson_law():
    matrix = 0.7 * np.eye(6) + 0.3 * np.eye(6, k=1)
    matrix[-1, -1] = 1
    found = mcsim.lifetime_distribution(matrix, np.eye(6)[0], 0.2, 50)
    np.testing.assert_allclose(found[:-1], stats.poisson(3).pmf(range(5)))
    assert mcsim.mean_first_passage(matrix, np.eye(6)[0], 4) == pytest.approx(4 / 0.3)
    assert mcsim.mean_first_passage(matrix, [0.5, 0, 0, 0, 0.5, 0], 4) == pytest.approx(2 / 0.3)


def test_a_large_chain_takes_the_sparse_path_to_the_same_answer():
    matrix = 0.75 * np.eye(900) + 0.25 * np.eye(900, k=1)
    matrix[-1, -1] = 1
    assert mcsim.mean_first_passage(matrix, np.eye(900)[0], 800) == pytest.approx(3200)


def test_repair_worked_by_hand():
    # Each event moves one state up, and state 1 is mended half the time: m = 1 + m / 2 + 1 / 2.
    chain = chain_of([[0, 9, 0], [0, 0, 9], [0, 0, 0]], (np.array([0, 0, 0]), np.array([0, 0.5, 0.5])))
    goal = np.array([False, False, True])
    assert first_passage(chain, np.eye(3)[0], goal).value == pytest.approx(3)
    walk = chain.walk(np.eye(3)[0], chain.probability[:, None], goal)
    assert [next(walk)[1][0] for _ in range(5)] == [0, 0, 0.5, 0.75, 0.875]


def test_an_unreached_state_gets_a_bound_that_the_unseen_allows():
    passage = first_passage(chain_of([[1000, 0], [0, 0]]), np.array([1.0, 0]), np.array([False, True]))
    assert passage.value == passage.high == math.inf
    assert passage.low == pytest.approx(1 / stats.beta(1, 1000).ppf(0.95), rel=0.01)


def test_wilson_matches_scipy():
    for hits in (0, 1, 17, 40):
        theirs = stats.binomtest(hits, 40).proportion_ci(method="wilson")
        assert wilson(hits / 40, 40) == pytest.approx(tuple(theirs), abs=1e-12)


def test_intervals_cover_the_truth():
    random, trials = np.random.default_rng(4), 400
    matrix, initial, goal = random_matrix(random, 6), np.eye(6)[0], np.arange(6) >= 4
    true_mean = np.linalg.solve(np.eye(4) - matrix[:4, :4], np.ones(4))[0]
    true_third = np.linalg.matrix_power(matrix, 3)[0]
    covered = []
    for _ in range(trials):
        chain = chain_of([*(random.multinomial(300, row) for row in matrix[:-1]), [0] * 6])

        def third(probability, chain=chain):
            walk = chain.walk(initial, probability)
            return [next(walk)[0] for _ in range(4)][-1]

        passage, (low, high) = (
            first_passage(chain, initial, goal),
            probability_interval(*chain.with_variance(third, 4, 6)).T,
        )
        covered.append([passage.low <= true_mean <= passage.high, *((low <= true_third) & (true_third <= high))])
    assert np.abs(np.mean(covered, axis=0) - 0.95).max() < 3.5 * math.sqrt(0.95 * 0.05 / trials)


def test_bad_matrices_are_refused():
    with pytest.raises(mcsim.InputError, match="row 0"):
        mcsim.lifetime_distribution([[0.5, 0.4], [0, 1]], [1, 0], 1, 1)
    with pytest.raises(mcsim.InputError, match="square"):
        mcsim.mean_first_passage([[1.0]], [1, 0], 0)
