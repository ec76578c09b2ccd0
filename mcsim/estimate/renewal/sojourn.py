"""How a Markov renewal process leaves one state: where it goes, and after how long.

The likelihood (Garavaglia, Basso and Sgambi 2012, eq. 3) is a product over the states that are left, so each is
fitted alone::

    L_i = Π_moves p_ij f_ij(t) · Π_censored Σ_k p_ik (1 − F_ik(t))
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcsim.arrays import Floats, Integers
from mcsim.estimate.renewal.waiting import FAMILIES, Family
from mcsim.estimate.statistics.likelihood import Optimum, maximise
from mcsim.store.estimates import Estimate

CENSORED = -1
"""The target of a stay that had not ended when last seen."""

_SCATTERED_STARTS = 8  # for each target
_SCALE_REACH, _SHAPE_REACH, _LOGIT_REACH = 12.0, 16.0, 25.0


@dataclass(frozen=True)
class Mixture:
    """A family for each way out. The parameters are the log odds against the first way, then each family's."""

    families: tuple[Family, ...]

    @cached_property
    def parts(self) -> list[tuple[Family, slice]]:
        ends = np.cumsum([len(self.families) - 1, *(len(family.parameters) for family in self.families)]).tolist()
        return list(zip(self.families, map(slice, ends, ends[1:]), strict=True))

    def log_jumps(self, theta: Floats) -> Floats:
        odds = np.concatenate([[0.0], theta[: len(self.families) - 1]])
        return odds - np.logaddexp.reduce(odds)

    def log_pending(self, theta: Floats, times: Floats) -> Floats:
        """Return ln p_j (1 − F_j(t)), as [way, time]."""
        log_times = np.log(np.maximum(times, 1e-300))
        survivals = [family.log_survival(theta[own], log_times) for family, own in self.parts]
        return self.log_jumps(theta)[:, None] + np.where(times > 0, survivals, 0.0)

    def survival(self, theta: Floats, times: Floats) -> Floats:
        return np.exp(self.log_pending(theta, times)).sum(axis=0)

    def incidence(self, theta: Floats, times: Floats) -> Floats:
        """Return p_j F_j(t), as [way, time]."""
        return np.exp(self.log_jumps(theta))[:, None] - np.exp(self.log_pending(theta, times))

    def next_move(self, theta: Floats, spent: Floats, window: float) -> Floats:
        """Return eq. 5, the probability of each move within ``window`` after ``spent``, as [way, time]."""
        now, later = self.log_pending(theta, spent), self.log_pending(theta, spent + window)
        return np.exp(now - np.logaddexp.reduce(now)) * -np.expm1(np.minimum(later - now, 0.0))


@dataclass(frozen=True, slots=True)
class Sojourn:
    family: str
    targets: tuple[int, ...]
    moves: tuple[int, ...]
    """How many were seen to each target."""
    mixture: Mixture
    optimum: Optimum

    def jump_probabilities(self) -> Estimate:
        return self.optimum.probability(lambda theta: np.exp(self.mixture.log_jumps(theta)))

    def survival(self, times: Floats) -> Estimate:
        return self.optimum.probability(lambda theta: self.mixture.survival(theta, times))

    def next_move(self, spent: Floats, window: float) -> Estimate:
        """Return eq. 5 as [way, time]."""
        return self.optimum.probability(lambda theta: self.mixture.next_move(theta, spent, window))


@dataclass(frozen=True, slots=True)
class _Times:
    """The logarithms of distinct times, and how often each was seen."""

    logs: Floats
    counts: Floats

    @classmethod
    def of(cls, durations: Floats) -> "_Times":
        values, counts = np.unique(durations, return_counts=True)
        return cls(np.log(values), counts.astype(np.float64))


