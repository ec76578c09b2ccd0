"""Motions that can be scaled to any intensity."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mcsim.arrays import Floats, Ids
from mcsim.errors import InputError
from mcsim.mechanics.dynamics.excitation import Earthquakes, Excitation
from mcsim.mechanics.dynamics.ground_motions import SPECTRUM_PHASES, GroundMotion
from mcsim.mechanics.dynamics.measures import spectra

_POINTS_AT_ONCE = 2**19


@dataclass(frozen=True, slots=True)
class Suite:
    ground_motions: tuple[GroundMotion, ...]
    periods: tuple[float, ...]
    """Of the intensity measure; none for the peak acceleration."""
    gravity: float
    recorded: Floats
    """Each record's own intensity [g]; empty for generated motions."""

    @classmethod
    def of(cls, excitation: Excitation, periods: tuple[float, ...], gravity: float) -> Self:
        suite = cls(excitation.ground_motions, periods, gravity, np.empty(0))
        records = [motion for motion in suite.ground_motions if motion.is_recorded]
        intensities = [suite._intensities(record, 0, np.zeros(1, np.int64))[0] for record in records]
        return replace(suite, recorded=np.array(intensities))

    def numbered(self, key: int, ids: Ids) -> Earthquakes:
        """Return the motions with these numbers, at 1 g. Records are taken in turn, again and again."""
        return self.at_one_g(Earthquakes(ids % len(self.ground_motions), np.ones(1), key, ids))

    def at_one_g(self, earthquakes: Earthquakes) -> Earthquakes:
        if self.recorded.size:
            own = np.broadcast_to(self.recorded[earthquakes.which], earthquakes.ids.shape)
        else:
            ids, where = np.unique(earthquakes.ids, return_inverse=True)
            own = self._intensities(self.ground_motions[0], earthquakes.key, ids)[where]
        return replace(earthquakes, scales=np.sign(earthquakes.scales) / own)

    def _intensities(self, ground_motion: GroundMotion, key: int, ids: Ids) -> Floats:
        phases = 1 if ground_motion.is_recorded else SPECTRUM_PHASES
        size = max(1, _POINTS_AT_ONCE // (ground_motion.ground.intervals * phases * 32)) * 32
        found = np.empty(ids.size)
        for first in range(0, ids.size, size):
            motions = ground_motion.by_point(key, ids[first : first + size], phases)
            if self.periods:
                each = spectra(motions, ground_motion.dt / phases, self.periods) / self.gravity
                found[first : first + size] = each[0] if len(each) == 1 else np.exp(sum(np.log(each)) / len(each))
            else:
                found[first : first + size] = np.abs(motions).max(axis=0).astype(np.float64) / self.gravity
        if not (found > 0).all():
            raise InputError("motion: has no intensity to scale by; check its envelope and duration")
        return found
