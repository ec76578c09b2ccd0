"""Estimating a ``cells`` study from its counts."""

import math

import numpy as np

from mcsim.arrays import Floats
from mcsim.estimate.statistics.intervals import wilson
from mcsim.store.estimates import Estimate
from mcsim.store.model import Simulation
from mcsim.studies.cells.direct import check_by_sequences
from mcsim.studies.cells.grid import CellChain
from mcsim.studies.cells.predictions import ChainPredictions, passage_times
from mcsim.studies.cells.spec import CellsStudy
from mcsim.studies.cells.summary import BuildingMatrix, CellsFacts, CellsSummary, Limits, OscillatorMatrix


def estimate(study: CellsStudy, simulation: Simulation) -> CellsSummary:
    counted, facts = CellChain.counted(study, simulation), simulation.setup.facts_as(CellsFacts)
    predictions, limits = ChainPredictions.of(study, counted), _limits(study)
    edges = np.arange(study.damage.cells + 1) / study.damage.cells
    midpoints = (edges[1:] + edges[:-1]) / 2
    warnings = study.precision_warnings(predictions.half_width)
    if counted.failed:
        warnings.append(
            f"{counted.failed:,} of {counted.histories:,} histories failed numerically and are left out of the matrix."
        )
    warnings += [
        f"No sample reached {name}, or some stall short of it: the mean is over {passage.low:,.0f} earthquakes."
        for name, passage in zip(limits.names, predictions.passages, strict=True)
        if math.isinf(passage.mean)
    ]
    direct, direct_warnings = check_by_sequences(study, simulation, predictions, limits.names)
    return CellsSummary(
        warnings=warnings + direct_warnings,
        samples=simulation.tables["cells"].count,
        histories=counted.histories,
        failed=counted.failed,
        collapsed=counted.collapsed,
        half_width=predictions.half_width,
        numerics=facts["numerics"],
        motion=facts["motion"],
        edges=edges,
        midpoints=midpoints,
        limit_names=limits.names,
        matrix=_matrix(study, counted, midpoints),
        first_passage=passage_times(study, predictions.passages, limits),
        lifetime=predictions.lifetime,
        by_event=predictions.by_event,
        by_year=predictions.by_year,
        direct=direct,
    )


def _limits(study: CellsStudy) -> Limits:
    storeys = [None if storey is None else study.structure.storey_names[storey] for _, storey in study.limits()]
    limits = [edge / study.damage.cells for edge, _ in study.limits()]
    places = [f" in storey {name}" if name else "" for name in storeys]
    return Limits(limits, storeys, [f"D ≥ {limit:.4g}{place}" for limit, place in zip(limits, places, strict=True)])


def _matrix(study: CellsStudy, counted: CellChain, midpoints: Floats) -> OscillatorMatrix | BuildingMatrix:
    chain = counted.chain
    if study.is_building:
        order = np.lexsort((chain.target, chain.source))
        entries = Estimate(chain.probability, wilson(chain.probability, chain.trials[chain.source]))
        names = study.structure.storey_names
        return BuildingMatrix(names, counted.cells.T, chain.source[order], chain.target[order], entries[order])
    matrix = chain.dense()
    # Damage never falls, so the zeros below the diagonal are exact.
    interval = wilson(matrix, chain.trials[:, None]) * np.triu(np.ones_like(matrix))[..., None]
    return OscillatorMatrix(midpoints, Estimate(matrix, interval))
