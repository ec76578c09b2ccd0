"""The matrices that a ``lifecycle`` result hands to a ``chain`` study."""

from mcsim.errors import InputError
from mcsim.store.model import Simulation
from mcsim.studies.common.kind import Matrices
from mcsim.studies.lifecycle.markov_approximations import yearly_matrices
from mcsim.studies.lifecycle.spec import LifecycleStudy
from mcsim.studies.lifecycle.summary import LifecycleSummary


def matrices(study: LifecycleStudy, summary: LifecycleSummary, simulation: Simulation) -> Matrices:
    if summary.chain is None:
        raise InputError("this lifecycle result has no matrices, since its matrix_samples is 0")
    earthquake, ageing = yearly_matrices(study, simulation)
    return Matrices(study.damage.states, earthquake[0], ageing[0], summary.chain.rate, earthquake[1:], ageing[1:])
