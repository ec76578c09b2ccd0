"""The keys of a ``fragility`` study."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mcsim.models.damage_states import DamageStates, InitialState, initial_distribution
from mcsim.models.hazard import Intensity, SiteHazard
from mcsim.models.motions import Motion
from mcsim.models.structures import Structure
from mcsim.spec import OneOf, Spec, Whole
from mcsim.studies.common.ida import IdaStudy
from mcsim.studies.common.study import SampledStudy, WholeYears

MAX_PAIRS = 250_000
USUAL_PAIRS = 2500

Pairs = Annotated[Annotated[Whole, Field(ge=2, le=MAX_PAIRS)] | Literal["all"], OneOf('a number or "all"')]


class FragilityStates(DamageStates):
    """The states, and where in each the first earthquake of a pair leaves the structure."""

    start: Literal["midpoint", "entry"] = Field("midpoint", description="Halfway through the state, or just inside it.")


class FragilityAssessment(Spec):
    """The questions to answer. They, and the hazard, can change without simulating again."""

    years: WholeYears = Field(50, description="The service life.")
    initial: InitialState = Field(1, description="A state's name, its number from 1, or a probability for each.")
    polarity: Literal["both", "worse"] | None = Field(
        None, description="Of each pair's second motion: fit `both` capacities, as if left out, or only the `worse`."
    )
    taxonomy: str = Field(
        "structure", pattern=r"^[!-~]{1,100}$", description="The structure's id in exports: ASCII, no spaces."
    )


class FragilityStudy(IdaStudy):
    """Fragility from each damage state. `samples` counts motions: every record once, or 100 generated ones."""

    kind: Literal["fragility"] = "fragility"
    pairs: Pairs | None = Field(
        None,
        description='Pairs of motions for each damaged state: `"all"`, or a seeded number. Up to 2,500 if left out.',
    )
    structure: Structure = Field(description="An oscillator, or with `storeys` a shear building.")
    motion: Motion = Field(description="The motions. They are scaled, so their own intensity does not matter.")
    intensity: Intensity = Field(default_factory=Intensity, description="The intensity measure.")
    hazard: SiteHazard = Field(description="The hazard curve. With `rate` there is also a matrix for one earthquake.")
    damage: FragilityStates = Field(description="The damage states.")
    assess: FragilityAssessment = Field(default_factory=FragilityAssessment, description="The questions.")

    size_keys = (*SampledStudy.size_keys, "pairs")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_analyses(self.structure, self.motion)
        initial_distribution(self.assess.initial, self.damage.states)
        return self
