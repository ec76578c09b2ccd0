"""Pushovers, their limit states, and the ground acceleration at which each is reached."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from mcsim.arrays import Floats
from mcsim.estimate.risk.n2 import EquivalentSdof
from mcsim.kernels.frame import pushover as marked
from mcsim.kernels.hysteresis import storey
from mcsim.mechanics.frames.assembly import FrameBatch
from mcsim.mechanics.frames.members import levels, weights
from mcsim.models.eurocode import CORNERS, elastic_spectrum
from mcsim.models.frames import Frame
from mcsim.units import GRAVITY

LIMIT_STATES = ("DL", "SD", "NC")
DIRECTIONS = (1.0, -1.0)
_SD_SHARE, _TIE = 0.75, 1 - 1e-4
# An intact frame is linear between the corners at which steps end, so its steps can be long.
_INTACT_STEP, _INTACT_GROWTH = 0.002, 0.25  # of the frame's height, and of the sway so far
_DAMAGED_STEP, _DAMAGED_GROWTH = 0.01, 0.02  # of the intact frame's NC sway, and of the sway so far


@dataclass(frozen=True, slots=True)
class Pushover:
    """Pushes one way. Sways are the roof's [m], from where it stood."""

    marks: Floats
    limits: Floats
    """The sway at each limit state, as [limit state, case]; NaN where the push failed."""
    curves: Floats
    """If asked for: [step, (sway, base shear), case], and NaN after the end."""

    @classmethod
    def of(cls, frames: FrameBatch, sign: float, intact: Self | None = None, *, curves: bool = False) -> Self:
        """Push to the right (``sign`` 1) or left. A damaged frame's limits lie no farther out than when ``intact``."""
        least, growth = np.full(frames.count, _INTACT_STEP * levels(frames.frame)[-1]), _INTACT_GROWTH
        if intact is not None:
            least, growth = np.where(intact.limits[2] > 0, _DAMAGED_STEP * intact.limits[2], least), _DAMAGED_GROWTH
        most = 500 + 20 * len(frames.joints)
        marks, points = np.empty((marked.MARKS, frames.count)), np.empty((2 * most * curves, frames.count))
        marked.push_over(frames.layout, frames.parameters, frames.state, sign, least[None], growth, most, marks, points)
        # With no P-delta the two can coincide, and rounding must not choose between them.
        by_drop = marks[marked.DROPPED] < _TIE * marks[marked.ULTIMATE]
        collapse = np.minimum(marks[marked.DROPPED], marks[marked.ULTIMATE])
        significant = np.where(by_drop, _SD_SHARE * collapse, marks[marked.CAPPED])
        limits = np.array([marks[marked.STOREY_YIELDED], significant, collapse])
        if intact is not None:
            limits[0] = np.inf
            limits = np.maximum(np.minimum(limits, intact.limits - marks[marked.START]), 0.0)
        limits[0] = np.minimum(limits[0], limits[1])
        limits[:, np.isinf(collapse)] = np.nan
        limits[:, frames.state[storey.STATUS] == storey.COLLAPSED] = 0.0
        return cls(marks, limits, points.reshape(-1, 2, frames.count))

    @property
    def frequency(self) -> Floats:
        """The first frequency [rad/s] by Rayleigh's quotient; zero if the frame buckles under its weight."""
        return np.sqrt(np.maximum(self.marks[marked.FREQUENCY_SQUARED], 0.0))

    def curve(self, case: int) -> Floats:
        """Return [point, (sway, base shear)], from the origin."""
        points = self.curves[..., case]
        return np.vstack([[0.0, 0.0], points[~np.isnan(points[:, 0])]])

    def equivalent_sdof(self, frame: Frame, mass_factor: Floats) -> EquivalentSdof:
        """Return the N2 oscillator, which is NaN where the frame resists nothing."""
        shear, sway, work = self.marks[[marked.PEAK_SHEAR, marked.PEAK_SWAY, marked.PEAK_WORK]]
        shear = np.where(shear > 0, shear, np.nan) / mass_factor
        shape = levels(frame) / levels(frame)[-1]
        return EquivalentSdof.of(weights(frame) / GRAVITY, shape, shear, sway, work / mass_factor)

    def capacity(self, frame: Frame, mass_factor: Floats, ground_type: str, spectrum_type: int) -> Floats:
        """Return a_g [g] as [limit state, case]."""
        spectrum = partial(elastic_spectrum, ground_type=ground_type, spectrum_type=spectrum_type)
        corner = CORNERS[ground_type, spectrum_type].c
        capacity = self.equivalent_sdof(frame, mass_factor).capacity(self.limits, spectrum, corner) / GRAVITY
        return np.where(self.limits == 0, 0.0, capacity)
