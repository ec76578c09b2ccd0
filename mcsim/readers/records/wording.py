"""What the free text of a header says about a record."""

import re
from collections.abc import Iterable

from mcsim.readers.records.channel import ACCELERATION
from mcsim.readers.tables.numerals import NUMBER, parse_number
from mcsim.readers.unit_names import ACCELERATION_UNIT, acceleration_factor, other_quantity

_QUANTITIES = {
    "a spectrum": r"spectr(?:um|a\b|al)|\bperiod\b|\bpsa\b",
    "raw counts": r"(?<![a-z])counts\b",
    ACCELERATION: r"(?<![a-z])acc(?:el\w*)?(?![a-z])",
    "velocity": r"(?<![a-z])vel(?:oc\w*)?(?![a-z])",
    "displacement": r"(?<![a-z])dis(?:pl?|placements?)?(?![a-z])",
}
# Such phrases describe the site or a peak, and say nothing of the columns.
_ASIDE = re.compile(r"\b(?:pg[avd]|peak|max\w*|initial|vs30|shear|depth|elev\w*|dist\w*)\b[^,;]*", re.I)
_UNIT = re.compile(
    rf"(?:[(\[]\s*|\bunits?\b\W*(?:(?:of|are|is|in)\W+)?|\bin\s+|(?<=[a-z])_|\bacc[a-z.]*[\s,:/]+)"
    rf"({ACCELERATION_UNIT})(?!\.\w|\s*[=x×]\s*\d)",
    re.I,
)
_ANY_UNIT = re.compile(r"(?:[(\[]\s*|\bunits?\b\W*(?:of\s+)?)([a-z/]+)\s*(?:[)\],;.]|$)", re.I)
_VERTICAL = re.compile(
    r"(?<![a-z0-9])(?:up|down|dwn|dn|u-?d[12]?|ver|vert|vrt|vertical|[bhes][nhlg]z|a?z)(?![a-z0-9])", re.I
)
_STEP = re.compile(
    r"(?:\bdt|Δt|\bdelta[ _]?t|\btime[ _]?(?:step|increment|interval)|\bsampl\w+[ _](?:interval|period))"
    rf"\s*(?:[(\[](\w+)[)\]])?(?:\s*(?:[=:;]|of\b|is\b)|,(?=\s|\d*\.))?[\s;]*({NUMBER})\s*(ms|milli)?",
    re.I,
)
_RATE = re.compile(rf"\bsampl\w+[ _](?:rate|freq\w*)\s*(?:[(\[]hz[)\]])?[\s=:;]*({NUMBER})(?!\S*\s*k)", re.I)
_COUNT = re.compile(r"\b(?:npts|ndata|number of (?:points|samples|data))\s*[=:]\s*(\d+)", re.I)


def quantity_in(text: str) -> str | None:
    """Return the quantity that ``text`` names, in words or by its unit."""
    text = _ASIDE.sub("", text)
    named = (name for name, pattern in _QUANTITIES.items() if re.search(pattern, text, re.I))
    implied = (other_quantity(unit) for unit in _ANY_UNIT.findall(text))
    return next(named, None) or next(filter(None, implied), None)


def quantity_in_titles(titles: Iterable[str]) -> str:
    """Return what the titles say that a series is; the one nearest to the numbers decides."""
    for title in reversed(list(titles)):
        quantity = quantity_in(title)
        # A title may well mention the spectrum to which an accelerogram was matched.
        if quantity and quantity != "a spectrum":
            return quantity
        if units_in([title]):
            break
    return ACCELERATION


def units_in(titles: Iterable[str]) -> str | None:
    """Return the unit of acceleration that the titles state, unless they state several."""
    units = [unit for title in titles for unit in _UNIT.findall(_ASIDE.sub("", title))]
    return units[0] if len({acceleration_factor(unit) for unit in units}) == 1 else None


def step_in(text: str) -> float | None:
    """Return the time step [s] that ``text`` states as a step or as a sampling rate."""
    if step := _STEP.search(text):
        milliseconds = step[3] or (step[1] or "").lower().startswith("ms")
        return (parse_number(step[2]) or 0.0) / (1000 if milliseconds else 1)
    rate = _RATE.search(text)
    per_second = parse_number(rate[1]) if rate else None
    return 1 / per_second if per_second else None


def count_in(text: str) -> int | None:
    """Return the number of points that ``text`` states."""
    count = _COUNT.search(text)
    return int(count[1]) if count else None


def is_vertical(component: str) -> bool:
    """Tell whether the name of a component means up or down."""
    return bool(_VERTICAL.search(component)) or component.strip().upper() in ("V", "U")
