"""A cheap stand-in for the structure, made of the pilot's damage increments.

It answers two questions before any more histories are spent: how long a sequence is, and how fine a grid
must be. Its own error cancels in the second, where it is compared with itself.
"""

import math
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
_AUTOMATIC = (40, 60, 80, 120, 160, 200, 240, 300, 400, 500, 640, 800, 1000, 1400, 2000)
GOOD_MATRIX = 0.01
_AIM = 0.7 * GOOD_MATRIX  # since the stand-in is rough
_AFFORDABLE_STATES, _FINEST_IN_VAIN = 2000, 200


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
    tally, expected = follow(study, populate, sampler, np.arange(count), limits), study.expected_events
    each = [Passages.at(tally, Grid.of(study), *limit) for limit in limits]
    return np.array([(one.mean_and_error()[0], one.within(expected)[0]) for one in each]).T


def sequence_length(study: CellsStudy, increments: Floats) -> float:
    """Estimate the earthquakes in one direct sequence."""
    return max(float(_passages(study, increments, destination(study), 32)[0].max()), 1.0)


def enough_cells(study: CellsStudy, increments: Floats) -> int | None:
    """Return the first multiple of the study's cells, perhaps 1, at which the grid should no longer matter.

    A multiple keeps every limit on an edge. None means that no grid within the limit would do.
    """
    finer = [study.cells * multiple for multiple in (1, *_MULTIPLES)]
    return _first_good(study, increments, [cells for cells in finer if cells <= MAX_CELLS])


def automatic_cells(study: CellsStudy, increments: Floats) -> int:
    """Return the coarsest grid whose matrix should be good to 1%, or a modest one if none that is affordable is."""
    storeys, unit = len(study.structure.laws), study.cells
    finest = max(unit, int(_AFFORDABLE_STATES ** (1 / storeys) + 1e-9) // unit * unit)
    # Keep every twentieth on an edge if that is cheap, for limits that are asked for later.
    if storeys == 1 and math.lcm(unit, 20) <= _AUTOMATIC[2]:
        unit = math.lcm(unit, 20)
    candidates = sorted({min(-(-cells // unit) * unit, finest) for cells in _AUTOMATIC})
    modest = next((cells for cells in candidates if cells >= _FINEST_IN_VAIN), finest)
    return _first_good(study.on_grid(candidates[0]), increments, candidates) or modest


def _first_good(study: CellsStudy, increments: Floats, candidates: list[int]) -> int | None:
    exact, likely = _passages(study, increments, study.limits(), 1500)
    for cells in candidates:
        means, chances = _passages(study, increments, study.limits(), 1500, cells)
        if (np.abs(means - exact) <= _AIM * exact).all() and (index_gap(chances, likely) <= _AIM).all():
            return cells
    return None
