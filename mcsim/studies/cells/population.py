"""Structures that go through one earthquake after another."""

from dataclasses import dataclass

import numpy as np

from mcsim.arrays import Floats, Ids, Indices, Mask
from mcsim.kernels.hysteresis import storey
from mcsim.mechanics.dynamics.assembly import StructureBatch
from mcsim.mechanics.dynamics.excitation import Excitation
from mcsim.mechanics.dynamics.ida import bring_to_rest
from mcsim.mechanics.dynamics.integrator import Integrator
from mcsim.sampling.sampler import Sampler
from mcsim.studies.cells.spec import CellsStudy


@dataclass(slots=True)
class Structures:
    """Each keeps its parameters and its deterioration, and its residual drift if the study does."""

    study: CellsStudy
    excitation: Excitation
    integrator: Integrator
    period: float
    sampler: Sampler
    batch: StructureBatch
    state: Floats

    def shake(self, ids: Ids) -> tuple[Floats, Mask]:
        earthquakes, energy = self.excitation.draw(self.sampler, ids), self.state[:, storey.ENERGY]
        if self.study.reverses_sequences:
            earthquakes = earthquakes.in_both_polarities(self.sampler)
        self.state, failed = self.integrator.shake(self.batch, self.state, earthquakes)
        if self.study.keeps_drift:
            self.state, unsettled = bring_to_rest(self.integrator, self.batch, self.state, self.period)
            failed |= unsettled
        with np.errstate(all="ignore"):
            np.maximum(self.state[:, storey.ENERGY], energy, out=self.state[:, storey.ENERGY])
            if not self.study.keeps_drift:
                self.batch.recentre(self.state)
            return self.batch.damage(self.state), failed

    def repair(self, which: Mask, damage: float) -> None:
        if which.any():
            mended = self.batch.at_rest(which.shape[1], np.full((1, 1), damage))
            self.state = np.where(which[:, None], mended, self.state)

    def keep(self, chosen: Indices) -> None:
        self.batch, self.state = self.batch.take(chosen), self.state.take(chosen, axis=-1)
