"""Inspection records: states seen at visits, or whole stays in a state. Times come out in years."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mcsim.arrays import Floats, Integers, Mask
from mcsim.errors import InputError
from mcsim.readers.tables import Row
from mcsim.readers.tables.dates import DAYS_A_YEAR, is_date, read_dates
from mcsim.readers.tables.numerals import MISSING, parse_number, shown
from mcsim.readers.tables.sheet import Sheet, folded, label

MAX_STATES = 30
MAX_SPAN_YEARS = 1000
UNRATED = -1

_YEARS_IN = {"year": 1.0, "month": 1 / 12, "day": 1 / DAYS_A_YEAR}
_HEADING_UNITS = {"year": "years?|yrs?|y|a", "month": "months?|mo", "day": "days?|d", "other": "weeks?|hours?|h|min|s"}
_NO_VALUE = re.compile(rf"(?:{MISSING}|[-?.—]+)?")
_LATEST_YEAR = 3000


@dataclass(frozen=True, slots=True)
class InspectionRecords:
    states: list[str]
    columns: dict[str, NDArray[np.generic]]
    """One entry for each row that is used, with states as indices."""


@dataclass(frozen=True, slots=True)
class Scale:
    """The user's word on the ratings: those in order from best to worst, and those that mean none was given."""

    states: Sequence[str] | None = None
    missing: Sequence[str] = ()

    def read(self, sheet: Sheet, columns: Sequence[int], *, ordered: bool) -> tuple[list[str], Integers]:
        """Return the states' names, and each row's state as [column, row]."""
        first_seen: dict[str, Row] = {}
        for row in sheet.rows:
            for column in columns:
                first_seen.setdefault(sheet.text(row, column), row)
        listed, absent = {state_key(name) for name in self.states or ()}, set(map(state_key, self.missing))
        # Among numbers "none" is a missing value; among words it may well be the best state.
        among_words = self.states is None and all(parse_number(text) is None for text in first_seen)
        listed |= {"none"} - absent if among_words else set()
        rated = {
            text: key
            for text in first_seen
            if (key := state_key(text)) in listed or not (key in absent or _NO_VALUE.fullmatch(key))
        }
        names = list(self.states or self._found(sheet, {text: first_seen[text] for text in rated}, ordered))
        indices = {state_key(name): index for index, name in enumerate(names)}
        for text, key in rated.items():
            if key not in indices:
                sheet.refuse(
                    first_seen[text], f"{shown(text)} is not in table.states; add it there or to table.missing"
                )
        codes = {text: indices[rated[text]] if text in rated else UNRATED for text in first_seen}
        return names, np.array([[codes[sheet.text(row, column)] for row in sheet.rows] for column in columns])

    def _found(self, sheet: Sheet, rated: dict[str, Row], ordered: bool) -> list[str]:
        words = [text for text in rated if parse_number(text) is None]
        if words and (ordered or len(words) < len(rated)):
            sheet.refuse(
                rated[words[0]],
                f"the state {shown(words[0])} is not a number; list the states from best to worst in table.states, "
                "or put it in table.missing",
            )
        names = {state_key(text): label(text) for text in reversed(rated)}
        if len(names) > MAX_STATES:
            raise InputError(f"{sheet.source}: has {len(names):,} different states, past the limit of {MAX_STATES}")
        return sorted(names.values(), key=lambda name: folded(name) if words else parse_number(name) or 0.0)


def state_key(text: str) -> str:
    number = parse_number(text)
    return folded(text) if number is None else repr(number)


