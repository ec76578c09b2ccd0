"""Tables as CSV files."""

import csv
from pathlib import Path

from mcsim.report.sections import Cell, Table, parts_of
from mcsim.store.files import replacing


def write_csv(table: Table, path: Path) -> None:
    """Write every digit, with three columns for an estimate. The mark tells Excel that this is UTF-8."""
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        rows = iter(table.rows())
        first = next(rows, None)
        headings = [
            [name, f"{name}, 95% low", f"{name}, 95% high"] if len(parts_of(cell)) > 1 else [name]
            for name, cell in zip(table.columns, first or table.columns, strict=True)
        ]
        writer.writerow(inert(heading) for group in headings for heading in group)
        for part in ([first] if first else [], rows):
            writer.writerows([field for cell in row for field in _fields(cell)] for row in part)


def _fields(cell: Cell) -> list[float | str | None]:
    return [inert(cell)] if isinstance(cell, str) else parts_of(cell)


def inert(text: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text
