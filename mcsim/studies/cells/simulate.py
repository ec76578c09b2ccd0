"""The conditional simulations from each cell, and the whole sequences that check them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mcsim.arrays import Floats, Ids, Indices, Mask
from mcsim.engine.work import Output
from mcsim.errors import InputError
from mcsim.kernels.hysteresis import storey
from mcsim.mechanics.dynamics.assembly import StructureBatch, draw_structures, nominal
from mcsim.mechanics.dynamics.excitation import Excitation, excite
from mcsim.mechanics.dynamics.integrator import Integrator, collapsed
from mcsim.mechanics.dynamics.response_history import History
from mcsim.mechanics.dynamics.time_step import choose_step
from mcsim.sampling.sampler import Sampler
from mcsim.store.model import Column, Request, Setup, Simulation, Tally, Variable, tallies
from mcsim.studies.cells import sequences
from mcsim.studies.cells.grid import COLLAPSED, FAILED, Grid, reachable
from mcsim.studies.cells.predictions import half_width
from mcsim.studies.cells.spec import MAX_STATES, CellsStudy
from mcsim.studies.cells.summary import CellsFacts
from mcsim.studies.cells.surrogate import PILOT_LEVELS, sequence_length
from mcsim.units import gravity_in

_PILOT_MOTIONS = 128
_DIRECT_SHARE = 0.2  # of the conditional histories
_FEWEST_SEQUENCES = 128
_BLOCK_NUMBERS = 2**17  # of state at a time: fewer hand the GIL over more often, and more leave the cache
_MOST_PLOTTED_POINTS = 20_000


@dataclass(frozen=True, slots=True)
class CellsSimulator:
    study: CellsStudy
    excitation: Excitation
    integrator: Integrator
    alike: StructureBatch | None
    """The structure, if nothing in it is random."""
    setup: Setup

    @classmethod
    def prepare(cls, study: CellsStudy) -> Self:
        gravity, sampler = gravity_in(study.length_unit), Sampler(study.seed, "pilot")
        median = nominal(study.structure, gravity)
        excitation = excite(study.motion, gravity, float(median.first_period[0]), study.hazard.rate)
        # The same motions at each level, so that the increments can be interpolated between levels.
        ids, level = np.tile(np.arange(_PILOT_MOTIONS), PILOT_LEVELS.size), np.repeat(PILOT_LEVELS, _PILOT_MOTIONS)
        structures, earthquakes = draw_structures(study.structure, gravity, sampler, ids), excitation.draw(sampler, ids)
        start = structures.at_rest(ids.size, level)
        check = choose_step(structures, start, excitation.ground_motions, earthquakes)
        end, failed = check.integrator.shake(structures, start, earthquakes)
        if failed.mean() > 0.5:
            raise InputError(
                f"motion: most histories fail numerically even at a step of {check.integrator.longest_step:.2g} s; "
                "check length_unit against the motion and the structure"
            )
        increments = np.where(failed, 0.0, np.maximum(structures.damage(end) - level, 0.0))
        increments = increments.reshape(len(increments), PILOT_LEVELS.size, -1)
        _check_grid_fits(study, increments)
        example = History.of(check.integrator, median, median.at_rest(1), earthquakes.take([int(failed.argmin())]))
        facts: CellsFacts = {
            "numerics": check.facts,
            "motion": excitation.facts,
            "period": float(median.first_period[0]),
            "sequence_length": sequence_length(study, increments),
            "several_rounds": study.is_building or study.precision is not None,
        }
        variables = (
            Variable("pilot_damage", PILOT_LEVELS, ("pilot_damage",)),
            Variable("pilot_increments", increments, ("storey", "pilot_damage", "pilot_motion")),
            *_as_variables(example, study),
        )
        setup = Setup(facts, variables, (*excitation.warnings, *check.warnings))
        return cls(study, excitation, check.integrator, median if structures.parameters.shape[-1] == 1 else None, setup)

    def rounds(self, simulation: Simulation) -> Iterator[Sequence[Request]]:
        """An oscillator's cells take one round. A building's are found by following where they lead."""
        study = self.study
        known_at_once = not study.is_building and study.precision is None
        groups: tuple[int, ...] = ()
        for count in study.sample_counts(lambda: half_width(study, simulation)):
            simulated = None
            while simulated != (groups := self._open_states(tallies(simulation, "cells") if simulation.tables else {})):
                name = "state" if study.is_building else "cell"
                request = Request("cells", groups, count, self._columns(), name)
                yield [request, *(self._direct(request) if known_at_once else ())]
                simulated = groups
        if not known_at_once and (last := self._direct(request)):
            yield last

    def _open_states(self, rows: dict[int, Tally]) -> tuple[int, ...]:
        states = reachable(self.study, rows)
        if states.size > MAX_STATES:
            raise InputError(f"damage.cells: the building reaches more than {MAX_STATES:,} states; use fewer cells")
        return tuple(states[~Grid.of(self.study).is_absorbing(states)].tolist())

    def _columns(self) -> tuple[Column, ...]:
        if not self.study.store_samples:
            return ()
        length = self.study.length_unit
        dims = {"storey": len(self.study.structure.laws)} if self.study.is_building else {}
        units = {
            "damage": "1",
            "peak_displacement": length,
            "residual_displacement": length,
            "energy": f"{length}2 s-2",
        }
        return tuple(Column(name, unit, dims) for name, unit in units.items())

    def _direct(self, cells: Request) -> list[Request]:
        count = self.study.direct
        if count is None:
            share = _DIRECT_SHARE * cells.count * len(cells.groups) / self.setup.facts_as(CellsFacts)["sequence_length"]
            count = max(round(share), _FEWEST_SEQUENCES)
        return [Request("direct", (0,), count, arguments=sequences.arguments(self.study))] if count else []

    def simulate(self, request: Request, group: int, start: int, stop: int) -> Output:
        laws = self.study.structure.laws
        size = max(256, _BLOCK_NUMBERS // sum(law.state_rows for law in laws) // 256 * 256)
        blocks = [np.arange(first, min(first + size, stop)) for first in range(start, stop, size)]
        if request.table == "direct":
            return Output(tally=Tally.total(map(self._sequences, blocks)))
        values = np.empty((4, stop - start, len(laws)), np.float32)
        parts = np.split(values, range(size, stop - start, size), axis=1)
        tally = Tally.total(map(partial(self._conditional, group), blocks, parts))
        columns = zip(request.columns, values if self.study.is_building else values[..., 0], strict=False)
        return Output({column.name: own for column, own in columns}, tally)

    def _structures(self, sampler: Sampler, ids: Ids) -> StructureBatch:
        return self.alike or draw_structures(self.study.structure, gravity_in(self.study.length_unit), sampler, ids)

    def _conditional(self, state: int, ids: Ids, values: NDArray[np.float32]) -> Tally:
        """Fill ``values`` [column, sample, storey] with one earthquake from the state."""
        grid, sampler = Grid.of(self.study), Sampler(self.study.seed, f"cells/{state}")
        cells, structures = grid.cells_of(np.array([state])), self._structures(sampler, ids)
        within = 0.5 if self.study.damage.start == "midpoint" else sampler.uniform("start", ids, grid.storeys)
        before = (cells + within) / grid.cells
        start = structures.at_rest(ids.size, before)
        end, failed = self.integrator.shake(structures, start, self.excitation.draw(sampler, ids))
        with np.errstate(invalid="ignore", over="ignore"):
            # Energy includes a little that is recovered, but damage never heals.
            values[0] = np.maximum(structures.damage(end), before).T
            values[1], values[2] = end[:, storey.PEAK].T, structures.residual_drift(end).T
            values[3] = (end[:, storey.ENERGY] - start[:, storey.ENERGY]).T
            # Bin what is stored, so that the samples give back the matrix exactly.
            outcomes = grid.state(np.maximum(grid.cell(values[0].T), cells))
        fallen = collapsed(end)
        if failed.any():
            values[:, failed], outcomes[failed], fallen[failed] = np.nan, FAILED, False
        return Tally.of(np.append(outcomes, np.full(fallen.sum(), COLLAPSED)) if fallen.any() else outcomes)

    def _sequences(self, ids: Ids) -> Tally:
        sampler = Sampler(self.study.seed, "direct")
        structures = self._structures(sampler, ids)

        def populate(damage: Floats) -> _Structures:
            return _Structures(self, sampler, structures, structures.at_rest(ids.size, damage))

        return sequences.follow(self.study, populate, sampler, ids, sequences.destination(self.study))


@dataclass(slots=True)
class _Structures:
    """Structures that keep their parameters and their deterioration from one earthquake to the next."""

    simulator: CellsSimulator
    sampler: Sampler
    structures: StructureBatch
    state: Floats

    def shake(self, ids: Ids) -> tuple[Floats, Mask]:
        earthquakes = self.simulator.excitation.draw(self.sampler, ids)
        before = self.state[:, storey.ENERGY]
        self.state, failed = self.simulator.integrator.shake(self.structures, self.state, earthquakes)
        with np.errstate(all="ignore"):
            np.maximum(self.state[:, storey.ENERGY], before, out=self.state[:, storey.ENERGY])
            self.structures.recentre(self.state)
            return self.structures.damage(self.state), failed

    def repair(self, which: Mask, damage: float) -> None:
        if which.any():
            mended = self.structures.at_rest(which.shape[1], np.full((1, 1), damage))
            self.state = np.where(which[:, None], mended, self.state)

    def keep(self, chosen: Indices) -> None:
        self.structures, self.state = self.structures.take(chosen), self.state.take(chosen, axis=-1)


def _check_grid_fits(study: CellsStudy, increments: Floats) -> None:
    """Refuse a building whose storeys would spread over too many states, before simulating any."""
    cells, largest = study.damage.cells, increments.max(axis=(1, 2))
    if study.damage.start == "midpoint":
        spans = np.where(largest * cells >= 0.5, cells - 1, 1)
    else:  # any damage can cross an edge, but a slow storey gets only so far before another is lost
        spans = np.clip(np.ceil(3 * cells * largest / max(largest.max(), 1e-300)), 1, cells - 1)
    if (states := np.prod(spans, dtype=np.float64)) > MAX_STATES:
        raise InputError(
            f"damage.cells: with {cells} cells a storey this building can reach about {states:.2g} states, "
            f"past the limit of {MAX_STATES:,}; use fewer cells"
        )


def _as_variables(history: History, study: CellsStudy) -> Iterator[Variable]:
    length, mass = study.length_unit, "mass " if study.is_building else ""
    units = {
        "time": "s",
        "ground_acceleration": f"{length} s-2",
        "displacement": length,
        "force": f"{mass}{length} s-2",
    }
    stride = -(-history.time.size // _MOST_PLOTTED_POINTS)
    for field in fields(history):
        if field.name in units:
            values = getattr(history, field.name)[::stride].astype(np.float32)
            yield Variable(field.name, values, ("time", "storey")[: values.ndim], units[field.name])
