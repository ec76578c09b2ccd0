"""A table of levels beside rates, probabilities or return periods."""

import re

import numpy as np

from mcsim.errors import InputError
from mcsim.readers.hazard.measures import measure_in
from mcsim.readers.hazard.stated import StatedCurve
from mcsim.readers.tables import Table, read_numbers
from mcsim.readers.tables.numerals import NUMBER, parse_number
from mcsim.readers.unit_names import ACCELERATION_UNIT, acceleration_factor, other_quantity
from mcsim.units import GRAVITY

_CONTENTS = {
    "rates": r"(?<![a-z])(?:rates?|freq\w*|lambda|mafe?|afe|afoe)(?![a-z])|λ",
    "probabilities": r"(?<![a-z])(?:prob\w*|a?poes?|aep)(?![a-z])",
    "return periods": r"return[ _]period",
}
_YEARS = re.compile(rf"investigation[ _]time\W*({NUMBER})|({NUMBER})[ _-]*(?:years?|yrs?|y)(?![a-z])", re.I)
_ANNUAL = re.compile(r"annual|yearly|per year|\b(?:apoe|aep)\b", re.I)
_UNIT = re.compile(rf"(?:[(\[_,]\s*|\bin\s+|(?:sa|pga|\))\s+)({ACCELERATION_UNIT})", re.I)
_BRACKETED = re.compile(r"[(\[]([^)\]]+)[)\]]")


def read(table: Table) -> StatedCurve:
    """Return the table's curve, in order of level."""
    numbers = read_numbers(table)
    matrix = numbers.matrix()
    if matrix.shape[1] != 2:
        raise InputError(
            f"{table.source}: has no OpenQuake or USGS heading, and its columns number {matrix.shape[1]}; "
            "keep two, the levels and their rates or probabilities"
        )
    titles = list(numbers.titles)
    headings = numbers.headings or ("", "")
    if contents_in(headings[0]) and not contents_in(headings[1]) and measure_in(headings[1]):
        matrix, headings = matrix[:, ::-1], headings[::-1]
    # The columns' own headings come first, then the titles from the nearest upwards.
    about_levels, about_values = ([heading, *reversed(titles)] for heading in headings)
    # Without headings, falling levels cannot be told from swapped columns.
    in_known_order = bool(contents_in(headings[1]) or measure_in(headings[0]))
    order = np.argsort(matrix[:, 0], kind="stable") if in_known_order else np.arange(len(matrix))
    levels, values = matrix[order].T
    said = next((text for text in about_values if contents_in(text)), "")
    contents = contents_in(said)
    holds = contents[0] if len(contents) == 1 else None
    if holds == "return periods":
        if values.min() <= 0:
            line = numbers.lines[order][values.argmin()]
            raise InputError(f"{table.source}: line {line}: the return period is not positive; correct it")
        holds, values = "rates", 1 / values
    elif re.search(r"(?<![\d\s])\s*%|percent", headings[1], re.I):
        values = values / 100
    in_g = _level_unit_in_g(table, about_levels)
    return StatedCurve(
        format="two_column",
        levels=levels * (in_g or 1),
        values=values,
        lines=numbers.lines[order],
        holds=holds,
        investigation_time=_years(said, titles) if holds == "probabilities" else None,
        imt=max((measure_in(text) or "" for text in about_levels), key=len) or None,
        warnings=numbers.warnings
        + (() if in_g else (f"{table.source}: does not state the unit of its levels; they are taken in g",)),
    )


def contents_in(text: str) -> list[str]:
    """Return which of rates, probabilities and return periods ``text`` mentions."""
    return [name for name, pattern in _CONTENTS.items() if re.search(pattern, text, re.I)]


def _years(said: str, titles: list[str]) -> float | None:
    """Return the time of the probabilities, from the words that name them or a title that gives it."""
    if _ANNUAL.search(said):
        return 1.0
    texts = [said, *(title for title in titles if "investigation" in title.lower())]
    years = {parse_number(match[1] or match[2]) for text in texts for match in _YEARS.finditer(text)}
    return years.pop() if len(years) == 1 else None


def _level_unit_in_g(table: Table, texts: list[str]) -> float | None:
    for unit in _BRACKETED.findall(texts[0]):
        if quantity := other_quantity(unit):
            raise InputError(f"{table.source}: its levels are {quantity}; use a curve of PGA, SA or AvgSA")
    match = next(filter(None, map(_UNIT.search, texts)), None)
    factor = acceleration_factor(match[1]) if match else None
    return factor / GRAVITY if factor else None