def read_visits(
    sheet: Sheet, names: Sequence[str], scale: Scale, time_unit: str | None, date_order: str | None
) -> InspectionRecords:
    """Read the columns that ``names`` gives for asset, time and state, and sort them by asset and time."""
    id_column, time_column, state_column = map(sheet.column, names)
    states, (state,) = scale.read(sheet, [state_column], ordered=True)
    rows = _keep(sheet, sheet.rows, state != UNRATED, "no rating")
    state = state[state != UNRATED]
    asset = _assets(sheet, rows, id_column)
    if is_date(sheet.required(rows[0], time_column)):
        time = np.array(read_dates(sheet, rows, time_column, date_order))
    else:
        time = _years(sheet, rows, time_column, time_unit)
        if time_unit is None and time.max() > _LATEST_YEAR:
            late = rows[time.argmax()]
            sheet.refuse(late, f"{shown(late.cells[time_column])} is not a year; correct it, or set table.time_unit")
    order = np.lexsort((time, asset))
    rows, asset, time, state = [rows[index] for index in order], asset[order], time[order], state[order]
    same_asset = np.diff(asset, prepend=-1) == 0
    gap, changed = np.diff(time, prepend=time[0]), np.diff(state, prepend=UNRATED) != 0
    for faulty, cause in (
        (same_asset & (gap == 0) & changed, "has another state at the same time as line {}; keep one of them"),
        (same_asset & (gap > MAX_SPAN_YEARS), f"is over {MAX_SPAN_YEARS:,} years after line {{}}; correct the time"),
    ):
        if faulty.any():
            sheet.refuse(rows[faulty.argmax()], cause.format(rows[faulty.argmax() - 1].line))
    fresh = ~(same_asset & (gap == 0))
    rows, asset, time, state = _keep(sheet, rows, fresh, "a repeated visit"), asset[fresh], time[fresh], state[fresh]
    paired = np.bincount(asset)[asset] > 1
    lines = [row.line for row in _keep(sheet, rows, paired, "the asset's only rated visit")]
    return InspectionRecords(
        states, {"asset": asset[paired], "time": time[paired], "state": state[paired], "line": np.array(lines)}
    )


def read_stays(sheet: Sheet, names: Sequence[str], scale: Scale, time_unit: str | None) -> InspectionRecords:
    """Read the columns for the state, the next state, the duration and, if named, the asset.

    A stay that was not seen to end has its own state as the next, or ``UNRATED``.
    """
    from_column, to_column, duration_column, *id_column = map(sheet.column, names)
    states, codes = scale.read(sheet, [from_column, to_column], ordered=False)
    rows = _keep(sheet, sheet.rows, codes[0] != UNRATED, "no rating")
    origin, target = codes[:, codes[0] != UNRATED]
    duration, ended = _years(sheet, rows, duration_column, time_unit), (target != origin) & (target != UNRATED)
    if (faulty := (duration < 0) | (duration > MAX_SPAN_YEARS) | ((duration == 0) & ended)).any():
        row = rows[faulty.argmax()]
        sheet.refuse(
            row, f"a stay must last over 0 and up to {MAX_SPAN_YEARS:,} years, got {shown(row.cells[duration_column])}"
        )
    kept = duration > 0
    rows = _keep(sheet, rows, kept, "a censored stay of no length")
    columns = {"origin": origin[kept], "target": target[kept], "duration": duration[kept]}
    for column in id_column:
        columns["asset"] = _assets(sheet, rows, column)
    return InspectionRecords(states, columns | {"line": np.array([row.line for row in rows])})


def _assets(sheet: Sheet, rows: list[Row], column: int) -> Integers:
    names, numbers = np.unique([label(sheet.required(row, column)) for row in rows], return_inverse=True)
    alike: dict[str, str] = {}
    for name in names.tolist():
        if (other := alike.setdefault(folded(name).lstrip("0"), name)) != name:
            sheet.warnings.append(
                f"{sheet.source}: {shown(other)} and {shown(name)} are taken as two assets; "
                "spell them alike if they are one"
            )
            break
    return numbers


def _keep(sheet: Sheet, rows: list[Row], kept: Mask, reason: str) -> list[Row]:
    if not kept.any():
        raise InputError(f"{sheet.source}: no row is left to fit; the last {len(rows):,} are left out as: {reason}")
    for index in np.flatnonzero(~kept):
        sheet.leave_out(rows[index], reason)
    return [rows[index] for index in np.flatnonzero(kept)]


def _years(sheet: Sheet, rows: list[Row], column: int, unit: str | None) -> Floats:
    heading = sheet.unit(column) or folded(sheet.headings.cells[column]).rpartition(" ")[2]
    written = next((name for name, words in _HEADING_UNITS.items() if re.fullmatch(words, heading)), None)
    # A lone letter is a unit only in brackets.
    if written not in (None, "year") and unit is None and (sheet.unit(column) or len(heading) > 2):
        sheet.refuse(
            sheet.headings,
            f"{shown(sheet.headings.cells[column])} seems not to be in years; "
            'set table.time_unit = "year", "month" or "day"',
        )
    return np.array([sheet.number(row, column) for row in rows]) * _YEARS_IN[unit or "year"]
