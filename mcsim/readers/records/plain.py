"""Plain text and CSV: one column, time and channels, or one series wrapped over many columns."""

import math
import re
from dataclasses import replace

import numpy as np

from mcsim.arrays import Floats
from mcsim.errors import InputError
from mcsim.readers.records import wording
from mcsim.readers.records.channel import ACCELERATION, Channel
from mcsim.readers.records.framing import read_framed
from mcsim.readers.records.source import Source
from mcsim.readers.records.time_column import counts_rows, even_step, runs_like_time
from mcsim.readers.tables import Numbers

_TIME = re.compile(r"(?:t|time|temp[os]|tiempo|zeit|sec(?:onds)?)(?![a-z])", re.I)
_TIME_UNITS = {r"ms|msec|millisec\w*": 1e3, r"[uµμ]s|[uµμ]sec|microsec\w*": 1e6, r"min|minutes?": 1 / 60}
_MOST_CHANNELS, _LONGEST_LINE = 6, 50
_COMPONENT = re.compile(r"\b(?:component|direction|orientation|channel)\s*[=:]\s*(\S+)|\b(vertical)\b", re.I)
_DIRECTION = re.compile(r"(?<![a-z])(?:n-?s|e-?w|u-?d|[hb]n[enz]|h\d|a?[xyz]|acc\w*|ch(?:an\w*)?\d)(?![a-z])", re.I)


def read(source: Source, *, channel_chosen: bool) -> list[Channel]:
    """Return the channels of a file that is in none of the agencies' formats."""
    framed = read_framed(source)
    numbers = framed.numbers
    titles = list(numbers.titles)
    width = int(numbers.widths[0])
    headings = list(numbers.headings) if numbers.headings else None
    named = _COMPONENT.search("\n".join(titles))
    component = (named[1] or named[2]) if named else ""
    whole = Channel(
        format={1: "one_column", 2: "two_column"}.get(width, "many_column"),
        values=numbers.values,
        dt=wording.step_in("\n".join(titles)) or framed.dt,
        units=wording.units_in(titles),
        quantity=wording.quantity_in_titles(titles),
        component=component,
        vertical=wording.is_vertical(component),
        amended=framed.amended,
    )
    channels = _lay_out(source, numbers, whole, headings, channel_chosen)
    if len(channels) > 1 and headings:
        # A unit in one column's heading says nothing of the other columns.
        shared = wording.units_in(titles[:-1])
        channels = [replace(each, units=wording.units_in([each.component]) or shared) for each in channels]
    if count := wording.count_in("\n".join(titles)) or framed.count:
        channels = [replace(each, values=source.counted(each.values, count)) for each in channels]
    if numbers.percent is not None:
        channels = [_from_percentages(source, numbers, each) for each in channels]
    return [replace(each, warnings=(*numbers.warnings, *each.warnings)) for each in channels]


def _from_percentages(source: Source, numbers: Numbers, channel: Channel) -> Channel:
    """Cells such as 12% have been read as 0.12, which is in g."""
    signed = 0 if numbers.percent is None else numbers.percent.size
    if (channel.units or "g").lower() not in ("g", "%g") or signed < np.count_nonzero(channel.values):
        raise source.error("has percent signs, which fit only a record that is all in percent of g; remove them")
    return (
        replace(channel, units=channel.units or "g")
        if channel.units != "%g"
        else replace(channel, values=100 * channel.values)
    )


def _lay_out(
    source: Source, numbers: Numbers, whole: Channel, headings: list[str] | None, channel_chosen: bool
) -> list[Channel]:
    width = int(numbers.widths[0])
    if numbers.widths.max() == 1:
        _refuse_leading_count(numbers)
        whole = replace(whole, warnings=_stray_blanks(numbers))
        return [_headed(whole, headings[0]) if headings and len(headings[0].split()) <= 3 else whole]
    if numbers.widths.size == 1:
        return [whole]
    short_last_row = (numbers.widths[:-1] == width).all() and numbers.widths[-1] < width
    # Names of directions, or of time, mark a row of headings; other words may be just a title.
    few_long_rows = numbers.widths.size <= _MOST_CHANNELS and width >= _LONGEST_LINE
    timed = any(map(_TIME.match, headings or ())) or (runs_like_time(numbers.values[::width]) and not few_long_rows)
    headed = bool(headings and all(_DIRECTION.search(heading) for heading in headings))
    if short_last_row and not (timed or headed):
        return [whole]
    matrix = numbers.matrix()
    if timed:
        return _timed_columns(source, numbers, whole, headings)
    if any(runs_like_time(column) for column in matrix.T) and len(matrix) > 20:
        raise source.error('seems to have time in a later column; head it "time" or move it to the front')
    if few_long_rows and not headed:
        return _long_rows(source, whole, matrix, channel_chosen)
    along, down = _roughness(numbers.values), _roughness(matrix)
    if headed or down < 0.5 * along:
        return _columns(whole, matrix, headings, list(range(width)))
    if along < 0.5 * down and width > 3:
        return [whole]
    doubt = f"its {width} columns may be separate channels or one series written row by row"
    if channel_chosen:
        raise source.error(f"{doubt}; add a time column if they are channels, or leave out `channel`")
    warning = f"{source.path}: {doubt}; it was read row by row, so add a time column if they are channels"
    return [replace(whole, warnings=(*whole.warnings, warning))]


