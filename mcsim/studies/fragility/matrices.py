"""The matrices that a ``fragility`` result hands to a ``chain`` study."""

import numpy as np

from mcsim.store.model import Simulation
from mcsim.studies.common.kind import Matrices
from mcsim.studies.fragility.spec import FragilityStudy
from mcsim.studies.fragility.summary import FragilitySummary


def matrices(study: FragilityStudy, summary: FragilitySummary, simulation: Simulation) -> Matrices:
    """With no event rate, count only as many earthquakes as the most fragile state needs: the chain is the same."""
    rates = summary.transition_rates.value
    rate = study.hazard.rate or max(-float(rates.diagonal().min()), 1e-300)
    return Matrices(summary.states, earthquake=np.maximum(np.eye(len(rates)) + rates / rate, 0.0)[None], rate=rate)
