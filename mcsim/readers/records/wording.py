"""What the free text of a header says about a record."""

import re
from collections.abc import Iterable

from mcsim.readers.records.channel import ACCELERATION
from mcsim.readers.tables.numerals import NUMBER, parse_number
from mcsim.readers.unit_names import ACCELERATION_UNIT, SCALED_UNIT, acceleration_factor, other_quantity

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
    r"(?:[(\[]\s*|units?\b\W*?(?:(?:of|are|is|in)\W+?)?|\bin\s+|(?<=[a-z])_|\bacc[a-z.]*[\s,:/]+|\bsec\w* and\s+)"
    rf"({SCALED_UNIT}|{ACCELERATION_UNIT}(?!\.\w|\s*=\s*\d))",
    re.I,
)
_ANY_UNIT = re.compile(r"(?:[(\[]\s*|\bunits?\b\W*(?:of\s+)?)([a-z/]+)\s*(?:[)\],;.]|$)", re.I)
_VERTICAL = re.compile(
    r"(?<![a-z0-9])(?:up(?:wards?)?|down|dwn|dn|u[-_/]?d[12]?|ver|vert|vrt|verti[ck]al\w*|d[üu][sş]ey"
    r"|[bhesc][nhlg]z(?:\d\d)?|[hb][ng]u|a?z|acc(?:el)?[ _-]?[zvu]|[vu][ _-](?:comp|dir|acc)\w*)(?![a-z0-9])"
    r"|^\W*[vu]\W*(?:$|[(\[])|上下|[竖豎]向|[垂鉛]直",
    re.I,
)
# In a table these could be anything: V1 is what R calls a first column.
_VERTICAL_CODE = re.compile(r"^\W*(?:[vz]\d{1,2}|d|[a-z]{2}z\d{0,2}|v;.*)\W*$|[-_ ]v$", re.I)
_STEP = re.compile(
    r"(?:\bdt|Δt|\bdelta[ _]?t|\btime[ _]?(?:step|increment|interval)"
    rf"|(?:\bdelta|^\W*step)(?=\s*\(\w+\)|\s*[=:]\s*{NUMBER}\s*(?:m?s(?:ec\w*)?\b|[,;]|\w+\s*=|$))"
    r"|\bsampl\w+[ _]?(?:interval|period|step|time(?=\s*[=(]))|\bspaced (?:at|intervals)|\bat intervals"
    rf"|\bat(?=\s*{NUMBER}\s*s\w* intervals))"
    rf"\s*(?:[(\[](\w+)[)\]])?(?:\s*(?:[=:;]|of\b:?|is\b)|,(?=\s|\d*\.))?[\s;]*({NUMBER})\s*(ms|milli)?",
    re.I | re.M,
)
_RATE = re.compile(
    r"(?:\bsampl\w+[ _]?(?:rate|freq\w*)|\bfs(?=\s*[=:(\[].*hz)|\bsampled at(?=.*hz))"
    rf"\s*(?:[(\[](?:hz|sps)[)\]])?[\s=:;]*(?P<rate>{NUMBER})\s*(?P<unit>khz|ms\b|s(?:ec\w*)?\b(?!\s*[-^]))?"
    rf"|(?<![\w.])(?P<leading>{NUMBER})\s*(?:sps\b|(?:samples|pts|points)\s*(?:/|per )\s*s)",
    re.I,
)
_FORMER_STEP = re.compile(
    r"\boriginal(?:ly)? (?:sampl|recorded|dt|time)[^,;\n]*?(?=[,;]|resampl|$)"
    r"|\bsampled at.*?(?=resampl|decimat|downsampl)",
    re.I | re.M,
)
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
    units = [unit for title in titles for unit in _UNIT.findall(_ASIDE.sub("", title)) if not _is_peak(unit, title)]
    return units[0] if len({acceleration_factor(unit) for unit in units}) == 1 else None


def _is_peak(unit: str, title: str) -> bool:
    """Tell "El Centro (0.1 g)" from "Acceleration (0.1 g)"."""
    labelled = re.search(rf"(?:units?(?: of| are| in)?|\bacc(?!elerogra)\w*(?: in)?)\W*{re.escape(unit)}", title, re.I)
    return bool(re.match(r"0?\.0?1(?!\d)", unit) and not labelled)


def step_in(text: str) -> float | None:
    """Return the time step [s] that ``text`` states as a step or as a sampling rate."""
    text = _FORMER_STEP.sub("", text)
    if step := _STEP.search(text):
        milliseconds = step[3] or (step[1] or "").lower().startswith("ms")
        return (parse_number(step[2]) or 0.0) / (1000 if milliseconds else 1)
    rate = _RATE.search(text)
    number = parse_number(rate["rate"] or rate["leading"]) if rate else None
    if not (rate and number):
        return None
    # Some call the step a rate, as in "sampling rate: 0.01 s".
    unit = (rate["unit"] or "").lower()
    return {"": 1 / number, "khz": 0.001 / number, "ms": number / 1000}.get(unit, number)


def count_in(text: str) -> int | None:
    """Return the number of points that ``text`` states."""
    count = _COUNT.search(text)
    return int(count[1]) if count else None


def is_vertical(component: str) -> bool:
    """Tell whether the name of a component means up or down."""
    return bool(_VERTICAL.search(component))


def is_vertical_code(component: str) -> bool:
    """Tell the same of an agency's own field for the direction, where shorter codes are safe to trust."""
    return is_vertical(component) or bool(_VERTICAL_CODE.search(component))


def text_after(label: str, text: str) -> str:
    """Return the word that follows the pattern ``label``, or "" if there is none."""
    match = re.search(rf'(?:{label})[ \t:=]*([^\s,;"]+)', text, re.I | re.M)
    return match[1] if match else ""


def number_after(label: str, text: str) -> float | None:
    """Return the number that follows the pattern ``label``, or None if there is none."""
    match = re.search(rf"(?:{label})[ \t:=]*({NUMBER})", text, re.I | re.M)
    return parse_number(match[1]) if match else None
