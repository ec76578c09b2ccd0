"""The cells of the damage index, and the chain that counts of moves between them make."""

from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mcsim.arrays import Floats, Ids, Mask
from mcsim.errors import InputError
from mcsim.estimate.chains.markov import Chain
from mcsim.sampling.sampler import Sampler
from mcsim.store.model import Simulation, Tally, tallies
from mcsim.studies.cells.spec import CellsStudy

FAILED, COLLAPSED, FIRST_INCREMENT = -1, -2, -3
"""Outcomes in a cell's tally besides the states. A collapse is also counted in its state.

From the third downwards they are the bins of the increment of damage.
"""


@dataclass(frozen=True, slots=True)
class Grid:
    """A *state* is one cell for each storey, written as a number in base ``cells``, ground storey first."""

    cells: int
    storeys: int

    @classmethod
    def of(cls, study: CellsStudy) -> Self:
        return cls(study.cells, len(study.structure.laws))

    def cell(self, damage: Floats | NDArray[np.float32] | float) -> Ids:
        # The nudge keeps a typed edge, such as 0.3 of 10 cells, in the cell above it.
        return np.minimum((np.multiply(damage, self.cells, dtype=np.float64) + 1e-9).astype(np.int64), self.cells - 1)

    def state(self, cells: Ids) -> Ids:
        """Number the cells [storey, ...]."""
        return reduce(lambda number, cell: number * self.cells + cell, cells)

    def cells_of(self, states: Ids) -> Ids:
        """Return [storey, state]."""
        return states // self.cells ** np.arange(self.storeys - 1, -1, -1)[:, None] % self.cells

    def is_absorbing(self, states: Ids) -> Mask:
        return self.cells_of(states).max(axis=0) == self.cells - 1


def cell_sampler(study: CellsStudy, state: int) -> Sampler:
    return Sampler(study.seed, f"cells/{state}")


def damage_in_cell(study: CellsStudy, sampler: Sampler, state: int, ids: Ids) -> Floats:
    """Return [storey, sample or 1]: where the histories from a state start."""
    grid = Grid.of(study)
    within = 0.5 if study.damage.start == "midpoint" else sampler.uniform("start", ids, grid.storeys)
    return (grid.cells_of(np.array([state])) + within) / grid.cells


def initial_damage(study: CellsStudy) -> Floats | None:
    """Return each storey's damage at the start, if it is known."""
    initial, names = study.assess.initial, study.structure.storey_names
    if isinstance(initial, dict):
        return np.array([initial.get(name, 0.0) for name in names])
    return np.full(len(names), initial) if isinstance(initial, float) else None


def initial_shares(study: CellsStudy) -> Floats:
    """Return the probability of each cell at an uncertain start, for each storey independently."""
    shares = np.array(study.assess.initial) if isinstance(study.assess.initial, tuple) else np.ones(study.cells)
    return shares / shares.sum()


def initial_states(study: CellsStudy) -> tuple[Ids, Floats]:
    grid = Grid.of(study)
    if (known := initial_damage(study)) is not None:
        return grid.state(grid.cell(known[:, None])), np.ones(1)
    shares = initial_shares(study)
    cells = np.stack(np.meshgrid(*[np.flatnonzero(shares)] * grid.storeys, indexing="ij")).reshape(grid.storeys, -1)
    return grid.state(cells), shares[cells].prod(axis=0)


def repaired(study: CellsStudy, states: Ids) -> Ids:
    """Return where a repair takes each state."""
    if (repair := study.assess.repair) is None:
        return states
    grid = Grid.of(study)
    cells = grid.cells_of(states)
    return grid.state(np.where(cells >= study.edge(repair.above, ""), grid.cell(repair.to), cells))


def reachable(study: CellsStudy, rows: dict[int, Tally]) -> Ids:
    """Return the states at the start, and those that the simulated ones lead to, in order."""
    grid = Grid.of(study)
    if not study.is_building:
        return np.arange(grid.cells)
    simulated = np.array(list(rows), np.int64)
    states = np.concatenate([initial_states(study)[0], simulated, *(row.outcomes for row in rows.values())])
    states = np.unique(states[states >= 0])
    return np.union1d(states, repaired(study, states))


@dataclass(frozen=True, slots=True)
class CellChain:
    chain: Chain
    cells: Ids
    """[storey, state of the chain]."""
    initial: Floats
    goals: list[Mask]
    """For each limit, the states at or past it. A building that is lost has passed every limit."""
    histories: int
    failed: int
    collapsed: int

    @classmethod
    def counted(cls, study: CellsStudy, simulation: Simulation) -> Self:
        grid, rows = Grid.of(study), tallies(simulation, "cells")
        states = reachable(study, rows)
        cells, absorbing = grid.cells_of(states), grid.is_absorbing(states)
        if unsimulated := [state for state in states[~absorbing].tolist() if state not in rows]:
            example = grid.cells_of(np.array(unsimulated))[:, 0] + 1
            raise InputError(
                f"assess: this start or repair leads to cells {example.tolist()}, "
                "which were not simulated; run the study again with it, and they are added"
            )
        source = np.repeat(np.array(list(rows), np.int64), [row.outcomes.size for row in rows.values()])
        nothing = np.empty(0, np.int64)
        outcome = np.concatenate([nothing, *(row.outcomes for row in rows.values())])
        count = np.concatenate([nothing, *(row.counts for row in rows.values())])
        moved = outcome >= 0
        if lost := set(rows) - set(source[moved].tolist()):
            raise InputError(f"structure: every history from state {min(lost) + 1} failed numerically; check the units")
        mended = np.searchsorted(states, repaired(study, states))
        repair = study.assess.repair
        repairs = mended, (mended != np.arange(states.size)) * (repair.probability if repair else 0.0)
        origins, targets = np.searchsorted(states, [source[moved], outcome[moved]])
        chain = Chain.from_counts(states.size, origins, targets, count[moved].astype(np.float64), repairs)
        initial, (first, shares) = np.zeros(states.size), initial_states(study)
        initial[np.searchsorted(states, first)] = shares
        goals = [
            absorbing | ((cells.max(axis=0) if storey is None else cells[storey]) >= edge)
            for edge, storey in study.limits()
        ]
        failed, collapsed = (int(count[outcome == kind].sum()) for kind in (FAILED, COLLAPSED))
        return cls(chain, cells, initial, goals, int(count[moved].sum()) + failed, failed, collapsed)
