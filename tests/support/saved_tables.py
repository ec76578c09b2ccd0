"""Save a table in a random mix of the forms in which people save theirs, for property tests of the readers.

``form = Form.drawn(rng)`` picks the forms, and ``form.save(path, rows)`` writes rows of strings, numbers and `Share`s.
A test may fix some forms with ``dataclasses.replace``, and should put ``form`` in its failure message.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Self

import numpy as np
import openpyxl


class Share(float):
    """A number that may be written with a percent sign."""


Cell = str | float | None


@dataclass(frozen=True)
class Form:
    workbook: bool = False
    delimiter: str = ","
    decimal: str = "."
    quote: str = ""
    encoding: str = "utf-8"
    line_end: str = "\n"
    offset: tuple[int, int] = (0, 0)
    """Empty rows above the table, and empty columns before it."""
    title: str = ""
    footnote: str = ""
    notes: bool = False
    percent: bool = False
    blank_zeros: bool = False
    turned: bool = False
    padded: bool = False
    """Whether every row is filled up with separators, as a spreadsheet does."""

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> Self:
        def one_of(*choices):
            return choices[rng.integers(len(choices))]

        def chance(probability: float) -> bool:
            return bool(rng.random() < probability)

        delimiter = one_of(",", ",", ";", ";", "\t", "|", "  ")
        spaced = delimiter == "  "  # spaces cannot show an empty cell
        return cls(
            workbook=chance(0.15),
            delimiter=delimiter,
            decimal=one_of(".", ",") if delimiter != "," or chance(0.2) else ".",
            quote=one_of("", "", '"', "'"),
            encoding=one_of("utf-8", "utf-8-sig", "utf-16", "cp1252"),
            line_end=one_of("\n", "\r\n", "\r"),
            offset=(one_of(0, 0, 1, 3), 0 if spaced else one_of(0, 0, 1, 2)),
            title=one_of("", "", "Viaduct 12, north side", "Made up; not for design", "# exported 2024-03-31"),
            footnote=one_of("", "", "", "Source: the owner's files"),
            notes=chance(0.3) and not spaced,
            percent=chance(0.3),
            blank_zeros=chance(0.3) and not spaced,
            turned=chance(0.15),
            padded=chance(0.5) and not spaced,
        )

    def save(self, path: Path, rows: Sequence[Sequence[Cell]]) -> Path:
        """Write the rows, of which the first holds the headings if there are any."""
        grid = [[None if self.blank_zeros and cell == 0 else cell for cell in row] for row in rows]
        if self.turned:
            grid = [list(column) for column in zip(*grid, strict=True)]
        elif self.notes:
            remarks = ("wet; cracked, see photo", None, "O'Neil's span", None, "checked")
            heading = "Notes" if all(isinstance(cell, str | None) for cell in grid[0]) else None
            grid = [[*row, remarks[index % 5] if index else heading] for index, row in enumerate(grid)]
        grid = [[self.title]] * bool(self.title) + grid + [[], [self.footnote]] * bool(self.footnote)
        grid = [[]] * self.offset[0] + [[None] * self.offset[1] + row for row in grid]
        if self.workbook:
            book = openpyxl.Workbook()
            for row in grid:
                book.active.append([float(cell) if isinstance(cell, Share) else cell for cell in row])
            book.save(path)
        else:
            width = max(map(len, grid)) if self.padded else 0
            lines = (self._line([*row, *[None] * (width - len(row))]) for row in grid)
            path.write_bytes("".join(line + self.line_end for line in lines).encode(self.encoding))
        return path

    def _line(self, row: list[Cell]) -> str:
        is_prose = len(row) == 1 and row[0] in (self.title, self.footnote)
        return str(row[0]) if is_prose else self.delimiter.join(map(self._text, row))

    def _text(self, cell: Cell) -> str:
        if cell is None:
            return ""
        if isinstance(cell, str):
            text = cell
        elif self.percent and isinstance(cell, Share):
            text = f"{Decimal(repr(float(cell))).scaleb(2).normalize():f}%".replace(".", self.decimal)
        else:
            text = repr(float(cell)).removesuffix(".0").replace(".", self.decimal)
        quote = self.quote if isinstance(cell, str) else ""
        quote = quote or '"' * (self.delimiter[0] in text)
        return quote + text + quote
