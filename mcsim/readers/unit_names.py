"""Units of acceleration as files and users spell them."""

import math
import re

from mcsim.units import GRAVITY, METRES

_LENGTHS = METRES | {"ft": 0.3048, "inch": METRES["in"], "um": 1e-6, "nm": 1e-9}
_NAMED = {"g": GRAVITY, "mg": GRAVITY / 1000, "ug": GRAVITY / 1e6, "%g": GRAVITY / 100, "gal": 0.01, "gals": 0.01}
_LENGTH = r"(?:cm|mm|[uµμ]m|nm|m|inch|in|ft)"
_SECOND = r"s(?:ec|eg|n)?"
_PER_SECOND_SQUARED = (
    rf"(?:\s?[/_]\s?{_SECOND}(?:\s?/\s?{_SECOND}|(?:\^|\*\*)?[2²]|s)|[ .·*]?{_SECOND}(?:(?:\^|\*\*)?-2|⁻²))"
)
_MULTIPLE = r"(?:10\s?(?:\^|\*\*)\s?[-+]?\d{1,2}|10-\d|1/10{1,6}|\d*\.?\d+(?:e[-+]?\d{1,2})?)"

ACCELERATION_UNIT = rf"(?:{_LENGTH}{_PER_SECOND_SQUARED}|gals?|(?:milli-?|[mµμ%])?g)(?![\w/^*])"
"""A pattern for any unit of acceleration, to be matched without regard to case."""

_BARE_UNIT = ACCELERATION_UNIT.removesuffix(r"(?![\w/^*])")
_POWER_BELOW_ONE = r"(?:10\s?(?:\^|\*\*)?\s?-\d{1,2}|1(?:\.0*)?e-\d{1,2}|0?\.0*1)(?![\d.])"
SCALED_UNIT = (
    rf"(?:{_BARE_UNIT}\s?[/x×*]\s?{_MULTIPLE}"
    rf"|(?:[x×*]\s?)?(?:{_POWER_BELOW_ONE}|1/10{{1,6}})\s?[x×*]?\s?{ACCELERATION_UNIT})"
)
"""A pattern for a unit with a factor, such as g/10 or 0.001 g."""

UNIT_CHOICES = "g, m/s2, cm/s2, gal, mm/s2, in/s2 or ft/s2"


def acceleration_factor(unit: str) -> float | None:
    """Return the size of ``unit`` in m/s², or None if it is not a unit of acceleration."""
    unit = re.sub("[µμ]", "u", re.sub("milli-?", "m", unit.strip().lower().removesuffix(".")))
    if length := re.fullmatch(rf"({_LENGTH}){_PER_SECOND_SQUARED}", unit):
        return _LENGTHS[length[1]]
    return _NAMED.get(unit) or _scaled_factor(unit)


def _scaled_factor(unit: str) -> float | None:
    bare = rf"(?P<unit>{_BARE_UNIT}|ug)"
    leading = re.fullmatch(rf"[x×*]?\s?(?P<times>{_MULTIPLE})\s?[x×*]?\s?{bare}", unit)
    # "g x 1000" is left unknown: some mean thousandths of g by it, and some thousands.
    trailing = re.fullmatch(rf"{bare}\s?(?:/\s?(?P<over>{_MULTIPLE})|[x×*]\s?(?P<times>{_POWER_BELOW_ONE}))", unit)
    if not (match := leading or trailing):
        return None
    size, multiple = acceleration_factor(match["unit"]), _multiple(match["times"] or match["over"])
    if not size or not 0 < multiple < math.inf:
        return None
    return size * multiple if match["times"] else size / multiple


def _multiple(text: str) -> float:
    if power := re.fullmatch(r"10\s?(?:(?:\^|\*\*)\s?|(?=-))([-+]?\d+)", text):
        return 10.0 ** int(power[1])
    return 1 / float(text[2:]) if text.startswith("1/") else float(text)


def other_quantity(unit: str) -> str | None:
    """Name what ``unit`` measures, when that is known not to be acceleration."""
    patterns = {"velocity": rf"{_LENGTH}/{_SECOND}", "displacement": _LENGTH, "raw counts": "counts?"}
    unit = unit.strip().lower()
    return next((name for name, pattern in patterns.items() if re.fullmatch(pattern, unit)), None)
