import numpy as np
import pytest
from scipy import stats

from mcsim.estimate.statistics.intervals import rare_interval
from mcsim.estimate.statistics.log_bins import bin_values, log_bins
from mcsim.sampling.importance import UpperTailSampler


@pytest.mark.parametrize("count", [0, 3, 10, 1000])
def test_equal_weights_give_the_exact_poisson_interval(count):
    exact = stats.gamma.ppf(0.025, count) if count else 0.0, stats.gamma.ppf(0.975, count + 1)
    assert rare_interval(count, count, 1.0) == pytest.approx(exact, rel=0.03)


def test_bins_keep_the_mean_of_any_value():
    for value in [0.0, *np.random.default_rng(1).lognormal(0, 10, 20)]:
        rounded = bin_values(log_bins(np.full(4000, value), np.arange(4000)))
        assert rounded.mean() == pytest.approx(value, rel=1e-4)
        assert np.abs(rounded - value).max() <= value / 32


@pytest.mark.parametrize("names", [("a",), ("a", "b")])
@pytest.mark.parametrize("rarity", [0.5, 1e-3, 1e-6])
def test_weights_undo_the_raised_tail(names, rarity):
    sampler, ids = UpperTailSampler(1, "", names=names, share=0.3), np.arange(400_000)
    parts = sampler.weights(ids) * (sampler.uniform("a", ids)[0] > 1 - rarity)
    error = parts.std() / np.sqrt(ids.size)
    assert abs(parts.mean() - rarity) < 4 * error < 0.5 * rarity
