"""Units of acceleration as files and users spell them."""

import re

from mcsim.units import GRAVITY, METRES

_LENGTHS = METRES | {"ft": 0.3048, "inch": METRES["in"]}
_NAMED = {"g": GRAVITY, "mg": GRAVITY / 1000, "%g": GRAVITY / 100, "gal": 0.01, "gals": 0.01}
_LENGTH = r"(?:cm|mm|m|inch|in|ft)"
_SECOND = r"s(?:ec)?"
_PER_SECOND_SQUARED = rf"(?:\s?[/_]\s?{_SECOND}(?:\s?/\s?{_SECOND}|(?:\^|\*\*)?[2²])|[ .·*]?s(?:\^?-2|⁻²))"

ACCELERATION_UNIT = rf"(?:{_LENGTH}{_PER_SECOND_SQUARED}|gals?|[m%]?g)(?![\w/^*])"
"""A pattern for any unit of acceleration, to be matched without regard to case."""

UNIT_CHOICES = "g, m/s2, cm/s2, gal, mm/s2, in/s2 or ft/s2"


def acceleration_factor(unit: str) -> float | None:
    """Return the size of ``unit`` in m/s², or None if it is not a unit of acceleration."""
    unit = unit.strip().lower()
    length = re.fullmatch(rf"({_LENGTH}){_PER_SECOND_SQUARED}", unit)
    return _LENGTHS[length[1]] if length else _NAMED.get(unit)


def other_quantity(unit: str) -> str | None:
    """Name what ``unit`` measures, when that is known not to be acceleration."""
    patterns = {"velocity": rf"{_LENGTH}/{_SECOND}", "displacement": _LENGTH, "raw counts": "counts?"}
    unit = unit.strip().lower()
    return next((name for name, pattern in patterns.items() if re.fullmatch(pattern, unit)), None)
