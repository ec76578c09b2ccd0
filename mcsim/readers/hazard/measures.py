"""Names of intensity measures."""

import math
import re

from mcsim.readers.tables.numerals import parse_number

_NAME = re.compile(
    r"(?<![a-z])(?:(?P<peak>pg[avd])|(?P<average>av(?:g|erage)[ _]?sa|sa[ _,]?avg)|p?sa)(?![a-z])"
    r"(?:\s*[(\[_]?\s*(?:T1?\s*=\s*)?(?P<period>\d+(?:[.,p]\d+)?|\.\d+)(?![\d.]*\s*%)\s*(?:s|sec)?\s*[)\]]?)?",
    re.I,
)


def measure_in(text: str) -> str | None:
    """Return the first measure that ``text`` names, spelled as PGA, SA(0.5) or AvgSA."""
    match = _NAME.search(text)
    if match is None:
        return None
    family, period = _parts(match)
    return family if period is None else f"{family}({period})"


def same_measure(first: str, second: str) -> bool:
    """Tell whether two names, such as SA(0.5) and Sa(0.50 s), can mean one intensity measure.

    Periods agree within 1%, as they are rounded in names. A name with no period, such as AvgSA,
    agrees with any period of its kind. SA(0) is PGA.
    """
    one, other = _NAME.fullmatch(first.strip()), _NAME.fullmatch(second.strip())
    if one is None or other is None:
        return first.strip().lower() == second.strip().lower()
    (family, period), (other_family, other_period) = _parts(one), _parts(other)
    if period is None or other_period is None:
        return family == other_family
    return family == other_family and math.isclose(period, other_period, rel_tol=0.01)


def _parts(match: re.Match[str]) -> tuple[str, float | None]:
    if match["peak"]:
        return match["peak"].upper(), None
    # The USGS writes 1.0 s as 1P0.
    period = parse_number((match["period"] or "").lower().replace("p", "."))
    if match["average"]:
        return "AvgSA", period
    return ("PGA", None) if period == 0 else ("SA", period)
