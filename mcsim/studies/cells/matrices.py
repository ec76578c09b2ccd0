"""The matrices that a ``cells`` result hands to a ``chain`` study."""

from mcsim.errors import InputError
from mcsim.store.model import Simulation
from mcsim.studies.cells.spec import CellsStudy
from mcsim.studies.cells.summary import BuildingMatrix, CellsSummary
from mcsim.studies.common.kind import Matrices


def matrices(study: CellsStudy, summary: CellsSummary, simulation: Simulation) -> Matrices:
    if isinstance(summary.matrix, BuildingMatrix):
        raise InputError("a building's states have no single order from best to worst, so they make no chain study")
    return Matrices(summary.cell_names, summary.matrix.transition_matrix.value[None], rate=study.hazard.rate)
