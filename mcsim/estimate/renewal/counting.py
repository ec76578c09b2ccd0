"""Eq. 5 of Garavaglia, Basso and Sgambi (2012) counted from the stays in one state, with no waiting time fitted."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from mcsim.arrays import Floats, Integers, Mask
from mcsim.estimate.renewal.sojourn import CENSORED, empirical_curves
from mcsim.store.estimates import Estimate

_TAIL = 0.025


@dataclass(frozen=True, slots=True)
class CountedYear:
    """The first whole year in which the share of the stays that make a move reaches a threshold."""

    year: int | None
    earliest: int
    latest: int | None
    """With ``earliest``, the 95% interval. None if no year is surely past the threshold."""
    probability: Estimate | None
    at_risk: int
    """The stays that had not ended by that year."""

    def admits(self, year: int | None) -> bool:
        """Whether the stays allow this to be the true year, where None is never."""
        if year is None:
            return self.latest is None
        return self.earliest <= year and (self.latest is None or year <= self.latest)


def first_year(reached: Mask) -> int | None:
    return int(reached.argmax()) if reached.any() else None


def count_year(targets: Integers, durations: Floats, target: int, threshold: float, window: float) -> CountedYear:
    """Count the moves to ``target``, of which there is at least one, within ``window`` of each whole year."""
    years = np.arange(math.ceil(durations.max()), dtype=np.float64)
    times, survival, incidence = empirical_curves(targets, durations)
    moved = incidence[np.unique(targets[targets != CENSORED]).tolist().index(target)]
    now, later = (np.searchsorted(times, years + shift, side="right") - 1 for shift in (0, window))
    at_risk = durations.size - np.searchsorted(np.sort(durations), years, side="right")
    # Rounding must not decide for a count that is right at the threshold.
    shares = ((moved[later] - moved[now]) / survival[now]).round(13).clip(0, 1)
    counted = Estimate(shares, _clopper_pearson(shares * at_risk, at_risk))
    year, possible = first_year(shares >= threshold), first_year(counted.high >= threshold)
    earliest = years.size if possible is None else possible
    # Once past the threshold the risk is taken to stay there, so a long run of years with no move rules out its start.
    first_move = durations[targets == target].min()
    quiet = window * math.ceil(-math.log(_TAIL) / (threshold * np.count_nonzero(durations >= first_move)))
    earliest = max(earliest, math.ceil(first_move - quiet))
    if year is None:
        return CountedYear(None, earliest, None, None, 0)
    return CountedYear(year, min(earliest, year), first_year(counted.low >= threshold), counted[year], at_risk[year])


def _clopper_pearson(moves: Floats, trials: Integers) -> Floats:
    """Wilson's interval would take a single early move as proof of a risk seven times as high as this one does."""
    low = np.where(moves > 0, special.betaincinv(moves, trials - moves + 1, _TAIL), 0.0)
    high = np.where(moves < trials, special.betaincinv(moves + 1, trials - moves, 1 - _TAIL), 1.0)
    return np.stack([low, high], axis=-1)
