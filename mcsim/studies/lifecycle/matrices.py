"""The matrices that a ``lifecycle`` result hands to a ``chain`` study."""

from mcsim.errors import InputError
from mcsim.store.model import Simulation
from mcsim.studies.common.kind import Matrices
from mcsim.studies.lifecycle.spec import LifecycleStudy
from mcsim.studies.lifecycle.summary import LifecycleSummary


def matrices(study: LifecycleStudy, summary: LifecycleSummary, simulation: Simulation) -> Matrices:
    if summary.chain is None:
        raise InputError("this lifecycle result has no matrices, since its matrix_samples is 0")
    return Matrices(study.damage.states, summary.chain.earthquake, summary.chain.ageing, summary.chain.rate)
