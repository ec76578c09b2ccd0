"""The matrices that a ``cells`` result hands to a ``chain`` study."""

import numpy as np

from mcsim.errors import InputError
from mcsim.store.model import Simulation, tallies
from mcsim.studies.cells.spec import CellsStudy
from mcsim.studies.cells.summary import BuildingMatrix, CellsSummary
from mcsim.studies.common.kind import Matrices, RowTrials


def matrices(study: CellsStudy, summary: CellsSummary, simulation: Simulation) -> Matrices:
    if isinstance(summary.matrix, BuildingMatrix):
        raise InputError("a building's states have no single order from best to worst, so they make no chain study")
    matrix = summary.matrix.transition_matrix.value
    trials = np.full(len(matrix), np.inf)
    for cell, tally in tallies(simulation, "cells").items():
        trials[cell] = tally.counts[tally.outcomes >= 0].sum()
    inherited = f"This chain inherits any error of the grid of {len(matrix)} cells, and its intervals leave that out."
    warnings = [] if summary.direct and summary.direct.agrees else [inherited]
    error = RowTrials(trials)
    return Matrices(summary.cell_names, matrix[None], rate=study.hazard.rate, earthquake_error=error, warnings=warnings)
