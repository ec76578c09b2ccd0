"""The matrices that an ``inspections`` result hands to a ``chain`` study."""

from mcsim.store.model import Simulation
from mcsim.studies.common.kind import Matrices
from mcsim.studies.inspections.spec import InspectionsStudy
from mcsim.studies.inspections.summary import InspectionsSummary, MarkovSummary


def matrices(study: InspectionsStudy, summary: InspectionsSummary, simulation: Simulation) -> Matrices:
    # A renewal process remembers the time spent, so no one matrix describes it.
    ageing = summary.fit.transition_matrix.value[None] if isinstance(summary.fit, MarkovSummary) else None
    return Matrices(summary.by_year.states, ageing=ageing)
