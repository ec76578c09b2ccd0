"""The matrices that an ``inspections`` result hands to a ``chain`` study."""

import numpy as np

from mcsim.arrays import Floats
from mcsim.estimate.chains.panel import PanelFit
from mcsim.estimate.statistics.intervals import REPLICATES
from mcsim.store.model import Simulation
from mcsim.studies.common.kind import Matrices
from mcsim.studies.inspections.spec import InspectionsStudy
from mcsim.studies.inspections.summary import InspectionsSummary, MarkovSummary


def matrices(study: InspectionsStudy, summary: InspectionsSummary, simulation: Simulation) -> Matrices:
    if not isinstance(markov := summary.fit, MarkovSummary):
        # A renewal process remembers the time spent, so no one matrix describes it.
        return Matrices(summary.by_year.states)
    ageing = markov.transition_matrix.value[None]
    return Matrices(summary.by_year.states, ageing=ageing, ageing_error=_replicates(markov.panel_fit))


def _replicates(fit: PanelFit) -> Floats | None:
    """Draw the parameters from the normal law of their estimates, if the records determine one."""
    optimum = fit.optimum
    if np.isnan(optimum.covariance).any():
        return None
    drawn = np.random.default_rng(2).multivariate_normal(
        optimum.parameters, optimum.covariance, REPLICATES, check_valid="ignore"
    )
    return np.array([fit.matrix(roots, 1.0) for roots in drawn])[:, None]
