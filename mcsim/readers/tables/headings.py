"""Match the words above a block of numbers to its columns."""

import re

from mcsim.readers.tables.delimited import Numbers, Row, TextTable

_BRACKETED = re.compile(r"[(\[].*[)\]]")


def title_texts(table: TextTable, numbers: Numbers) -> list[str]:
    """Return the lines above the numbers as they were written."""
    return [table.lines[row.line - 1].strip(' \t,;"') for row in numbers.titles]


def column_headings(table: TextTable, numbers: Numbers) -> list[str] | None:
    """Return a heading for each column of numbers, or None if the last title does not give them."""
    if not numbers.titles:
        return None
    headings = _split(table, numbers.titles[-1], numbers.columns)
    # A row of units may stand below the row of names.
    if headings and len(numbers.titles) > 1 and all(_is_unit(heading) for heading in headings):
        names = _split(table, numbers.titles[-2], numbers.columns) or [""] * len(headings)
        return [f"{name} ({unit.strip('()[]')})".strip() for name, unit in zip(names, headings, strict=True)]
    return headings


def _is_unit(heading: str) -> bool:
    return bool(_BRACKETED.fullmatch(heading) or re.fullmatch(r"m?s|sec|gal|g|[cm]?m|-|%|\w+/\S+", heading))


def _split(table: TextTable, row: Row, columns: tuple[int, ...]) -> list[str] | None:
    cells = [cell.strip("#! ") for cell in row.cells]
    text = table.lines[row.line - 1].strip().lstrip("#%!/ ")
    candidates = [
        [cells[column] for column in columns if column < len(cells)] if table.delimiter else [],
        [cell for cell in cells if cell] if table.delimiter or '"' in text else [],
        re.split(r"\t+|\s{2,}", text),
        re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])*|[(\[][^)\]]*[)\]]", text),
        [text],
    ]
    return next((headings for headings in candidates if len(headings) == len(columns)), None)
