"""A table with named columns, from a text file, a spreadsheet or a study's own rows. Every row is accounted for."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

from mcsim.errors import InputError
from mcsim.readers.tables.numerals import doubtful_mark, parse_number, plain_signs, shown
from mcsim.readers.tables.table import Row, Table
from mcsim.readers.tables.workbook import as_text, read_sheets
from mcsim.readers.text import TextFile

_MOST_TITLE_ROWS = 200
_UNIT = re.compile(r"(.*?) ?[(\[](.*)[)\]]")
_LONE_UNIT = re.compile(r"[(\[].*[)\]]|[cm]?m2?|k?n|[mg]pa|years?|months?|days?|-|")
_WHOLE = re.compile(r"(-?\d+)[.,]0{1,2}")


def folded(text: str) -> str:
    """Drop what does not tell one name from another: case, spacing, and how accents are composed."""
    return " ".join(unicodedata.normalize("NFKC", plain_signs(text)).casefold().replace("_", " ").split())


def label(text: str) -> str:
    """Return a name as it is, but for the 7.0 that programs make of 7."""
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else unicodedata.normalize("NFC", text)


@dataclass(slots=True)
class Sheet:
    source: str
    headings: Row
    rows: list[Row]
    table: Table | None = None
    """The text file, if it is one."""
    left_out: dict[str, list[int]] = field(default_factory=dict)
    """The lines below the headings that are not used, by reason."""
    warnings: list[str] = field(default_factory=list)

    def place(self, line: int) -> str:
        return f"{self.source}: {'line' if self.table and not self.table.file.in_cells else 'row'} {line}"

    def refuse(self, row: Row, cause: str) -> NoReturn:
        raise InputError(f"{self.place(row.line)}: {cause}")

    def leave_out(self, row: Row, reason: str) -> None:
        self.left_out.setdefault(reason, []).append(row.line)

    def find(self, name: str) -> int | None:
        """Return the column with this heading, which a unit in brackets may follow."""
        found = _matches(self.headings, name)
        if len(found) > 1:
            self.refuse(self.headings, f"columns {found[0] + 1} and {found[1] + 1} are both {name!r}; rename one")
        return found[0] if found else None

    def column(self, name: str) -> int:
        if (found := self.find(name)) is None:
            self.refuse(self.headings, f"there is no column {name!r}")
        return found

    def unit(self, column: int) -> str | None:
        found = _UNIT.fullmatch(folded(self.headings.cells[column]))
        return found[2] if found else None

    def text(self, row: Row, column: int) -> str:
        return row.cells[column] if column < len(row.cells) else ""

    def required(self, row: Row, column: int) -> str:
        return self.text(row, column) or self.refuse(row, f"{shown(self.headings.cells[column])} is empty; fill it in")

    def number(self, row: Row, column: int) -> float:
        cell = self.required(row, column)
        if self.table:
            return self.table.number(row, column)
        if (value := parse_number(cell)) is None:
            self.refuse(row, f"{shown(cell)} is not a finite number; put a number there")
        if doubtful_mark(cell) == ",":
            self.refuse(row, f"{shown(cell)} may have a decimal mark or a thousands separator; enter it as a number")
        return value


def read_sheet(path: Path, names: Sequence[str], sheet: str | None = None) -> Sheet:
    """Read what lies below the first row that has all these headings."""
    tables = [Table(path, file) for file in read_sheets(path, sheet)]
    fitting = [table for table in tables if _heading_index(table.all_rows, names) is not None]
    if len(fitting) > 1:
        first, second = (table.file.sheet for table in fitting[:2])
        raise InputError(f"{path}: sheets {first!r} and {second!r} both have these columns; set `sheet`")
    table = fitting[0] if fitting else max(tables, key=lambda table: len(table.lines))
    return _below_headings(table.source, table.all_rows, names, table)


def inline_sheet(key: str, rows: Iterable[Iterable[object]], names: Sequence[str]) -> Sheet:
    table = Table(key, TextFile(as_text(rows), "", None, in_cells=True))
    sheet = _below_headings(key, table.all_rows, names)
    _require_width(sheet)
    return sheet


def _matches(row: Row, name: str) -> list[int]:
    wanted, cells = folded(name).lstrip("#% "), [folded(cell).lstrip("#% ") for cell in row.cells]
    bare = [found[1] if (found := _UNIT.fullmatch(cell)) else cell for cell in cells]
    return [column for column, cell in enumerate(cells if wanted in cells else bare) if cell == wanted]


def _heading_index(rows: Sequence[Row], names: Sequence[str]) -> int | None:
    fits = (all(_matches(row, name) for name in names) for row in rows[:_MOST_TITLE_ROWS])
    return next((index for index, fit in enumerate(fits) if fit), None)


def _below_headings(source: str, rows: Sequence[Row], names: Sequence[str], table: Table | None = None) -> Sheet:
    if not rows:
        raise InputError(f"{source}: is empty")
    if (index := _heading_index(rows, names)) is None:
        nearest = max(
            rows[:_MOST_TITLE_ROWS], key=lambda row: (sum(bool(_matches(row, name)) for name in names), len(row.cells))
        )
        missing = next(name for name in names if not _matches(nearest, name))
        seen = ", ".join(map(shown, nearest.cells[:12]))
        Sheet(source, nearest, [], table).refuse(nearest, f"there is no column {missing!r} among {seen}")
    sheet, body = (
        Sheet(source, rows[index], [], table, warnings=table.warnings if table else []),
        list(rows[index + 1 :]),
    )
    if table and table.file.assumed_encoding:
        sheet.warnings.append(f"{source}: is not Unicode, so its accents were read as {table.file.assumed_encoding}")
    if body and all(_LONE_UNIT.fullmatch(folded(cell)) for cell in body[0].cells):
        _join_units(sheet, body.pop(0))
    comments = {row.line for row in table.comments} if table else set()
    # Where every full row begins with the mark, it belongs to the names in the first column.
    full = [row for row in body if len(row.cells) > 1]
    if all(row.line in comments for row in full):
        comments -= {row.line for row in full}
    while body and body[-1].line not in comments and _is_note(body[-1]):
        sheet.leave_out(body.pop(), "a note below the table")
    for row in body:
        if row.line in comments:
            sheet.leave_out(row, "a comment")
        elif row.cells == rows[index].cells:
            sheet.leave_out(row, "the headings again")
        else:
            sheet.rows.append(row)
    if not sheet.rows:
        sheet.refuse(sheet.headings, "there are no rows below these headings")
    if table and not table.file.in_cells:
        _require_width(sheet)
    return sheet


def _join_units(sheet: Sheet, units: Row) -> None:
    """Put a row of units into the headings above it, where they are checked."""
    given = [sheet.text(units, column).strip("()[]- ") for column in range(len(sheet.headings.cells))]
    joined = (f"{name} ({unit})" if unit else name for name, unit in zip(sheet.headings.cells, given, strict=True))
    sheet.headings = Row(sheet.headings.line, tuple(joined))
    sheet.leave_out(units, "the units")


def _is_note(row: Row) -> bool:
    return len(row.cells) == 1 and parse_number(row.cells[0]) is None


def _require_width(sheet: Sheet) -> None:
    """A stray delimiter, or a gap between spaces, would shift cells under the wrong headings."""
    width, by_spaces = len(sheet.headings.cells), sheet.table is not None and sheet.table.delimiter is None
    for row in sheet.rows:
        if len(row.cells) > width or (by_spaces and len(row.cells) < width):
            sheet.refuse(row, f"has {len(row.cells)} cells under {width} headings; give each cell a heading of its own")
