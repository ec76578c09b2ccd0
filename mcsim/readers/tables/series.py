"""Series that run in rows between spaces, after labels that may hold spaces and commas of their own."""

from dataclasses import replace
from itertools import islice, takewhile

from mcsim.readers.tables.delimiters import split_line
from mcsim.readers.tables.numerals import stands_for_number
from mcsim.readers.tables.table import SAMPLED_LINES, Row, TableFile

_SHORTEST, _SHORTEST_ALONE = 3, 10
"""A title may well end in a few numbers."""


def with_series_in_cells(table: TableFile) -> TableFile:
    """Return such a table with a tab after each label and number, and any other table as it is."""
    if table.delimiter not in (None, ","):
        return table
    sample = (_label_and_numbers(table, row) for row in islice(table.split(), SAMPLED_LINES))
    rows = [(label, len(numbers)) for label, numbers in sample if len(numbers) >= (_SHORTEST if label else 1)]
    if not _are_labelled(rows):
        return table
    lines = list(table.lines)
    for row in table.rows:
        label, numbers = _label_and_numbers(table, row)
        if len(numbers) >= _SHORTEST:
            lines[row.line - 1] = "\t".join([label, *numbers])
    return TableFile(table.source, replace(table.file, text="\n".join(lines), sheet=None), "\t")


def _are_labelled(rows: list[tuple[str, int]]) -> bool:
    """Judge by each row's label and its count of numbers. Only the first may lack a label, below an empty corner."""
    if len(rows) < 2:
        return any(label and count >= _SHORTEST_ALONE for label, count in rows)
    (corner, first), (_, second) = rows[:2]
    return all(label for label, _ in rows[1:]) and (bool(corner) or first == second)


def _label_and_numbers(table: TableFile, row: Row) -> tuple[str, list[str]]:
    words = [] if table.is_comment(row) else split_line(table.source, table.lines, row.line - 1, None)[0]
    start = len(words) - len(list(takewhile(stands_for_number, reversed(words))))
    return " ".join(words[:start]), words[start:]
