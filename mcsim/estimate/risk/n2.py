"""The N2 method of EN 1998-1:2004, Annex B, turned round to give the ground acceleration that a structure bears."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from mcsim.arrays import Floats


@dataclass(frozen=True, slots=True)
class EquivalentSdof:
    """The elastic-perfectly-plastic oscillator that stands for a pushover curve, in consistent units."""

    participation: float
    yield_acceleration: Floats
    yield_displacement: Floats

    @classmethod
    def of(cls, masses: Floats, shape: Floats, peak_shear: Floats, peak_sway: Floats, work: Floats) -> Self:
        """Match the curve's peak and the ``work`` done up to it. The floors' ``shape`` is 1 at the roof."""
        mass = (masses * shape).sum()
        participation = mass / (masses * shape**2).sum()
        # A curve that stiffens on its way up is taken as straight, so that it does not yield after its peak.
        sway = np.minimum(2 * (peak_sway - work / peak_shear), peak_sway)
        return cls(participation, peak_shear / (participation * mass), sway / participation)

    @property
    def period(self) -> Floats:
        return 2 * np.pi * np.sqrt(self.yield_displacement / self.yield_acceleration)

    def capacity(self, sway: Floats, spectrum: Callable[[Floats], Floats], corner_period: float) -> Floats:
        """Return the a_g whose target displacement is the roof's ``sway``. ``spectrum`` gives S_e / a_g."""
        ductility, period = sway / (self.participation * self.yield_displacement), self.period
        reduction = np.minimum(ductility, 1 + (ductility - 1) * np.where(ductility > 1, period / corner_period, 1.0))
        return reduction * self.yield_acceleration / spectrum(period)
