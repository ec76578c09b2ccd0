"""A cheap stand-in for the structure, made of the pilot's damage increments.

It answers two questions before any more histories are spent: how long a sequence is, and how fine a grid
must be. Its own error cancels in the second, where it is compared with itself.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from mcsim.arrays import Floats, Ids, Indices, Mask
from mcsim.sampling.sampler import Sampler
from mcsim.studies.cells.grid import Grid
from mcsim.studies.cells.sequences import Passages, destination, follow, index_gap
from mcsim.studies.cells.spec import MAX_CELLS, CellsStudy

PILOT_LEVELS = np.array([0.0, 0.25, 0.5, 0.75, 0.95])
_MULTIPLES = (2, 3, 5, 7, 10, 15, 25, 45, 75, 125)
# Half of the difference that is warned of, since the stand-in is rough.
_AIM = 0.01


@dataclass(slots=True)
class _Surrogate:
    increments: Floats
    """[storey, level, motion]."""
    damage: Floats
    sampler: Sampler
    restart: str | None
    cells: int
    """With ``restart``, each earthquake begins as the chain's do on this many cells."""

    def shake(self, ids: Ids) -> tuple[Floats, Mask]:
        uniform = self.sampler.uniform("motion", ids, 2)
        if self.restart:
            within = 0.5 if self.restart == "midpoint" else uniform[1]
            self.damage = (Grid(self.cells, 1).cell(self.damage) + within) / self.cells
        motion = (uniform[0] * self.increments.shape[-1]).astype(np.intp)
        position = np.interp(self.damage, PILOT_LEVELS, np.arange(PILOT_LEVELS.size))
        level = np.minimum(position.astype(np.intp), PILOT_LEVELS.size - 2)
        storey = np.arange(len(position))[:, None]
        low, high = self.increments[storey, level, motion], self.increments[storey, level + 1, motion]
        self.damage = np.minimum(self.damage + low + (position - level) * (high - low), 1.0)
        return self.damage, np.zeros(ids.size, bool)

    def repair(self, which: Mask, damage: float) -> None:
        self.damage = np.where(which, damage, self.damage)

    def keep(self, chosen: Indices) -> None:
        self.damage = self.damage[:, chosen]


def _passages(
    study: CellsStudy, increments: Floats, limits: list[tuple[int, int | None]], count: int, cells: int | None = None
) -> Floats:
    """Return the mean earthquakes to each limit, and the probability of each within the life."""
    sampler, restart = Sampler(0, "surrogate"), study.damage.start if cells else None
    populate = partial(_Surrogate, increments, sampler=sampler, restart=restart, cells=cells or 0)
    tally, expected = follow(study, populate, sampler, np.arange(count), limits), study.hazard.rate * study.assess.years
    each = [Passages.at(tally, Grid.of(study), *limit) for limit in limits]
    return np.array([(one.mean_and_error()[0], one.within(expected)[0]) for one in each]).T


def sequence_length(study: CellsStudy, increments: Floats) -> float:
    """Estimate the earthquakes in one direct sequence."""
    return max(float(_passages(study, increments, destination(study), 32)[0].max()), 1.0)


def enough_cells(study: CellsStudy, increments: Floats) -> int | None:
    """Return the first multiple of the study's cells, perhaps 1, at which the grid should no longer matter.

    A multiple keeps every limit on an edge. None means that no grid within the limit would do.
    """
    limits, cells = study.limits(), study.damage.cells
    exact, likely = _passages(study, increments, limits, 1500)
    for finer in (cells * multiple for multiple in (1, *_MULTIPLES) if cells * multiple <= MAX_CELLS):
        means, chances = _passages(study, increments, limits, 1500, finer)
        if (np.abs(means - exact) <= _AIM * exact).all() and (index_gap(chances, likely) <= _AIM).all():
            return finer
    return None
