"""The numbers across the heading of a table of sites: levels, or else probabilities or return periods."""

import re
from dataclasses import dataclass

import numpy as np

from mcsim.arrays import Floats
from mcsim.readers.hazard.measures import measure_in
from mcsim.readers.hazard.site_columns import without_type
from mcsim.readers.hazard.stated import RETURN_PERIODS, CurveValues
from mcsim.readers.tables import Row
from mcsim.readers.tables.numerals import NUMBER, parse_number
from mcsim.readers.unit_names import ACCELERATION_UNIT

_MEASURE = r"(?P<measure>[a-z][a-z_\d]*(?:\([\d.,]*\))?)"
_VALUE = rf"(?![-+])(?P<value>{NUMBER})"
_FORMS = {
    "poe": re.compile(rf"poe-{_VALUE}", re.I),
    "measure": re.compile(rf"{_MEASURE}-{_VALUE}", re.I),
    "spectrum": re.compile(rf"{_VALUE}~{_MEASURE}", re.I),
    "bare": re.compile(_VALUE),
    "unit": re.compile(rf"{_VALUE}\s*(?P<words>{ACCELERATION_UNIT})", re.I),
    "percent": re.compile(rf"{_VALUE}\s*%(?:\s*(?:/|in)\s*(?P<words>\d+)\s*(?:y[a-z]*)?)?", re.I),
    "years": re.compile(rf"(?:(?:rp|tr)[ _=-]*{_VALUE}|(?P<years>\d+)(?=[ _-]*y))(?:[ _-]*y(?:ears?|rs?)?)?", re.I),
}
OPENQUAKE_FORMS = ("poe", "measure", "spectrum")
_LOWEST_TOP_LEVEL = 0.05  # g


@dataclass(frozen=True, slots=True)
class NumericHeading:
    """One heading that is a number, such as 0.1, poe-0.1, PGA-0.1, 0.1~PGA, 0.1 g, 2%/50 or 475 yr."""

    column: int
    form: str
    value: float
    measure: str | None
    words: str
    """The unit of a level, or the years of a percentage."""


def ticks_in(row: Row) -> list[NumericHeading]:
    return [tick for column, cell in enumerate(row.cells) if (tick := _tick(column, cell))]


def _tick(column: int, cell: str) -> NumericHeading | None:
    for form, pattern in _FORMS.items():
        if match := pattern.fullmatch(without_type(cell)):
            parts = match.groupdict()
            value, measure = parse_number(parts["value"] or parts["years"]), parts.get("measure")
            if value is not None and (measure is None or measure_in(measure)):
                return NumericHeading(column, form, value, measure, parts.get("words") or "")
    return None


def are_exceedances(form: str, across: Floats, row: Floats, meaning: CurveValues, name: str) -> tuple[bool, str | None]:
    """Tell whether the row holds the levels, and give a warning where only the numbers tell.

    ``across`` is in the order of the file, and ``name`` is the file's name.
    """
    if form not in ("bare", "measure") or not row.any():
        return form in ("spectrum", "percent", "years"), None
    descending = bool((np.diff(across) < 0).all())
    # Exceedances reach further down than the levels that go with them.
    reach_lower = across.min() < row.min()
    if meaning.holds == RETURN_PERIODS:
        return bool(across.max() > row.max()), None
    if form == "measure":
        # OpenQuake heads a hazard map as it once did curves, but lists its probabilities downward.
        if re.search(r"hazard.?map|hmap", name, re.I):
            return True, None
        doubtful = across.max() < 1 and (across.size <= 3 or reach_lower)
        swapped = doubtful and descending
    elif meaning.percent:
        swapped, doubtful = row.max() < across.max() and row.max() < 5 < across.max() and row.all(), False
        swapped = swapped and (descending or across.min() >= 0.5)
    else:
        doubtful = across.max() < 1 and reach_lower
        tiny = across.max() <= _LOWEST_TOP_LEVEL
        if descending and tiny and meaning.holds:
            return True, None
        swapped = (doubtful or tiny) if descending else (doubtful and tiny)
    if swapped:
        return True, "the numbers across its heading were taken as probabilities or rates, and those below as levels"
    doubt = "the numbers across its heading were taken as levels; if they are probabilities, write them as 10% or 2%/50"
    return False, doubt if doubtful else None
