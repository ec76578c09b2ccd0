"""Failure when independent increments of damage, arriving as a Poisson process, add up to the capacity."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from mcsim.arrays import Floats
from mcsim.estimate.statistics.poisson import count_probabilities, most_events

BINS = 1024
"""Of the capacity, for increments that follow no law."""

FailureLaw = Callable[[float, float, int], Floats]
"""The probability [replicate] of losing a capacity in some years, on top of a known number of increments."""


@dataclass(frozen=True, slots=True)
class GammaIncrements:
    """Each field has one value for each replicate."""

    shape: Floats
    rate: Floats
    events: Floats
    """Damaging earthquakes a year."""

    @classmethod
    def from_moments(cls, events: Floats, first: Floats, second: Floats) -> Self:
        """Fit to the yearly sums of the increments' powers 0, 1 and 2."""
        with np.errstate(invalid="ignore", divide="ignore"):
            mean = first / events
            variance = np.maximum(second / events - mean**2, 1e-12 * mean**2)
        return cls(mean**2 / variance, mean / variance, events)

    def _exceeded(self, count: Floats, capacity: float) -> Floats:
        shape = count * self.shape
        return np.where(shape > 0, special.gammaincc(np.maximum(shape, 1e-300), self.rate * capacity), 0.0)

    def approximate(self, years: float, capacity: float, known: int) -> Floats:
        """Put the mean number of earthquakes in place of the random one, as Iervolino et al. (2012) do."""
        return self._exceeded(known + self.events * years, capacity)

    def exact(self, years: float, capacity: float, known: int) -> Floats:
        mean = self.events * years
        chance = count_probabilities(mean, most_events(float(mean.max()))).T
        count = np.arange(len(chance), dtype=np.float64)[:, None]
        return np.minimum((chance * self._exceeded(known + count, capacity)).sum(axis=0), 1.0)


@dataclass(frozen=True, slots=True)
class TabulatedIncrements:
    rates: Floats
    """[replicate, BINS + 2]: a year, of an increment of k / BINS, and last of any that is larger."""

    def exact(self, years: float, capacity: float, known: int) -> Floats:
        """Sum the compound Poisson law by FFT. Damping the series keeps what passes its end from wrapping round."""
        size, total = 4 * BINS, self.rates.sum(axis=1, keepdims=True)
        damping = np.exp(-25.0 * np.arange(BINS + 1) / size)
        transform = np.fft.rfft(self.rates[:, :-1] * damping, size)
        summed = np.exp(years * (transform - total))
        if known:
            with np.errstate(invalid="ignore"):
                summed *= (transform / total) ** known
        mass = np.fft.irfft(summed, size)[:, : BINS + 1] / damping
        # Each point stands for the half bins on both sides of it.
        return np.clip(1 - mass @ np.clip(capacity * BINS + 0.5 - np.arange(BINS + 1), 0.0, 1.0), 0.0, 1.0)


def tabulate(increments: Floats, rates: Floats) -> Floats:
    """Share the rate of each positive increment between its two nearest points, which keeps the mean."""
    position, rates = np.minimum(increments[increments > 0] * BINS, BINS + 1), rates[increments > 0]
    below = np.minimum(position.astype(np.intp), BINS)
    above = rates * (position - below)
    shared = np.bincount(np.append(below, below + 1), np.append(rates - above, above), BINS + 2)
    return shared.astype(np.float64)