def fit_sojourn(target: Integers, duration: Floats, family: str) -> Sojourn:
    """Fit the stays in one state. At least one has ended, and all durations are positive.

    A way out that was seen at one duration only is exponential: with a shape, its likelihood has no maximum.
    """
    targets = np.unique(target[target != CENSORED]).tolist()
    ended = [_Times.of(duration[target == each]) for each in targets]
    censored = _Times.of(duration[target == CENSORED])
    mixture = Mixture(tuple(FAMILIES[family if np.ptp(own.logs) > 1e-9 else "exponential"] for own in ended))
    moves = np.array([own.counts.sum() for own in ended])

    def log_likelihood(theta: Floats) -> tuple[float, Floats]:
        log_jumps, gradient = mixture.log_jumps(theta), np.zeros(theta.size)
        value, shares = moves @ log_jumps, moves.copy()
        for (each, own), times in zip(mixture.parts, ended, strict=True):
            density, slope = each.log_density(theta[own], times.logs)
            value += density @ times.counts
            gradient[own] = slope @ times.counts
        if censored.logs.size:
            survivals = np.array([each.log_survival(theta[own], censored.logs) for each, own in mixture.parts])
            total = np.logaddexp.reduce(survivals + log_jumps[:, None])
            value += total @ censored.counts
            weights = np.exp(survivals + log_jumps[:, None] - total) * censored.counts
            shares += weights.sum(axis=1)
            for (each, own), survival, weight in zip(mixture.parts, survivals, weights, strict=True):
                gradient[own] += each.log_survival_gradient(theta[own], censored.logs, survival) @ weight
        gradient[: moves.size - 1] = (shares - shares.sum() * np.exp(log_jumps))[1:]
        return value, gradient

    lower, upper = [-_LOGIT_REACH] * (moves.size - 1), [_LOGIT_REACH] * (moves.size - 1)
    for each in mixture.families:
        lower += [np.log(duration.min()) - _SCALE_REACH, -_SHAPE_REACH][: len(each.parameters)]
        upper += [np.log(duration.max()) + _SCALE_REACH, _SHAPE_REACH][: len(each.parameters)]
    optimum = maximise(log_likelihood, _starts(mixture, ended, censored), np.array(lower), np.array(upper))
    return Sojourn(family, tuple(targets), tuple(moves.astype(int).tolist()), mixture, optimum)


def _starts(mixture: Mixture, ended: Sequence[_Times], censored: _Times) -> Iterator[Floats]:
    """The local optima differ in where they send the censored stays, so share these out in many ways."""
    ways = len(ended)
    sharings = [np.full(ways, 1 / ways)]
    if ways > 1 and censored.logs.size:
        sharings += list(np.eye(ways))
        sharings += list(np.random.default_rng(0).dirichlet(np.full(ways, 0.3), _SCATTERED_STARTS * ways))
    for number, sharing in enumerate(sharings):
        sizes, guesses = [], []
        for family, own, share in zip(mixture.families, ended, sharing, strict=True):
            # A censored stay lasts longer than it was seen to; by how much is varied too.
            logs = np.concatenate([own.logs, censored.logs + 0.5 * (number % 3)])
            weights = np.concatenate([own.counts, share * censored.counts])
            centre = np.average(logs, weights=weights)
            guesses += family.guess(centre, max(np.average((logs - centre) ** 2, weights=weights) ** 0.5, 1e-6))
            sizes.append(weights.sum())
        yield np.concatenate([np.log(np.array(sizes[1:]) / sizes[0]), guesses])


def empirical_curves(target: Integers, duration: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the distinct times from 0, Kaplan and Meier's survival, and Aalen and Johansen's incidence [way, time]."""
    times, place, counts = np.unique(duration, return_inverse=True, return_counts=True)
    moves = [np.bincount(place[target == each], minlength=times.size) for each in np.unique(target[target != CENSORED])]
    hazards = np.array(moves) / counts[::-1].cumsum()[::-1]
    survival = np.append(1.0, np.cumprod(1 - hazards.sum(axis=0)))
    return np.append(0.0, times), survival, np.pad(np.cumsum(survival[:-1] * hazards, axis=1), ((0, 0), (1, 0)))
