"""What a ``cells`` study would take.

Simulating every state even a little would be much of the run, so the pilot's increments stand in for their
transitions. The work on the chain is then counted, and timed for a few steps.
"""

import json
import math
from functools import cache, partial

import numpy as np

from mcsim.engine.meter import Meter
from mcsim.engine.rehearsal import Probe, Rehearsal
from mcsim.engine.work import FIRST_STAGE, Output, Simulator
from mcsim.estimate.chains.first_passage import first_passage
from mcsim.estimate.chains.markov import Chain
from mcsim.estimate.statistics.poisson import most_events
from mcsim.store.model import Request, Setup, Tally
from mcsim.store.writer import LARGEST_PLAIN_ARRAY, LONGEST_PLAIN_TEXT
from mcsim.studies.cells.answer import answer_of
from mcsim.studies.cells.grid import CellChain, Grid
from mcsim.studies.cells.increments import tally_increments
from mcsim.studies.cells.predictions import events_followed
from mcsim.studies.cells.spec import CellsStudy
from mcsim.studies.cells.summary import CellsFacts
from mcsim.studies.cells.surrogate import PILOT_LEVELS
from mcsim.studies.common.forecast import EstimationCost, Workload, workload_of
from mcsim.studies.common.study import MAX_SAMPLES

_MOST_DRAWS, _SCATTER = 2048, 0.2  # of the pilot's increments, whose gaps the scatter fills
_TIMED_STEPS = 4
# In bytes: a number as text and as an array, a zero of the matrix with its interval as text, and HDF5's own tables.
_AS_TEXT, _AS_ARRAY, _ZERO_AS_TEXT, _LAYOUT = 21, 8, 25, 150_000
_PACKED_TEXT, _PACKED_ARRAY, _PACKED_COUNT = 10, 7, 3
_BYTES_FOR_A_TRANSITION, _BYTES_FOR_A_PREDICTION, _BYTES_FOR_A_BATCH = 150, 100, 40e6


def forecast(study: CellsStudy, simulator: Simulator, meter: Meter) -> Workload:
    setup = simulator.setup
    study = study.on_grid(setup.facts_as(CellsFacts).get("cells"))
    from_pilot = cache(partial(_from_pilot, study, setup))

    def stand_in(request: Request, state: int) -> Probe | None:
        return from_pilot(state, min(request.count, _MOST_DRAWS)) if request.table == "cells" else None

    rehearsal = Rehearsal(simulator, meter, MAX_SAMPLES, stand_in=stand_in)
    rehearsal.play()
    return workload_of(rehearsal, rehearsal.requests.values(), _estimating(study, rehearsal, meter))


def _from_pilot(study: CellsStudy, setup: Setup, state: int, count: int) -> Probe:
    grid, random, pilot = Grid.of(study), np.random.default_rng(state), setup["pilot_increments"]
    cells, ids = grid.cells_of(np.array([state])), np.arange(count)
    before = (cells + (0.5 if study.damage.start == "midpoint" else random.random((grid.storeys, count)))) / grid.cells
    level = np.abs((cells + 0.5) / grid.cells - PILOT_LEVELS).argmin(axis=1)
    increments = pilot[np.arange(grid.storeys), level][:, ids % pilot.shape[-1]]
    after = np.minimum(before + increments * random.lognormal(0.0, _SCATTER, increments.shape), 1.0)
    tally = Tally.of(grid.state(grid.cell(after)))
    if not study.needs_sequences:
        tally = Tally.total([tally, tally_increments(before[0], after[0].astype(np.float32), ids)])
    return Probe(count, Output(tally=tally))


def _estimating(study: CellsStudy, rehearsal: Rehearsal, meter: Meter) -> EstimationCost:
    counted, counting = meter.timed(partial(CellChain.counted, study, rehearsal))
    chain, farthest = counted.chain, min(counted.goals, key=np.count_nonzero)
    passage, solving = meter.timed(partial(first_passage, chain, counted.initial, farthest))
    answering = meter.timed(partial(answer_of, study, rehearsal, None))[1]

    events = events_followed(study, [float(passage.value)])
    steps, walks = (
        1 + max(events, most_events(study.expected_events)),
        1 + len(counted.goals) * bool(study.assess.repair),
    )
    width = study.cells * (1 + len(study.structure.laws) * study.is_building) + len(counted.goals)
    walking = _bootstrap_seconds(chain, steps, width, walks, meter)

    predictions = (events + math.ceil(study.assess.years) + 2) * (study.cells + len(counted.goals))
    entries = 0 if study.is_building else study.cells**2
    numbers = 3 * (predictions + chain.count.size)
    printing = (
        meter.timed(partial(json.dumps, np.linspace(0, 1, 10_000).tolist()))[1] / 10_000 * (numbers + 2 * entries)
    )
    return EstimationCost(
        counting + len(counted.goals) * solving + answering + walking + printing,
        _BYTES_FOR_A_BATCH
        + _BYTES_FOR_A_TRANSITION * chain.count.size
        + _BYTES_FOR_A_PREDICTION * predictions
        + 3 * _AS_ARRAY * entries,
        _stored_bytes(rehearsal, numbers, entries),
    )


def _bootstrap_seconds(chain: Chain, steps: int, width: int, walks: int, meter: Meter) -> float:
    replicates, batch = chain.bootstrap_sizes(steps, width)
    weights, drawing = meter.timed(partial(chain.resampled, np.random.default_rng(0), batch))
    spread = np.full((chain.size, batch), 1 / chain.size)
    shaking = meter.timed(lambda: [chain.shake(spread, weights) for _ in range(_TIMED_STEPS)])[1] / _TIMED_STEPS
    return replicates / batch * (drawing + walks * steps * shaking)


def _stored_bytes(rehearsal: Rehearsal, numbers: int, entries: int) -> float:
    text = _AS_TEXT * numbers + _ZERO_AS_TEXT * entries
    arrays = _PACKED_ARRAY * numbers + min(3 * _AS_ARRAY * entries, LARGEST_PLAIN_ARRAY)
    # A tally is kept for each stage of each group.
    outcomes = sum(
        segment.tally.outcomes.size * (1 + max(0, math.ceil(math.log2(request.count / FIRST_STAGE))))
        for table, request in rehearsal.requests.items()
        for segment in rehearsal.segments(table)
    )
    tallies = outcomes * (2 * _AS_ARRAY if _AS_ARRAY * outcomes <= LARGEST_PLAIN_ARRAY else _PACKED_COUNT)
    setup = sum(np.asarray(variable.values).nbytes for variable in rehearsal.setup.variables)
    return _LAYOUT + setup + tallies + arrays + (text if text <= LONGEST_PLAIN_TEXT else _PACKED_TEXT * numbers)
