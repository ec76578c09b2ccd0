"""The block of numbers in a table, with the words above it and beside it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice, takewhile

import numpy as np

from mcsim.arrays import Floats, Integers
from mcsim.errors import InputError
from mcsim.readers.tables import numerals
from mcsim.readers.tables.headings import column_headings
from mcsim.readers.tables.numerals import parse_number, shown, stands_for_number, without_percent
from mcsim.readers.tables.series import with_series_in_cells
from mcsim.readers.tables.table import SAMPLED_LINES, Row, TableFile

_MISTYPED_NUMBER = re.compile(r"[-+<>~≈]?\d*[.,]\d[^.]*")
_BEGINS_AS_NUMBER = re.compile(r"[-+(]?[.,]?\d")
_END_MARKER = re.compile(r"[\W_]*(?:(?:end|eof|eod)\b[a-z ]*)?[\W_]*", re.IGNORECASE)


@dataclass(frozen=True, slots=True, kw_only=True)
class Numbers:
    """The rows of numbers in a table, which need not be equally long."""

    table: TableFile
    values: Floats
    """All the numbers, in reading order."""
    widths: Integers
    lines: Integers
    """The line of each row, for `TableFile.place`."""
    titles: tuple[str, ...] = ()
    """The lines above the numbers as they were written, comments and headings included."""
    headings: tuple[str, ...] | None = None
    """One for each column of numbers, if the last title gives them. A row of units is joined to them in brackets."""
    labels: tuple[str, ...] | None = None
    """The words beside each row, if there are any."""
    percent: Integers | None = None
    """Which of `values` had a percent sign, if any had. They have been divided by 100."""
    text_columns: tuple[int, ...] = ()
    """The table's columns that hold words, and are left out."""

    @property
    def warnings(self) -> tuple[str, ...]:
        unread = (f"{self.table.source}: column {at + 1} holds text and was not read" for at in self.text_columns)
        return (*self.table.warnings, *unread)

    def matrix(self) -> Floats:
        """Return the numbers by row and column, refusing rows of unequal length."""
        usual = int(np.bincount(self.widths).argmax())
        odd = np.flatnonzero(self.widths != usual)
        if odd.size:
            raise InputError(
                f"{self.table.place(self.lines[odd[0]])}: has {self.widths[odd[0]]} values where other "
                f"rows have {usual}; complete the row or remove it"
            )
        return self.values.reshape(-1, usual)

    def has_percent_signs(self, column: int) -> bool:
        return self.percent is not None and bool((self.percent % self.matrix().shape[1] == column).any())

    def turned(self) -> "Numbers":
        """Return series that run in rows as columns, headed by the rows' labels. Every line is then the first row's."""
        count, length = self.matrix().shape
        return replace(
            self,
            values=self.matrix().T.ravel(),
            widths=np.full(length, count),
            lines=np.full(length, self.lines[0]),
            titles=(*self.titles, ", ".join(self.labels)) if self.labels else self.titles,
            headings=self.labels,
            labels=self.headings,
            percent=None if self.percent is None else self.percent % length * count + self.percent // length,
            text_columns=(),
        )


def read_numbers(table: TableFile) -> Numbers:
    """Return the block of numbers below any titles, without any columns of labels or notes."""
    table = with_series_in_cells(table)
    sample = [row for row in islice(table.split(), SAMPLED_LINES) if not table.is_comment(row)]
    text_columns = _text_columns(sample) if table.delimiter else set()
    titles, first = _titles(table, text_columns)
    last = _last_line(table, first, text_columns)
    columns = [column for column, cell in enumerate(first.cells) if cell]
    numbers = None if text_columns else _plain_numbers(table, first, last, columns)
    if numbers is None:
        numbers, columns = _untidy_numbers(table, [row for row in table.rows if first.line <= row.line <= last])
    return replace(numbers, titles=tuple(map(table.written, titles)), headings=column_headings(table, titles, columns))


def _titles(table: TableFile, text_columns: set[int]) -> tuple[list[Row], Row]:
    """Return the rows above the first row of numbers, and that row."""
    titles: list[Row] = []
    for row in table.split():
        if not table.is_comment(row) and _is_numeric(cells := _filled(row, text_columns)):
            if titles and not table.is_comment(titles[-1]) and _is_spoilt(_filled(titles[-1], text_columns), cells):
                _require_numbers(table, titles[-1], text_columns)
            return titles, row
        titles.append(row)
    if titles and any(_BEGINS_AS_NUMBER.match(cell) for cell in titles[-1].cells):
        _require_numbers(table, titles[-1], text_columns)
    raise InputError(f"{table.source}: has no rows of numbers; check that it is the right file")


def _require_numbers(table: TableFile, row: Row, text_columns: set[int]) -> None:
    for cell in _filled(row, text_columns):
        if parse_number(without_percent(cell)) is None:
            table.refuse(row, f"{shown(cell)} is not a finite number; correct it, or put # before a title")


