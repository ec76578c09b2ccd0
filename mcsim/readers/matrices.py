"""Square matrices in CSV files."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mcsim.arrays import Floats, Integers
from mcsim.errors import InputError
from mcsim.readers.tables import Row, read_table
from mcsim.readers.tables.numerals import parse_number


@dataclass(frozen=True, slots=True)
class MatrixFile:
    matrices: Floats
    """[matrix, row, column], with the columns in the order of the rows."""
    lines: Integers
    """[matrix, row]."""
    states: tuple[str, ...] | None
    """The labels of the rows, or else of the columns."""


def read_matrices(path: Path) -> MatrixFile:
    """Read matrices that stand one below the other, with or without titles, a heading and a column of labels."""
    table = read_table(path)
    widths = Counter(len(row.cells) for row in table.rows if _numbers_in(row) >= 2)
    if not widths:
        raise InputError(f"{path}: holds no rows of numbers")
    width = widths.most_common(1)[0][0]
    body = [row for row in table.rows if _numbers_in(row) >= (1 if len(row.cells) == width else 2)]
    heading = next(
        (row for row in reversed(table.rows) if row.line < body[0].line and len(row.cells) >= width - 1), None
    )
    if len(body) > 1 and _is_numbered_heading(body[0], body[1]):
        heading, body = body[0], [row for row in body if row.cells != body[0].cells]
    if odd := [row for row in body if len(row.cells) != len(body[-1].cells)]:
        raise InputError(f"{path}: line {odd[0].line}: every row needs a number for each state, zeros included")
    width = len(body[-1].cells)
    labelled = _has_labels(body, width)
    size = width - labelled
    values = np.array([[table.number(row, column) for column in range(labelled, width)] for row in body])
    if size < 2 or len(body) % size:
        raise InputError(f"{path}: has {len(body)} rows of {size} numbers, which make no square matrix")

    columns = heading.cells[-size:] if heading and len(heading.cells) in (size, size + 1) else None
    # Matrices by age are exported with labels such as "age 3: slight".
    rows = tuple(re.sub(r"^age \d+: ", "", row.cells[0]) for row in body[:size]) if labelled else None
    if rows and columns and sorted(rows) == sorted(columns):
        values = values[:, [columns.index(label) for label in rows]]
    states = rows or columns
    lines = np.array([row.line for row in body]).reshape(-1, size)
    return MatrixFile(values.reshape(-1, size, size), lines, states if states and len(set(states)) == size else None)


def _numbers_in(row: Row) -> int:
    return sum(parse_number(cell) is not None for cell in row.cells)


def _counts(cells: tuple[str, ...]) -> bool:
    """Whether these count up or down by one, as numbered states do. Of probabilities, only 0 and 1 can."""
    return set(np.diff(np.array([parse_number(cell) for cell in cells], np.float64)).tolist()) in ({1.0}, {-1.0})


def _is_numbered_heading(row: Row, below: Row) -> bool:
    has_corner = parse_number(row.cells[0]) is None
    cells = row.cells[has_corner:]
    over_numbered_rows = has_corner and parse_number(below.cells[0]) is not None
    return _counts(cells) and (over_numbered_rows or max(parse_number(cell) or 0 for cell in cells) > 1)


def _has_labels(body: list[Row], width: int) -> bool:
    first = tuple(row.cells[0] for row in body)
    if sum(parse_number(cell) is None for cell in first) > len(first) / 2:
        return True
    heaviest = max(sum(parse_number(cell) or 0 for cell in row.cells) for row in body)
    return len(body) % (width - 1) == 0 and _counts(first[: width - 1]) and heaviest > 1.5
