"""Names of intensity measures."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from mcsim.readers.tables.numerals import parse_number

_NAME = re.compile(
    r"(?<![a-z])(?:(?P<peak>pg[avd]|peak[ _]ground[ _][avd][a-z]+)"
    r"|(?P<average>av(?:g|erage)[ _.]*(?:sa|spectral[ _]acc[a-z]*)|sa[ _,]?avg(?:(?P<reach>[23])(?=\s*[(\[]))?)"
    r"|(?P<other>(?-i:MMI|CAV|JMA|FIV3|SDi?(?=\()|RSD(?=\d))|arias|spectral[ _](?:vel|disp)[a-z]*)"
    r"|p?sa|spectral[ _]acc[a-z]*)(?![a-z])"
    r"(?:\s*(?:[(\[_,]|at\b)?\s*(?:T1?\s*=\s*)?(?P<period>\d+(?:[.,p]\d+)?|\.\d+)(?![\d.]*\s*%)"
    r"\s*(?:(?P<hertz>hz)|sec(?:onds?)?|s)?\s*[)\]]?)?",
    re.I,
)
_PERIOD = re.compile(
    r"(?:(?<![a-z])T1?\s*=|(?<!return.)\bperiod(?:\s*[(\[]s[)\]])?\s*(?:[=:]|of))\s*(\d+(?:[.,]\d+)?)(?![\d.,]*\s*[ay])"
    r"|(?<![\d.,])(\d+(?:[.,]\d+)?)[ -]?s(?:ec(?:onds?)?)?\b",
    re.I,
)
_FOLDER = re.compile(r"PG[AVD]|SA\d+P\d+", re.I)
_ACCELERATIONS = ("PGA", "SA", "AvgSA")
_SHORTEST_AVERAGED, _LONGEST_AVERAGED = 0.2, (1.5, 2.0, 3.0)
"""The customary ends of the periods in an average, as multiples of the period that names it."""


@lru_cache(maxsize=1024)
def measure_in(text: str) -> str | None:
    """Return the first measure that ``text`` names, spelled as PGA, SA(0.5) or AvgSA."""
    match = _NAME.search(text)
    if match is None:
        return None
    family, period = _parts(match)
    return family if period is None else f"{family}({period})"


def measure_named(texts: Sequence[str]) -> str | None:
    """Return the measure of the first text to name one. Its period may stand anywhere, as in "T = 1 s"."""
    # A title such as "Curves of PGA and SA(1.0)" names none.
    texts = [text for text in texts if len({_parts(match) for match in _NAME.finditer(text)} - {("SA", None)}) < 2]
    names = [name for name in map(measure_in, texts) if name]
    if not names or names[0] not in ("SA", "AvgSA"):
        return names[0] if names else None
    if fuller := next((name for name in names if name.startswith(f"{names[0]}(")), None):
        return fuller
    periods = {
        parse_number(match[1] or match[2])
        for text in texts
        for match in _PERIOD.finditer(text)
        if match[1] or measure_in(text)
    }
    # The periods beside an average are more often its ends than its name.
    return measure_in(f"SA({periods.pop()})") if len(periods) == 1 and names[0] == "SA" else names[0]


def measure_of_folder(path: Path) -> str | None:
    """The USGS names a measure by the folder alone: SA1P0/total.csv, or SA1P0/source/fault.csv."""
    folder = path.absolute().parent
    if folder.name.lower() in ("source", "gmm", "magnitude"):
        folder = folder.parent
    return measure_in(folder.name) if _FOLDER.fullmatch(folder.name) else None


def is_acceleration(measure: str) -> bool:
    return (measure_in(measure) or "").partition("(")[0] in _ACCELERATIONS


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


def average_misfit(name: str, periods: Sequence[float]) -> str | None:
    """Say how the average Sa that a file calls ``name`` differs from the mean over ``periods``, if it does."""
    match = _NAME.search(name)
    period = _parts(match)[1] if match and match["average"] else None
    if not (match and period and periods):
        return None
    shortest, longest = min(periods), max(periods)
    starts_alike = math.isclose(shortest, _SHORTEST_AVERAGED * period, rel_tol=0.02)
    if match["reach"]:
        end = int(match["reach"]) * period
        fits = starts_alike and math.isclose(longest, end, rel_tol=0.02)
        stated = f"from {_SHORTEST_AVERAGED * period:.3g} to {end:.3g} s"
    else:
        reach = _SHORTEST_AVERAGED * longest / shortest
        about_another = any(math.isclose(reach, usual, rel_tol=0.02) for usual in _LONGEST_AVERAGED)
        fits = starts_alike or (shortest <= period <= longest and not about_another)
        stated = f"for a period of {period:g} s"
    if fits:
        return None
    return (
        f"is a curve of Sa averaged {stated}, but the study averages from {shortest:.3g} to {longest:.3g} s; "
        "set `intensity.periods` to those of the curve, or use another curve"
    )


def _parts(match: re.Match[str]) -> tuple[str, float | None]:
    if match["peak"]:
        return "PG" + re.sub("pg|peak.ground.", "", match["peak"].lower())[0].upper(), None
    if match["other"]:
        return match["other"], None
    # The USGS writes 1.0 s as 1P0.
    period = parse_number((match["period"] or "").lower().replace("p", "."))
    if period and match["hertz"]:
        period = float(f"{1 / period:.4g}")
    if match["average"]:
        return "AvgSA", period
    return ("PGA", None) if period == 0 else ("SA", period)
