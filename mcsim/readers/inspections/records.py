"""The rows of a table as visits or as stays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mcsim.arrays import Integers, Mask
from mcsim.errors import InputError
from mcsim.readers.inspections import nbi
from mcsim.readers.inspections.ratings import UNRATED, Scale
from mcsim.readers.inspections.times import read_durations, read_times
from mcsim.readers.tables import Row
from mcsim.readers.tables.headings import folded, label
from mcsim.readers.tables.numerals import shown
from mcsim.readers.tables.sheet import Sheet

MAX_SPAN_YEARS = 1000


@dataclass(frozen=True, slots=True)
class InspectionRecords:
    states: list[str]
    columns: dict[str, NDArray[np.generic]]
    """One entry for each row that is used, with states as indices."""


def read_visits(
    sheet: Sheet, names: Sequence[str], scale: Scale, time_unit: str | None, date_order: str | None
) -> InspectionRecords:
    """Read the columns that ``names`` gives for asset, time and state, and sort them by asset and time."""
    id_column, time_column, state_column = map(sheet.column, names)
    states, (state,) = scale.read(sheet, [state_column], ordered=True)
    rows, state = _keep(sheet, sheet.rows, state != UNRATED, "no rating"), state[state != UNRATED]
    if inventory := nbi.is_date(sheet.heading(time_column)):
        dated = np.array([bool(row.cell(time_column).strip("0")) for row in rows])
        rows, state = _keep(sheet, rows, dated, "no date"), state[dated]
    asset = _assets(sheet, rows, id_column)
    time = read_times(sheet, rows, time_column, asset, time_unit, date_order)
    order = np.lexsort((time, asset))
    rows, asset, time, state = [rows[index] for index in order], asset[order], time[order], state[order]
    same_asset = np.diff(asset, prepend=-1) == 0
    gap, changed = np.diff(time, prepend=time[0]), np.diff(state, prepend=UNRATED) != 0
    # The inventory's yearly files repeat the last inspection, at times with a rating that has since been revised.
    clashing = same_asset & (gap == 0) & changed & (not inventory)
    for faulty, cause in (
        (clashing, "has another state at the same time as line {}; keep one of them"),
        (same_asset & (gap > MAX_SPAN_YEARS), f"is over {MAX_SPAN_YEARS:,} years after line {{}}; correct the time"),
    ):
        if faulty.any():
            sheet.refuse(rows[faulty.argmax()], cause.format(rows[faulty.argmax() - 1].line))
    fresh = ~(same_asset & (gap == 0))
    if revised := np.count_nonzero(~fresh & changed):
        sheet.warn(f"{revised:,} inspection(s) are listed again with another rating; the first rating is kept")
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
    duration, ended = read_durations(sheet, rows, duration_column, time_unit), (target != origin) & (target != UNRATED)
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
            sheet.warn(f"{shown(other)} and {shown(name)} are taken as two assets; spell them alike if they are one")
            break
    if (state_column := nbi.state_column(sheet, column)) is not None:
        owners = np.unique([row.cell(state_column).lstrip("0") for row in rows], return_inverse=True)[1]
        numbers = np.unique(owners * names.size + numbers, return_inverse=True)[1]
    return numbers


def _keep(sheet: Sheet, rows: list[Row], kept: Mask, reason: str) -> list[Row]:
    if not kept.any():
        raise InputError(f"{sheet.source}: no row is left to fit; the last {len(rows):,} are left out as: {reason}")
    for index in np.flatnonzero(~kept):
        sheet.leave_out(rows[index], reason)
    return [rows[index] for index in np.flatnonzero(kept)]
