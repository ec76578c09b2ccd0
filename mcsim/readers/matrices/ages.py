"""What a file of matrices says of time: the age at which each holds, and the length of its step."""

import re
from itertools import pairwise

from mcsim.readers.tables import Row, TableFile
from mcsim.readers.tables.numerals import shown

_NUMBER = r"(\d++(?:\.\d+|,\d++(?!,))?+)"
_AGE = re.compile(rf"\b(?:age|year)\b[\s,;:=|\"]*{_NUMBER}(?!%| *(?:[a-z]*month|mo\b|week|day))", re.IGNORECASE)
_YEARS = re.compile(rf"{_NUMBER}(?:(?: ?- ?| to )\d+)? *(?:years?|yrs?)\b", re.IGNORECASE)
_OTHER_STEP = re.compile(
    r"(?<![\d.])(?:(?!1\b)\d+(?:\.\d+)?|two|three|five|ten)[ -]*(?:years?|yrs?)\b(?! old)"
    r"|(?<!12[ -])\bmonth(?:s|ly)?\b|\bbienn|\bquarterly",
    re.IGNORECASE,
)
_YEARLY = "they are not whole years that rise from 0, so the matrices are taken as one for each year; set `ages`"


def read_ages(
    table: TableFile, blocks: list[list[Row]], above: list[list[Row]], column: int | None, given: tuple[int, ...] | None
) -> tuple[int, ...] | None:
    """Return the ages that are ``given``, or else those that stand above the matrices or in ``column``."""
    titles = [[table.written(row) for row in reversed(rows)] for rows in above]
    marks = [_beside(block, column) + own for block, own in zip(blocks, titles, strict=True)]
    pattern = next((each for each in (_AGE, _YEARS) if len(blocks) > 1 and _found(each, marks)), None)
    for row in above[0]:
        if _OTHER_STEP.search(title := table.written(row)) and not (pattern or _AGE).search(title):
            table.warnings.append(
                f"{table.place(row.line)}: the span of time in {shown(title)} is not used; "
                "a matrix is taken to be for one year of ageing, or for one earthquake"
            )
    if pattern is None:
        first = {word for title in titles[0] for word in _words(title)}
        other = next((title for own in titles[1:] for title in own if _words(title) - first), None)
        if other and not given:
            table.warnings.append(
                f"{table.source}: the title {shown(other)} gives no age, so the {len(blocks)} matrices are taken as "
                "one for each year; set `ages`, or keep the one that is meant"
            )
        return given
    stated = _found(pattern, marks)
    usable = stated[0] == 0 and all(age.is_integer() for age in stated) and all(a < b for a, b in pairwise(stated))
    ages = given or (tuple(map(int, stated)) if usable else None)
    used = list(ages or range(len(blocks)))
    # Years are often counted from 1.
    if used not in (stated, [age - 1 for age in stated]):
        listed = ", ".join(f"{age:g}" for age in stated)
        outcome = "`ages` differs, and is used" if given else _YEARLY
        table.warnings.append(f"{table.source}: marks its matrices with the ages {listed:.80}, but {outcome}")
    return ages


def _beside(block: list[Row], column: int | None) -> list[str]:
    cells = [] if column is None else [row.cell(column) for row in block]
    return [f"age {cells[0]}"] if len(set(cells) - {""}) == 1 else cells[:1]


def _found(pattern: re.Pattern[str], marks: list[list[str]]) -> list[float]:
    """Return a number for each matrix, or none if some matrix has none."""
    matches = [next(filter(None, map(pattern.search, own)), None) for own in marks]
    return [float(match[1].replace(",", ".")) for match in matches if match] if all(matches) else []


def _words(title: str) -> set[str]:
    return set(re.findall(r"[^\W\d]+", title.casefold()))
