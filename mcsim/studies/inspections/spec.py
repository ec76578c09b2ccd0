"""The keys of an ``inspections`` study."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mcsim.readers.inspections import MAX_STATES, state_key
from mcsim.readers.tables.headings import folded
from mcsim.spec import OneOf, Spec, refuse
from mcsim.studies.common.renewal_summary import FamilyName
from mcsim.studies.common.study import Study, Years
from mcsim.studies.common.tables import Label, TableSource

_COLUMNS = {"markov": ("id", "time", "state"), "renewal": ("from", "to", "duration")}
_ONLY_FOR: dict[str, dict[str, tuple[str, ...]]] = {
    "markov": {"table": ("time", "state", "date_order"), "fit": ("transitions", "exact_entry", "improvements")},
    "renewal": {"table": ("from", "to", "duration"), "fit": ("waiting_time",)},
}

Transitions = Annotated[Annotated[tuple[tuple[Label, Label], ...], Field(min_length=1)] | Literal["seen"], OneOf()]


class RecordTable(TableSource):
    """The records, and the headings of the columns to read."""

    id: str | None = Field(None, description="The column that names the asset; optional for `renewal`.")
    time: str | None = Field(None, description="`markov`: the column of the visit's date, or its time in `time_unit`.")
    state: str | None = Field(None, description="`markov`: the column of the state that was seen.")
    from_: str | None = Field(None, alias="from", description="`renewal`: the column of the state of the stay.")
    to: str | None = Field(
        None,
        description="`renewal`: the column of the next state; the same state or a blank if the stay had not ended.",
    )
    duration: str | None = Field(None, description="`renewal`: the column of the stay's length, in `time_unit`.")
    states: tuple[Label, ...] | None = Field(
        None,
        min_length=2,
        max_length=MAX_STATES,
        description="From best to worst; numbers in rising order if left out.",
    )
    missing: tuple[Label, ...] = Field((), description="Ratings that mean none was given, besides blanks and NA.")
    time_unit: Literal["year", "month", "day"] | None = Field(
        None, description="Of times that are numbers; the heading's unit or years if left out. Results are in years."
    )
    date_order: Literal["day-first", "month-first"] | None = Field(
        None, description="How to read 01/02/2024, where no date in the column settles it."
    )

    @model_validator(mode="after")
    def _check_states(self) -> Self:
        names = [*(self.states or ()), *self.missing]
        keys = list(map(state_key, names))
        for name, key in zip(names, keys, strict=True):
            if keys.count(key) > 1:
                refuse("states", f"{name!r} is listed twice, here or in missing")
        if "" in (self.states or ()):
            refuse("states", "a state needs a name; a blank rating counts as none given")
        return self


class Fit(Spec):
    """What to fit. It can change without reading the table again."""

    waiting_time: FamilyName | None = Field(
        None, description='`renewal`: the family; `"best"`, the default, picks one for each state by AIC.'
    )
    transitions: Transitions | None = Field(
        None,
        description='`markov`: the direct moves, each as [from, to], or `"seen"` for every change from one visit to '
        "the next; those between neighbouring states if left out.",
    )
    exact_entry: tuple[Label, ...] | None = Field(None, description="`markov`: states whose time of entry is exact.")
    improvements: Literal["repair", "keep"] | None = Field(
        None, description="`markov`: whether a better rating is a repair, which starts a new history, or a move to fit."
    )


class InspectionsAssessment(Spec):
    """The questions to answer."""

    years: Years = Field(50.0, description="How many years to follow the state probabilities.")
    initial: Label | None = Field(None, description="The state just entered at year 0; the best if left out.")
    window: Years = Field(1.0, description="`renewal`: the years Δt within which the next move is predicted.")


class InspectionsStudy(Study):
    """A model of deterioration, fitted to a table of records."""

    kind: Literal["inspections"] = "inspections"
    model: Literal["markov", "renewal"] = Field(
        description="`markov` for states seen at visits, `renewal` for whole stays."
    )
    table: RecordTable = Field(description="The records.")
    fit: Fit = Field(default_factory=Fit, description="The model.")
    assess: InspectionsAssessment = Field(default_factory=InspectionsAssessment, description="The questions.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = {"table": self.table.model_dump(by_alias=True, exclude={"rows"}), "fit": self.fit.model_dump()}
        other = "renewal" if self.model == "markov" else "markov"
        for part, names in _ONLY_FOR[other].items():
            for name in names:
                if given[part][name] is not None:
                    refuse(f"{part}.{name}", f'applies only to model = "{other}"')
        for key in _COLUMNS[self.model]:
            if not given["table"][key]:
                refuse(f"table.{key}", "is missing; give the heading of that column")
        if len(set(map(folded, self.columns))) < len(self.columns):
            refuse("table", f"names one column twice, among {', '.join(self.columns)}")
        return self

    @property
    def columns(self) -> list[str]:
        table = self.table
        visits, stays = (table.id, table.time, table.state), (table.from_, table.to, table.duration, table.id)
        return [name for name in (visits if self.model == "markov" else stays) if name]

    @property
    def assessment_keys(self) -> tuple[str, ...]:
        return ("title", "assess", "fit")

    def input_files(self) -> list[Path]:
        return self.table.input_files()
