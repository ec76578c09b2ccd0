"""Functionality after an extreme event, and the resilience of a system that also ages (Titi and Biondini).

Nothing here knows what the system is. Functionality Q runs from 0 to 1 and is known at some ages; time is in years.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mcsim.arrays import Floats

Shape = Literal["early", "sinusoidal", "late"]
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


def recovered(progress: ArrayLike, shape: Shape, steepness: float = 10.0) -> Floats:
    """Return r(τ), the share of the loss made good when the share τ of the recovery time has passed.

    The exponential shapes 1 − exp(−k τ) and exp(−k (1 − τ)) are scaled to run from exactly 0 to exactly 1.
    """
    tau = np.clip(np.asarray(progress, np.float64), 0.0, 1.0)
    if shape == "sinusoidal":
        return (1 - np.cos(np.pi * tau)) / 2
    if shape == "late":
        return 1 - recovered(1 - tau, "early", steepness)
    return np.expm1(-steepness * tau) / np.expm1(-steepness)


@dataclass(frozen=True, slots=True)
class AgeingSchedule:
    """The ages at which a system is known, rising from 0, and those at which it is made as good as new.

    It is linear between the known ages. Past the last, a fall goes on for one more interval and then stops.
    """

    ages: Sequence[float]
    repairs: Sequence[float] = ()

    @property
    def knots(self) -> Floats:
        return np.append(self.ages, 2 * self.ages[-1] - self.ages[-2] if len(self.ages) > 1 else 1.0)

    def at_knots(self, values: Floats) -> Floats:
        """Extend values [..., age] to the last knot."""
        last, before = values[..., -1:], values[..., -2:][..., :1]
        return np.concatenate([values, np.clip(2 * last - before, 0.0, last)], axis=-1)

    def weights(self, times: ArrayLike, renewed: float = 0.0) -> Floats:
        """Return [knot, time]: each knot's part in the value at each time, if also made new at ``renewed``."""
        since = self._since_new(times, renewed)
        return np.array([np.interp(since, self.knots, row) for row in np.eye(len(self.knots))])

    def _since_new(self, times: ArrayLike, renewed: float) -> Floats:
        renewals = np.unique([0.0, renewed, *self.repairs])
        return times - renewals[np.searchsorted(renewals, times, side="right") - 1]

    def repaired(self, values: Floats) -> Floats:
        """Turn values [..., age] of a system that is left alone into those with the repairs."""
        return values @ self.weights(self.ages)[:-1] if self.repairs else values


@dataclass(frozen=True, slots=True)
class InterpolationError(AgeingSchedule):
    """Used in place of a schedule, it turns each result into a bound on the error of being linear between the ages.

    A curve that bends one way lies between a chord and the continuation of its neighbours. So the error is at most the
    greater change of slope at the chord's two ends, times the years to the nearest known age. A new system is level.
    """

    def at_knots(self, values: Floats) -> Floats:
        """Return the greater change of slope for the interval that starts at each knot."""
        turns = np.abs(np.diff(np.diff(values) / np.diff(self.ages), prepend=0.0))
        last = turns[..., -1:] if turns.size else np.zeros_like(values)
        turns = np.concatenate([turns, last, last, last], axis=-1)
        return np.maximum(turns[..., :-1], turns[..., 1:])

    def weights(self, times: ArrayLike, renewed: float = 0.0) -> Floats:
        since = self._since_new(times, renewed)
        within = np.arange(len(self.knots))[:, None] == np.searchsorted(self.knots, since, side="right") - 1
        return within * np.abs(np.subtract.outer(self.ages, since)).min(axis=0)

    def repaired(self, values: Floats) -> Floats:
        return self.at_knots(values) @ self.weights(self.ages)


@dataclass(frozen=True, slots=True)
class Recovery:
    """What follows an event. Ageing goes on throughout."""

    shape: Shape
    steepness: float
    idle_time: float
    recovery_time: float
    horizon: float
    """From the event."""
    as_new: bool
    """Whether the target is the new system, or what it would have been with no event."""

    def _terms(self, ageing: AgeingSchedule, event: float, times: Floats) -> tuple[Floats, Floats]:
        """Return the weights [knot, time] of the residual functionality and of the target in Q = Qr + r (Qt − Qr)."""
        start = event + self.idle_time
        end = start + self.recovery_time
        done = recovered((times - start) / self.recovery_time, self.shape, self.steepness)
        target = ageing.weights(np.maximum(times, end), end) if self.as_new else ageing.weights(times)
        return (1 - done) * ageing.weights(times), done * target

    def curve(
        self, ageing: AgeingSchedule, unrepaired: Floats, residual: Floats, event: float, times: Floats
    ) -> Floats:
        """Return Q [..., time] from the event on.

        ``unrepaired`` is Q [..., age] with no event or repair; ``residual`` [...] is the share that the event leaves.
        """
        damaged, target = self._terms(ageing, event, times)
        values = ageing.at_knots(unrepaired)
        return np.asarray(residual)[..., None] * (values @ damaged) + values @ target

    def resilience(self, ageing: AgeingSchedule, unrepaired: Floats, residual: Floats) -> Floats:
        """Return R [..., age], the mean of Q up to the horizon, for an event at each age that leaves ``residual``."""
        damaged, target = np.empty((2, len(ageing.knots), len(ageing.ages)))
        for number, event in enumerate(ageing.ages):
            start = event + self.idle_time
            kinks = np.add.outer([0.0, start + self.recovery_time, *ageing.repairs], ageing.knots)
            edges = np.unique(np.clip([start, event + self.horizon, *kinks.ravel()], event, event + self.horizon))
            halves = np.diff(edges)[:, None] / 2
            terms = self._terms(ageing, event, (edges[:-1, None] + halves * (1 + _NODES)).ravel())
            damaged[:, number], target[:, number] = np.array(terms) @ (halves * _WEIGHTS).ravel() / self.horizon
        values = ageing.at_knots(unrepaired)
        return residual * (values @ damaged) + values @ target