def _long_rows(source: Source, whole: Channel, matrix: Floats, channel_chosen: bool) -> list[Channel]:
    if channel_chosen:
        return [replace(whole, values=row, component=f"row {number}") for number, row in enumerate(matrix, 1)]
    doubt = f"its {len(matrix)} long rows were read as one series; if they are channels, choose one with `channel`"
    return [replace(whole, warnings=(f"{source.path}: {doubt}",))]


def _timed_columns(source: Source, numbers: Numbers, whole: Channel, headings: list[str] | None) -> list[Channel]:
    matrix = numbers.matrix()
    if headings and re.match(r"period|freq", headings[0], re.I):
        raise source.error("holds a spectrum, not acceleration against time; use the accelerogram")
    named = [column for column, heading in enumerate(headings or ()) if _TIME.match(heading)]
    time_at = named[0] if named else 0
    columns = list(range(matrix.shape[1]))
    if counts_rows(matrix[:, 0]) and 0 not in named and named != [len(columns) - 1]:
        columns.remove(0)
        if not named and (len(columns) == 1 or not runs_like_time(matrix[:, 1])):
            return _columns(whole, matrix, headings, columns)
        time_at = time_at or 1
    columns.remove(time_at)
    step = even_step(numbers, matrix[:, time_at])
    for unit, per_second in _TIME_UNITS.items():
        if headings and re.search(rf"(?<![a-z])(?:{unit})\b", headings[time_at], re.I):
            step /= per_second
    if whole.dt and not math.isclose(whole.dt, step, rel_tol=1e-3):
        raise source.error(f"its header gives a step of {whole.dt:g} s but its times {step:g} s; correct one")
    return _columns(replace(whole, dt=whole.dt or step), matrix, headings, columns)


def _columns(whole: Channel, matrix: Floats, headings: list[str] | None, columns: list[int]) -> list[Channel]:
    channels = [replace(whole, values=matrix[:, column]) for column in columns]
    if headings:
        if len(channels) > 1:
            channels = [replace(each, vertical=False, quantity=ACCELERATION) for each in channels]
        return [_headed(each, headings[column]) for each, column in zip(channels, columns, strict=True)]
    if len(channels) == 1:
        return channels
    return [replace(each, component=f"column {column + 1}") for each, column in zip(channels, columns, strict=True)]


def _headed(channel: Channel, heading: str) -> Channel:
    """Let a column's own heading overrule the titles."""
    units = wording.units_in([heading, f"({heading})"])
    quantity = wording.quantity_in(heading)
    return replace(
        channel,
        units=units or channel.units,
        quantity=quantity or (ACCELERATION if units else channel.quantity),
        component=heading,
        vertical=channel.vertical or wording.is_vertical(heading),
    )


def _roughness(values: Floats) -> float:
    """Return the mean change between neighbours, which is least in the order of time."""
    return float(np.abs(np.diff(values, axis=0)).mean())


def _stray_blanks(numbers: Numbers) -> tuple[str, ...]:
    """With no times to check by, a blank that stands for a zero would shift all that follows."""
    gaps = np.flatnonzero(np.diff(numbers.lines) > 1)
    if not 0 < gaps.size < numbers.lines.size / 2:
        return ()
    first = numbers.table.place(numbers.lines[gaps[0]] + 1)
    return (f"{first}: has no value and was passed over ({gaps.size} such in all); write 0 where a zero is meant",)


def _refuse_leading_count(numbers: Numbers) -> None:
    """A count that agrees with the series has been taken off already, so this one does not."""
    first, rest = numbers.values[0], numbers.values[1:]
    if rest.size > 10 and first % 1 == 0 and first >= rest.size / 2 and first > 3 * np.abs(rest).max():
        raise InputError(
            f"{numbers.table.place(numbers.lines[0])}: {first:g} looks like the number of points, but {rest.size} "
            "follow; check that the file is whole, and put # before header lines"
        )
