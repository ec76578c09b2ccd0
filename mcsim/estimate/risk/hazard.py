"""A hazard curve, and integrals over it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mcsim.arrays import Floats
from mcsim.errors import InputError

_GRID_SPACING = 0.02  # in ln s
_FITTED_RANGE = (1e-4, 100.0)  # g
_USUAL_CURVATURE = 0.2  # k2, for a curve of two points, which shows none of its own


@dataclass(frozen=True)
class HazardFunction:
    """Positive annual rates of exceeding rising levels [g], with straight lines between them in logarithms."""

    levels: Floats
    rates: Floats

    @classmethod
    def fitted(cls, k0: float, k1: float, k2: float) -> Self:
        """Tabulate k0 exp(−k1 ln s − k2 ln² s) from its peak on: below that, it would fall as s falls."""
        lowest, highest = map(math.log, _FITTED_RANGE)
        x = np.linspace(max(lowest, -k1 / (2 * k2)) if k2 else lowest, highest, 1400)
        log_rates = math.log(k0) - k1 * x - k2 * x**2
        return cls(np.exp(x[log_rates > -600]), np.exp(log_rates[log_rates > -600]))

    def rate_at(self, levels: ArrayLike) -> Floats:
        """Outside the curve, give the rate at its nearer end."""
        return np.exp(np.interp(np.log(levels), np.log(self.levels), np.log(self.rates)))

    def level_at(self, rates: ArrayLike) -> Floats:
        return np.exp(np.interp(-np.log(rates), -np.log(self.rates), np.log(self.levels)))

    @property
    def has_peak(self) -> bool:
        """Whether a fitted curve levels off, and so gives a rate of all earthquakes."""
        return bool(self.levels[0] > 1.001 * _FITTED_RANGE[0])

    def smoothed(self) -> "HazardFunction":
        """Bend each straight piece into a parabola in logarithms, as the points on both sides suggest."""
        x, y = np.log(self.levels), np.log(self.rates)
        bends = -np.diff(np.diff(y) / np.diff(x)) / (x[2:] - x[:-2])
        bends = np.pad(bends, 1, "edge") if bends.size else np.full(2, _USUAL_CURVATURE)
        # The milder of the two, so that a kink where a curve is cut off bends nothing else.
        bend = np.where(np.abs(bends[1:]) < np.abs(bends[:-1]), bends[1:], bends[:-1])
        fine = self.grid[0][:-1]
        piece = np.clip(np.searchsorted(x, fine) - 1, 0, bend.size - 1)
        bent = np.interp(fine, x, y) + bend[piece] * (fine - x[piece]) * (x[piece + 1] - fine)
        return HazardFunction(np.exp(fine), np.exp(np.minimum.accumulate(bent.clip(y[piece + 1], y[piece]))))

    @cached_property
    def grid(self) -> tuple[Floats, Floats]:
        """Return the edges of narrow bands in ln s, and the rate of events in each.

        A last band just past the curve's end holds all that exceed it.
        """
        lowest, highest = np.log(self.levels[[0, -1]])
        edges = np.linspace(lowest, highest, 2 + math.ceil((highest - lowest) / _GRID_SPACING))
        return np.append(edges, highest + 1e-6), -np.diff(self.rate_at(np.exp(edges)), append=0.0)


def check_event_rate(stated: float | None, damaging: float) -> None:
    if stated is not None and damaging > stated * (1 + 1e-9):
        raise InputError(f"hazard.rate: is {stated:g}, but the curve has {damaging:.4g} damaging earthquakes a year")
