"""The `_SearchResults.csv` of a PEER download, which lists each record's files and scale factor."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from mcsim.errors import InputError
from mcsim.readers.tables.numerals import parse_number, plain_signs, shown
from mcsim.readers.text import read_text

NAME = "a PEER search report"
HEADINGS = re.compile(r"^(?=.*Scale Factor).*Acc\. File\s?name", re.I)


@dataclass(frozen=True, slots=True)
class Selected:
    """What the report says of one file."""

    scale_factor: str
    vertical: bool
    where: str

    def factor(self) -> float:
        factor = parse_number(self.scale_factor)
        if factor is None or factor <= 0:
            raise InputError(f"{self.where}: the scale factor {shown(self.scale_factor)} is not a positive number")
        return factor


def read_search_report(path: Path) -> dict[str, Selected]:
    """Return the selected files by their names in lower case."""
    lines = plain_signs(read_text(path).text).split("\n")
    start = next((index for index, line in enumerate(lines) if HEADINGS.search(line)), None)
    if start is None:
        raise InputError(f"{path}: is not a PEER search report: it lacks the columns Scale Factor and Acc. Filename")
    try:
        rows = list(csv.reader(lines[start:], delimiter=max(",;\t|", key=lines[start].count), skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{path}: cannot be read as a PEER search report: {error}") from None
    headings = [heading.strip().lower() for heading in rows[0]]
    selected: dict[str, Selected] = {}
    for line, row in enumerate(rows[1:], start=start + 2):
        cells = dict(zip(headings, map(str.strip, row), strict=False))
        for heading, cell in cells.items():
            if re.search(r"acc\. file", heading) and cell.lower().endswith(".at2"):
                entry = Selected(cells.get("scale factor", ""), heading.startswith("vertical"), f"{path}: line {line}")
                if selected.setdefault(PureWindowsPath(cell).name.lower(), entry).scale_factor != entry.scale_factor:
                    raise InputError(f"{entry.where}: gives {shown(cell)} a second scale factor; keep one of its rows")
    return selected
