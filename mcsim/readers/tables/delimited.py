"""Text tables as people save them, as cells of text or as numbers, with their line numbers."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from mcsim.arrays import Floats, Integers
from mcsim.errors import InputError
from mcsim.readers.tables import numerals
from mcsim.readers.tables.delimiters import find_delimiter
from mcsim.readers.tables.numerals import parse_number, shown, stands_for_number
from mcsim.readers.text import TextFile, read_text

_SAMPLED_LINES = 200
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
# A spreadsheet's #N/A is a missing value, and "#,name" heads a column of row numbers.
_COMMENT = re.compile(rf'\s*"?(?!{numerals.MISSING})(?:#(?![,;\t]\w)|%|!|//)', re.IGNORECASE)
_BLANK = re.compile(r'[\s,;|"]*')
_MISTYPED_NUMBER = re.compile(r"[-+]?\d*[.,]\d[^.]*")
_BEGINS_AS_NUMBER = re.compile(r"[-+(]?[.,]?\d")


@dataclass(frozen=True, slots=True)
class Row:
    """The trimmed cells of one row, without empty ones at its end. Lines count from 1."""

    line: int
    cells: tuple[str, ...]

    @classmethod
    def of(cls, line: int, cells: Iterable[str]) -> "Row":
        trimmed = [cell.strip() for cell in cells]
        while trimmed and not trimmed[-1]:
            trimmed.pop()
        return cls(line, tuple(trimmed))


@dataclass(frozen=True, slots=True)
class Numbers:
    """The rows of numbers in a table, which need not be equally long."""

    path: Path
    values: Floats
    """All the numbers, in reading order."""
    widths: Integers
    lines: Integers
    columns: tuple[int, ...]
    """Which of the table's columns hold the numbers; empty ones and ones of text are left out."""
    titles: tuple[Row, ...]
    """The rows above the numbers, comments included."""
    warnings: tuple[str, ...] = ()

    def matrix(self) -> Floats:
        """Return the numbers by row and column, refusing rows of unequal length."""
        usual = int(np.bincount(self.widths).argmax())
        odd = np.flatnonzero(self.widths != usual)
        if odd.size:
            raise InputError(
                f"{self.path}: line {self.lines[odd[0]]}: has {self.widths[odd[0]]} values where other "
                f"rows have {usual}; complete the row or remove it"
            )
        return self.values.reshape(-1, usual)


