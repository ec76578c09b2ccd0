"""Find the rows and columns of a table that hold square matrices."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product, takewhile

import numpy as np

from mcsim.arrays import Floats
from mcsim.errors import InputError
from mcsim.readers.tables import Row, TableFile
from mcsim.readers.tables.headings import TOTAL
from mcsim.readers.tables.numerals import NUMBER, is_blank, parse_number, stands_for_number, without_percent

_NUMBERED_TITLE = re.compile(r"(?:age|year|matrix|table|step)\W*", re.IGNORECASE)
_BRACKETS = re.compile(rf"^\[+({NUMBER})?$|^({NUMBER})?\]+;?$")
"""Those that a program prints around the rows of an array."""
_SUM_TOLERANCE = 0.03


@dataclass(frozen=True, slots=True)
class Layout:
    rows: list[Row]
    """Those of all the matrices, one below the other."""
    columns: list[int]
    whole: float
    """What most rows sum to: 1, or 100."""
    fit: float
    """The share of the rows, or of the columns, that do."""


def find_layout(table: TableFile) -> Layout:
    """Numbers may be labels or totals too, so take the square reading in which most rows sum to 1."""
    rows = [Row.of(row.line, (_BRACKETS.sub(r"\1\2", cell) for cell in row.cells)) for row in table.rows]
    if table.delimiter is None:
        rows = [_with_one_label(Row(row.line, tuple(filter(None, row.cells)))) for row in rows]
    width = max((len(row.cells) for row in rows if len(_numbers(row)) > 1), default=0)
    rows = [row for row in rows if _is_of_matrix(row, width, blanks=table.delimiter is not None)]
    if not rows:
        raise InputError(f"{table.source}: holds no rows of numbers")
    bodies = [rows]
    if _could_be_labels(heading := _numbers(rows[0])):
        bodies.append([row for row in rows if sorted(_numbers(row)) != sorted(heading) or _has_label(row, rows[0])])
        bodies.append(rows[1:])
    # "Total" may head the sums of the columns, or name the worst state.
    if totals := {row for row in rows if TOTAL.fullmatch(next(filter(None, row.cells)))}:
        bodies += [[row for row in body if row not in totals] for body in bodies]
    layouts = [layout for body in bodies if body for layout in _square_layouts(body)]
    if not layouts:
        body = bodies[-1] or rows
        raise InputError(
            f"{table.source}: has {len(body)} rows of {len(_numeric_columns(body))} numbers, "
            "which make no square matrix; give each state a row and a column"
        )
    layout = max(layouts, key=lambda each: each.fit)
    for row in layout.rows:
        if table.delimiter is None and len(row.cells) <= layout.columns[-1]:
            table.refuse(row, "every row needs a number for each state, zeros included")
    return layout


def _square_layouts(body: list[Row]) -> Iterator[Layout]:
    columns = _numeric_columns(body)
    values = np.array([[_value(row.cell(column)) for column in columns] for row in body])
    for before, after in product(range(3), repeat=2):
        size = len(columns) - before - after
        if size < 2 or len(body) % size:
            continue
        matrices = np.nan_to_num(values[:, before : before + size]).reshape(-1, size, size)
        fits = {whole: max(_share(matrices.sum(axis=axis), whole) for axis in (1, 2)) for whole in (1.0, 100.0)}
        whole = max(fits, key=fits.__getitem__)
        # Limits such as 0.5%, 1%, 2% may label rows that are whole without them.
        left = [each for each in values.T[:before] if fits[whole] < 1 or not _is_graded(each.reshape(-1, size))]
        if all(map(_is_no_probability, [*left, *values.T[before + size :]])):
            yield Layout(body, columns[before : before + size], whole, fits[whole])


def _share(sums: Floats, whole: float) -> float:
    return float(np.mean(np.abs(sums / whole - 1) < _SUM_TOLERANCE))


def _is_no_probability(column: Floats) -> bool:
    """Tell whether a column can be one of labels, ages, counts or totals."""
    filled = np.nan_to_num(column)
    whole = (filled == filled.round()).all() and filled.any() and (filled.max() > 1 or not np.isnan(column).any())
    return bool(whole) or max(_share(column, 1), _share(column, 100)) == 1


def _is_graded(numbers: Floats) -> bool:
    steps = np.diff(numbers)
    return bool((steps > 0).all() or (steps < 0).all())


def _numeric_columns(body: list[Row]) -> list[int]:
    columns = ([row.cell(at) for row in body] for at in range(max(len(row.cells) for row in body)))
    filled = ([cell for cell in cells if not is_blank(cell)] for cells in columns)
    return [at for at, cells in enumerate(filled) if cells and 2 * sum(map(_is_figure, cells)) >= len(cells)]


def _is_of_matrix(row: Row, width: int, *, blanks: bool) -> bool:
    numbers, first = _numbers(row), next(filter(None, row.cells))
    if len(numbers) != 1:
        return bool(numbers)
    # With blanks for zeros, the row of a state that is never left holds one number, as a title may.
    certain = blanks and numbers[0] in (1, 100)
    return (certain or len(row.cells) == width) and not _NUMBERED_TITLE.fullmatch(first)


def _with_one_label(row: Row) -> Row:
    """Join the words before the numbers, which spaces have split."""
    words = list(takewhile(lambda cell: not (_is_figure(cell) or is_blank(cell)), row.cells))
    if len(_numbers(row)) < 2 or not words:
        return row
    rest = row.cells[len(words) :]
    is_prose = 2 * sum(map(_is_figure, rest)) <= len(rest) + 1 and not all(map(_is_figure, rest))
    return Row(row.line, (" ".join(row.cells),) if is_prose and len(words) > 1 else (" ".join(words), *rest))


def _has_label(row: Row, heading: Row) -> bool:
    """Tell whether a row with the numbers of the heading has them in other places, as "2,0,1" has below ",0,1,2"."""
    return any(_is_figure(row.cell(at)) != _is_figure(heading.cell(at)) for at in range(len(row.cells)))


def _could_be_labels(numbers: list[float]) -> bool:
    whole = all(number.is_integer() for number in numbers)
    limits = _is_graded(np.array(numbers)) and not any(_share(np.array(sum(numbers)), each) for each in (1, 100))
    return len(set(numbers)) == len(numbers) > 1 and (whole or limits)


def _is_figure(cell: str) -> bool:
    # "None" is the usual name of the first damage state.
    return stands_for_number(cell) and cell.lower() != "none"


def _numbers(row: Row) -> list[float]:
    return [number for cell in row.cells if (number := parse_number(without_percent(cell))) is not None]


def _value(cell: str) -> float:
    number = parse_number(without_percent(cell))
    return np.nan if number is None else number / 100 if cell.endswith("%") else number
