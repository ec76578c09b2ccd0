"""The headings of columns, and the units in them."""

import re
from collections.abc import Sequence

from mcsim.readers.tables.table import Row, Table

_BRACKETED = re.compile(r"[(\[].*[)\]]")
_WITH_UNIT = re.compile(r"(.*?) ?[(\[](.*)[)\]]")


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """Split a heading such as "area (mm2)"."""
    found = _WITH_UNIT.fullmatch(heading)
    return (found[1], found[2].strip()) if found else (heading, None)


def column_headings(table: Table, titles: Sequence[Row], columns: Sequence[int]) -> tuple[str, ...] | None:
    """Return a heading for each of these columns, or None if the last title does not give them."""
    headings = _split(table, titles[-1], columns) if titles else None
    # A row of units may stand below the row of names.
    if headings and len(titles) > 1 and all(_is_unit(heading) for heading in headings):
        names = _split(table, titles[-2], columns) or [""] * len(headings)
        headings = [f"{name} ({unit.strip('()[]')})".strip() for name, unit in zip(names, headings, strict=True)]
    return tuple(headings) if headings else None


def _is_unit(heading: str) -> bool:
    return bool(_BRACKETED.fullmatch(heading) or re.fullmatch(r"m?s|sec|gal|g|[cm]?m|-|%|\w+/\S+", heading))


def _split(table: Table, row: Row, columns: Sequence[int]) -> list[str] | None:
    cells = [cell.strip("#! ") for cell in row.cells]
    text = table.lines[row.line - 1].strip().lstrip("#%!/ ")
    candidates = [
        [cells[column] for column in columns if column < len(cells)] if table.delimiter else [],
        [cell for cell in cells if cell] if table.delimiter or text.startswith("'") or '"' in text else [],
        re.split(r"\t+|\s{2,}", text),
        re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])*|[(\[][^)\]]*[)\]]", text),
        [text],
    ]
    return next((headings for headings in candidates if len(headings) == len(columns)), None)
