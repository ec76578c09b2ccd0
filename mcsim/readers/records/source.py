"""The lines of a record file, and the reading of headers and blocks of numbers in them."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mcsim.arrays import Floats
from mcsim.errors import InputError
from mcsim.readers.records.channel import NotARecordError
from mcsim.readers.tables.numerals import NUMBER, parse_number, shown, split_on_spaces
from mcsim.readers.text import TextFile

HEADER_LINES = 150
"""How far into a file a format's signature is looked for."""

_STARTS_WITH_NUMBER = re.compile(r'^[\s"]*(?:[-+]?[.,]?\d|[-+]?(?:nan|inf)\b)', re.I)


@dataclass(frozen=True, slots=True)
class Source:
    """A decoded record file. Indices count from 0, and lines in messages from 1."""

    path: Path
    file: TextFile
    lines: list[str]

    def error(self, message: str, index: int | None = None) -> InputError:
        """Return an error that names the file and, if given, the line."""
        where = "" if index is None else f"line {index + 1}: "
        return InputError(f"{self.path}: {where}{message}")

    def damaged(self, fault: str, index: int | None = None) -> InputError:
        return self.error(f"{fault}; get the file again from its source", index)

    def holds(self, what: str, advice: str = "use the corrected acceleration file") -> NotARecordError:
        return NotARecordError(f"{self.path}: holds {what}, not acceleration; {advice}", what)

    def find(self, pattern: re.Pattern[str], start: int = 0, stop: int | None = HEADER_LINES) -> int | None:
        """Return the index of the first line in the range that holds ``pattern``."""
        indices = range(*slice(start, stop).indices(len(self.lines)))
        return next((index for index in indices if pattern.search(self.lines[index])), None)

    def find_all(self, pattern: re.Pattern[str]) -> list[tuple[int, re.Match[str]]]:
        """Return the index and match of every line that holds ``pattern``."""
        return [(index, match) for index, line in enumerate(self.lines) if (match := pattern.search(line))]

    def sections(self, title: re.Pattern[str]) -> list[tuple[int, int]]:
        """Return the range of lines from each that holds ``title`` to the next."""
        starts = [index for index, _ in self.find_all(title)]
        return list(zip(starts, [*starts[1:], len(self.lines)], strict=True))

    def filled(self, start: int, stop: int | None = None) -> list[int]:
        """Return the indices of the lines in a range that are not blank."""
        return [index for index, line in enumerate(self.lines[start:stop], start) if line.strip(' \t,;"')]

    def first_numbers(self, start: int) -> int:
        """Return the index at which the numbers after a header of labelled lines begin."""
        index = self.find(_STARTS_WITH_NUMBER, start, None)
        return len(self.lines) if index is None else index

    def field(self, label: str, stop: int) -> str:
        """Return the text after the pattern ``label`` in a header, or "" if there is none."""
        pattern = re.compile(rf'[\s"]*(?:{label})[\s:]*(.*)', re.I)
        matches = (pattern.match(line) for line in self.lines[:stop])
        return next((match[1].strip(' \t,;"') for match in matches if match), "")

    def number_field(self, label: str, stop: int) -> float | None:
        """Return the number after ``label`` in a header, or None if there is none."""
        match = re.match(NUMBER, self.field(label, stop))
        return parse_number(match[0]) if match else None

    def values(self, start: int, stop: int | None = None, *, width: int | None = None) -> Floats:
        """Return the numbers on a range of lines, in fields of ``width`` where they run together."""
        block = self.lines[start:stop]
        text = " ".join(block)
        try:
            values = np.array(text.split(), dtype=np.float64)
            if np.isfinite(values).all() and "_" not in text:
                return values
        except ValueError:
            pass
        # Beside decimal points, or after whole numbers, commas can only be separators.
        separators = re.compile(r'[;",]' if "." in text or re.search(r",\d+,|,-", text) else r'[;"]')
        rows = (self._line_values(start + i, separators.sub(" ", line), width) for i, line in enumerate(block))
        return np.array([value for row in rows for value in row], dtype=np.float64)

    def columns(self, start: int, count: int, *, width: int | None = None) -> list[Floats]:
        """Return the ``count`` columns of numbers that fill the rest of the file."""
        rows = [index for index in self.filled(start) if not self.lines[index].lstrip().startswith("#")]
        values = self.values(start, width=width)
        if not rows or values.size != count * len(rows):
            odd = next((index for index in rows if self.values(index, index + 1, width=width).size != count), None)
            raise self.damaged(f"is cut short, or lacks its {count} values in a row", odd)
        return list(values.reshape(-1, count).T)

    def counted(self, values: Floats, count: float | None) -> Floats:
        """Return the ``count`` values that a header promises, refusing fewer or more."""
        if count is None or count < 1:
            raise self.damaged("its header gives no number of points")
        points = int(count)
        if values.size < points:
            raise self.damaged(f"is cut short: it has {values.size} of the {points} points that its header says")
        # Some writers fill the last line with zeros.
        if values.size >= points + 10 or values[points:].any():
            raise self.damaged(f"has {values.size} points, more than the {points} that its header says")
        return values[:points]

    def _line_values(self, index: int, line: str, width: int | None) -> list[float]:
        if line.lstrip().startswith("#") and "/" not in line and "!" not in line:
            return []
        words = split_on_spaces(line)
        values = [parse_number(word) for word in words]
        if None in values and width:
            # Fields are aligned to the right, so counting from there survives a trimmed margin.
            line = line.rstrip()
            line = line.rjust(-(-len(line) // width) * width)
            fields = [parse_number(line[i : i + width].strip()) for i in range(0, len(line), width)]
            values = values if None in fields else fields
        if None in values:
            word = words[values.index(None)]
            raise self.damaged(f"{shown(word)} is not a finite number", index)
        return [value for value in values if value is not None]


def field_width(line: str) -> int | None:
    """Return the width in a Fortran format such as (8F10.5) on ``line``."""
    match = re.search(r"\(\s*\d*\s*\(?(?:\dP)?\d*[IFEGD](\d+)", line, re.I)
    return int(match[1]) if match else None