def _last_line(table: TableFile, first: Row, text_columns: set[int]) -> int:
    """Return the line on which the numbers end, and name any notes below it."""
    tail = list(table.split(first.line - 1 if '"' in table.file.text else max(first.line - 1, len(table.lines) - 500)))
    closing = list(takewhile(lambda row: table.is_comment(row) or _is_footnote(row, text_columns), reversed(tail)))
    notes = [row for row in closing if not (table.is_comment(row) or _END_MARKER.fullmatch(table.written(row)))]
    if notes:
        table.warnings.append(f"{table.source}: the text from line {notes[-1].line} on was not read")
    return next((row.line for row in reversed(tail[: len(tail) - len(closing)])), len(table.lines))


def _plain_numbers(table: TableFile, first: Row, last: int, columns: list[int]) -> Numbers | None:
    """Read a block with nothing odd in it at NumPy's speed. The last row of a wrapped series may be short."""
    block = table.lines[first.line - 1 : last]
    marks = numerals.decimal_marks(cell for row in islice(table.split(first.line - 1), 50) for cell in row.cells)
    if marks == {","} and table.delimiter != "," and not any("." in line for line in block):
        block = [line.replace(",", ".") for line in block]
    elif table.delimiter == ";" and marks != {"."}:
        return None
    if table.delimiter:
        margin = table.delimiter * columns[0]
        if margin and not all(line.startswith(margin) for line in block):
            return None
        block = [line[len(margin) :].rstrip(table.delimiter) for line in block]
    if len(block) < 2 or not all(map(str.strip, block)):
        return None
    try:
        full, end = (
            np.loadtxt(part, delimiter=table.delimiter, comments=None, ndmin=2) for part in (block[:-1], block[-1:])
        )
    except ValueError:
        return None
    values, widths = np.append(full, end), np.append(np.full(len(full), full.shape[1]), end.size)
    if not np.isfinite(values).all():
        return None
    return Numbers(table=table, values=values, widths=widths, lines=first.line + np.arange(len(block)))


def _untidy_numbers(table: TableFile, rows: list[Row]) -> tuple[Numbers, list[int]]:
    text_columns = sorted(_text_columns(rows)) if table.delimiter else []
    # A table that does not start in a sheet's first column has empty cells in every row.
    used = sorted({column for row in rows for column, cell in enumerate(row.cells) if cell} - set(text_columns))
    places = [[(row, column) for column in used if column < len(row.cells)] for row in rows]
    signed = np.flatnonzero([row.cells[column].endswith("%") for own in places for row, column in own])
    labels = tuple(" ".join(filter(None, map(row.cell, text_columns))) for row in rows) if text_columns else None
    numbers = Numbers(
        table=table,
        values=np.array([table.number(row, column, percent=True) for own in places for row, column in own]),
        widths=np.array([len(own) for own in places]),
        lines=np.array([row.line for row in rows]),
        labels=labels,
        percent=signed if signed.size else None,
        text_columns=tuple(text_columns),
    )
    return numbers, used


def _text_columns(rows: Sequence[Row]) -> set[int]:
    """Return the columns of labels or notes: words beside the numbers, and jottings well apart from them."""
    rows = [row for row in rows if any(map(stands_for_number, row.cells))]
    columns: defaultdict[int, list[str]] = defaultdict(list)
    for row in rows:
        for column, cell in enumerate(row.cells):
            if cell:
                columns[column].append(cell)
    full = {column for column, cells in columns.items() if 10 * len(cells) >= len(rows)}
    numeric = {column for column, cells in columns.items() if any(map(stands_for_number, cells))}
    worded = {at for at in columns.keys() - numeric if 2 * sum(map(_is_word, columns[at])) >= len(columns[at])}
    return worded | {at for at in columns.keys() - full if at not in numeric or at - 1 not in full & numeric}


def _filled(row: Row, text_columns: set[int]) -> list[str]:
    return [cell for column, cell in enumerate(row.cells) if cell and column not in text_columns]


def _is_word(cell: str) -> bool:
    return not stands_for_number(cell) and not _BEGINS_AS_NUMBER.match(cell)


def _is_numeric(cells: Sequence[str]) -> bool:
    # A line of asterisks rules off a title more often than it marks an overflow.
    return bool(cells) and all(map(stands_for_number, cells)) and "*" not in cells[0]


def _is_spoilt(title: list[str], first: list[str]) -> bool:
    """Tell whether the last title is really a first row of numbers with a slip in it."""
    if title and _MISTYPED_NUMBER.fullmatch(title[0]):
        return True
    if len(title) != len(first):
        return False
    # Above plain numbers, 5% is a heading.
    cells = (without_percent(cell) if below.endswith("%") else cell for cell, below in zip(title, first, strict=True))
    return 2 * sum(parse_number(cell) is not None for cell in cells) >= len(title)


def _is_footnote(row: Row, text_columns: set[int]) -> bool:
    cells = _filled(row, text_columns)
    # A few asterisks by themselves are a number that overflowed its field.
    words = [cell for cell in cells if cell.strip("*") or len(cell) > 20]
    return not cells or (bool(words) and (_is_word(words[0]) or not words[0].strip("*")))
