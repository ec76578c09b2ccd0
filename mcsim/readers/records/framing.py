"""The series in a plain table, without the bare numbers that open and close it, and turned to run downward."""

import re
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from mcsim.errors import InputError
from mcsim.readers.records.source import HEADER_LINES, Source
from mcsim.readers.records.time_column import rises_evenly
from mcsim.readers.tables import Numbers, Row, TableFile, read_numbers
from mcsim.readers.tables.numerals import parse_number, shown

_LONGEST_STEP = 0.5  # s
_MOST_SERIES = 12
_END_MARKS = (999, 999.9, 9999, 9999.9, 99999, 999999)


@dataclass(frozen=True, slots=True)
class Framed:
    numbers: Numbers
    count: int | None = None
    dt: float | None = None
    """Like `count`, from bare numbers above the series."""
    amended: bool = False
    """Whether some of the table's numbers turned out not to be accelerations."""


def read_framed(source: Source) -> Framed:
    table = TableFile(source.path, source.file)
    framed = _below_count_and_step(source, table) or Framed(read_numbers(table))
    found = framed.numbers
    numbers = _as_columns(_without_end_mark(found))
    same_series = numbers is found or (numbers.widths.max() == 1 and numbers.values.size == found.values.size)
    return replace(framed, numbers=numbers, amended=framed.amended or not same_series)


def _below_count_and_step(source: Source, table: TableFile) -> Framed | None:
    """Read what follows "4000 0.01", on one line or two and in either order, if that is what those numbers are."""
    rows = [row for row in islice(table.split(), HEADER_LINES) if not table.is_comment(row) and _bare(row)][:3]
    for opening in (rows[:1], rows[:2]) if len(rows) == 3 else ():
        words = [word for row in opening for word in _bare(row)]
        counts = [int(word) for word in words if re.fullmatch(r"[1-9]\d{1,6}", word)]
        steps = [step for step in map(parse_number, words) if step and 0 < step <= _LONGEST_STEP]
        if len(counts) != 1 or len(counts) + len(steps) != len(words) or len(words) > 2:
            continue
        lines = source.file.text.split("\n")
        for row in opening:
            lines[row.line - 1] = ""
        try:
            numbers = _without_end_mark(
                read_numbers(TableFile(source.path, replace(source.file, text="\n".join(lines))))
            )
        except InputError:
            continue
        count, size, width = counts[0], numbers.values.size, int(numbers.widths[0])
        agrees = count in (size, numbers.widths.size, size / 2)
        # A whole number is a value if it stands among whole numbers, or a time if later times follow.
        dwarfs = count > 3 * np.abs(numbers.values).max()
        leads_on = width == 2 and count < numbers.values[0]
        apart = dwarfs or len(words) != width or (bool((numbers.values % 1).any()) and not leads_on)
        if (agrees and apart) or (steps and len(opening) == 1 and (dwarfs or width != 2)):
            taken = "the number of points" + (" and the time step" if steps else "")
            numbers.table.warnings.append(
                f"{table.place(opening[0].line)}: {shown(' '.join(words))} was taken as {taken}"
            )
            return Framed(numbers, None if agrees else count, steps[0] if steps else None, amended=True)
    return None


def _bare(row: Row) -> list[str]:
    """Return the words of a row that holds nothing but numbers."""
    words = " ".join(row.cells[:40]).split()
    return words if all(parse_number(word) is not None for word in words) else []


def _without_end_mark(numbers: Numbers) -> Numbers:
    """Old programs close a series with a line such as -9999."""
    last = int(numbers.widths[-1])
    mark, rest = numbers.values[-last], numbers.values[:-last]
    if abs(mark) not in _END_MARKS or rest.size < 10 or abs(mark) < 3 * np.abs(rest).max():
        return numbers
    if not np.isin(numbers.values[-last:], (mark, 0)).all():
        return numbers
    numbers.table.warnings.append(
        f"{numbers.table.place(numbers.lines[-1])}: {mark:g} was taken as the end of the record"
    )
    labels = numbers.labels and numbers.labels[:-1]
    return replace(numbers, values=rest, widths=numbers.widths[:-1], lines=numbers.lines[:-1], labels=labels)


def _as_columns(numbers: Numbers) -> Numbers:
    count, width = numbers.widths.size, int(numbers.widths[0])
    if count <= _MOST_SERIES and width > count:
        labels = numbers.labels or ()
        labelled = len(set(filter(None, labels))) == count and not numbers.headings
        rows = np.split(numbers.values, np.cumsum(numbers.widths)[:-1])
        if (labelled and (width > _MOST_SERIES or count <= 2)) or (
            count > 1 and width > _MOST_SERIES and any(map(rises_evenly, rows))
        ):
            return numbers.turned()
    # Time and acceleration may be wrapped in pairs, several to a line.
    times = numbers.values[::2]
    if width > 2 and not (numbers.widths % 2).any() and rises_evenly(times) and (np.diff(times) > 0).all():
        lines = np.repeat(numbers.lines, numbers.widths // 2)
        headings = numbers.headings and numbers.headings[:2]
        return replace(numbers, widths=np.full(times.size, 2), lines=lines, headings=headings, labels=None)
    return numbers