class TextTable:
    """A delimited or space-separated file: `rows` gives its text, `numbers` its numbers."""

    def __init__(self, path: Path, file: TextFile) -> None:
        self.path = path
        self.file = file
        self.lines = numerals.plain_signs(file.text).rstrip("\n").split("\n")
        self._marks_by_column: dict[int, set[str]] = {}
        declared = _SEP_LINE.fullmatch(self.lines[0])
        if declared:
            self.lines[0] = ""
        self.delimiter = declared[1] if declared else find_delimiter(path, self._sample())

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        """Every row but blank ones and comments. Titles and headings are among them."""
        return tuple(row for row in self._split() if not self._is_comment(row))

    @cached_property
    def comments(self) -> tuple[Row, ...]:
        """The rows that `rows` leaves out as comments."""
        return tuple(row for row in self._split() if self._is_comment(row))

    def number(self, row: Row, column: int) -> float:
        """Return a cell as a number, or refuse it with its line. Columns count from 0."""
        cell = row.cells[column] if column < len(row.cells) else ""
        value = parse_number(cell)
        if value is None:
            fault = f"{shown(cell)} is not a finite number" if cell else f"column {column + 1} is empty"
            raise InputError(f"{self.path}: line {row.line}: {fault}; put a number there")
        mark = numerals.doubtful_mark(cell)
        if mark and self._decimal_marks(column) != {mark}:
            raise InputError(
                f"{self.path}: line {row.line}: {shown(cell)} may have a decimal mark or a thousands "
                "separator; save the file with decimal points and no thousands separators"
            )
        return value

    def numbers(self) -> Numbers:
        """Return the block of numbers below any titles, without any columns of labels or notes."""
        text_columns = self._text_columns()
        titles: list[Row] = []
        for first in self._split():
            if not self._is_comment(first) and _is_numeric(_blanked(first, text_columns)):
                break
            titles.append(first)
        else:
            if titles and any(_BEGINS_AS_NUMBER.match(cell) for cell in titles[-1].cells):
                self._require_numbers(_blanked(titles[-1], text_columns))
            raise InputError(f"{self.path}: has no rows of numbers; check that it is the right file")
        if titles and not self._is_comment(titles[-1]):
            last_title = _blanked(titles[-1], text_columns)
            if _is_spoilt_row(last_title, _blanked(first, text_columns)):
                self._require_numbers(last_title)
        clean = self._clean_numbers(first, tuple(titles))
        return clean or self._untidy_numbers(first, tuple(titles), text_columns)

    def _require_numbers(self, row: Row) -> None:
        for cell in filter(None, row.cells):
            if parse_number(cell) is None:
                raise InputError(
                    f"{self.path}: line {row.line}: {shown(cell)} is not a finite number; "
                    "correct it, or put # before the line if it is a title"
                )

    def _text_columns(self) -> set[int]:
        """Return the columns that hold words, and never a number, beside numbers."""
        if self.delimiter is None:
            return set()
        rows = [row for row in islice(self._split(), _SAMPLED_LINES) if not self._is_comment(row)]
        rows = [row for row in rows if any(parse_number(cell) is not None for cell in row.cells)]
        cells = [(column, cell) for row in rows for column, cell in enumerate(row.cells) if cell]
        return {column for column, _ in cells} - {column for column, cell in cells if not _is_word(cell)}

    def _clean_numbers(self, first: Row, titles: tuple[Row, ...]) -> Numbers | None:
        """Read a block with nothing odd in it at NumPy's speed."""
        block = self.lines[first.line - 1 :]
        try:
            values = np.loadtxt(block, delimiter=self.delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        count, width = values.shape
        if count != len(block) or not np.isfinite(values).all():
            return None
        lines = first.line + np.arange(count)
        return Numbers(self.path, values.ravel(), np.full(count, width), lines, tuple(range(width)), titles)

    def _untidy_numbers(self, first: Row, titles: tuple[Row, ...], text_columns: set[int]) -> Numbers:
        rows = [row for row in self.rows if row.line >= first.line]
        warnings: tuple[str, ...] = ()
        while _is_footnote(_blanked(rows[-1], text_columns)):
            warnings = (f"{self.path}: the text from line {rows.pop().line} on was not read",)
        # A table that does not start in a sheet's first column has empty cells in every row.
        used = sorted({column for row in rows for column, cell in enumerate(row.cells) if cell})
        for column in text_columns.intersection(used):
            used.remove(column)
            warnings += (f"{self.path}: column {column + 1} holds text and was not read",)
        values = [[self.number(row, column) for column in used if column < len(row.cells)] for row in rows]
        return Numbers(
            self.path,
            np.array([value for row in values for value in row]),
            np.array([len(row) for row in values]),
            np.array([row.line for row in rows]),
            tuple(used),
            titles,
            warnings,
        )

    def _decimal_marks(self, column: int) -> set[str]:
        """Return the decimal marks in use, judged by a column itself and failing that by the table."""
        if column not in self._marks_by_column:
            own = [row.cells[column] for row in self.rows if column < len(row.cells)]
            # Spreadsheets turn to semicolons where the comma is the decimal mark.
            commas = self.delimiter == ";" and any(numerals.doubtful_mark(cell) == "," for cell in own)
            self._marks_by_column[column] = (
                numerals.decimal_marks(own)
                or numerals.decimal_marks(cell for row in self.rows for cell in row.cells)
                or {"," if commas else "."}
            )
        return self._marks_by_column[column]

    def _sample(self) -> list[tuple[int, str]]:
        stride = 1 + len(self.lines) // _SAMPLED_LINES
        indices = sorted({*range(min(20, len(self.lines))), *range(0, len(self.lines), stride)})
        picked = ((index + 1, self.lines[index]) for index in indices)
        return [(line, text) for line, text in picked if not (_BLANK.fullmatch(text) or _COMMENT.match(text))]

    def _is_comment(self, row: Row) -> bool:
        return bool(_COMMENT.match(self.lines[row.line - 1]))

    def _split(self) -> Iterator[Row]:
        index = 0
        while index < len(self.lines):
            text, taken = self.lines[index], 1
            if self.delimiter and '"' in text and not text.lstrip().startswith("#"):
                cells, taken = self._quoted_cells(index, self.delimiter)
            elif self.delimiter:
                cells = text.split(self.delimiter)
            elif '"' in text:
                cells = [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', text)]
            else:
                cells = numerals.split_on_spaces(text)
            row = Row.of(index + 1, cells)
            if row.cells and not _BLANK.fullmatch(text):
                yield row
            index += taken

    def _quoted_cells(self, index: int, delimiter: str) -> tuple[list[str], int]:
        """Return a row's cells and how many lines it takes, since quotes may hold line breaks."""
        following = (self.lines[i].rstrip(" ") + "\n" for i in range(index, len(self.lines)))
        reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            return next(reader), reader.line_num
        except csv.Error:
            if reader.line_num == 1 and self.lines[index].count('"') % 2 == 0:
                return [cell.strip().strip('"') for cell in self.lines[index].split(delimiter)], 1
            raise InputError(f"{self.path}: line {index + 1}: a quote is never closed; close it") from None


def read_table(path: Path) -> TextTable:
    """Read a table in any common encoding, with commas, semicolons, tabs, bars or spaces."""
    return TextTable(path, read_text(path))


def _blanked(row: Row, columns: set[int]) -> Row:
    """Return the row with its words in ``columns`` rubbed out."""
    return Row(row.line, tuple("" if i in columns else cell for i, cell in enumerate(row.cells)))


def _is_word(cell: str) -> bool:
    return not stands_for_number(cell) and not _BEGINS_AS_NUMBER.match(cell)


def _is_numeric(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell]
    # A line of asterisks rules off a title more often than it marks an overflow.
    return bool(cells) and all(map(stands_for_number, cells)) and "*" not in cells[0]


def _is_spoilt_row(title: Row, first: Row) -> bool:
    """Tell whether the last title is really a first row of numbers with a slip in it."""
    cells, below = ([cell for cell in row.cells if cell] for row in (title, first))
    if cells and _MISTYPED_NUMBER.fullmatch(cells[0]):
        return True
    return len(cells) == len(below) and 2 * sum(parse_number(cell) is not None for cell in cells) >= len(cells)


def _is_footnote(row: Row) -> bool:
    return _is_word(next((cell for cell in row.cells if cell), ""))
