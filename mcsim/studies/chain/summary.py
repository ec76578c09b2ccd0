"""The facts and the estimates of a ``chain`` study."""

from dataclasses import dataclass
from typing import Annotated, NotRequired, TypedDict

from mcsim.arrays import Floats
from mcsim.store.schema import Stored
from mcsim.studies.common.state_probabilities import Prediction, StatesSummary


class ChainFacts(TypedDict):
    states: list[str]
    size: int
    simulated: bool
    """Whether a matrix comes from a result. ``rate`` is then the one that its earthquake matrix was made for."""
    rate: float | None
    initial_given: NotRequired[bool]


@dataclass(frozen=True, kw_only=True)
class ChainSummary(StatesSummary):
    rate: float | None
    annual_matrix: Annotated[Floats, Stored("state", "to_state")]
    updated: Prediction | None
