"""What the headings and titles of a file say about its levels and its values."""

import re
from collections.abc import Iterator, Sequence

from mcsim.readers.hazard.stated import PROBABILITIES, RATES, RETURN_PERIODS, CurveValues
from mcsim.readers.tables.numerals import parse_number, shown
from mcsim.readers.unit_names import ACCELERATION_UNIT, acceleration_factor, other_quantity
from mcsim.units import GRAVITY

_CONTENTS = {
    RATES: r"(?<![a-z])(?<!sampl...\s)(?<!sample\s)(?:rates?|fr[eé][cq](?![a-z.]*\W*hz)[a-z]*|tasa|lambda|mafe?|afo?e)"
    r"(?![a-z])|λ",
    PROBABILITIES: r"(?<![a-z])(?:probs?|probabili[td]\w*|a?poes?|aep|pe)(?![a-z])|wahrscheinlichkeit",
    RETURN_PERIODS: r"return[ _]?period|recurrence[ _]interval|de retorno|di ritorno|de retour|wiederkehr"
    r"|(?<![a-z])(?:rp|t_?r|ari|mri)(?![a-z])",
}
_YEAR = r"(?:years?|yrs?|y|ans|años|anni|jahren?)(?![a-z])"
_INVESTIGATION_TIME = re.compile(
    rf"(?:investigation|exposure)[ _]?(?:time|period)[a-z]*\W*(?:{_YEAR}\W*)?(\d+(?:[.,]\d+)?)", re.I
)
_YEARS = re.compile(rf"(?<![\d.])(\d+(?:[.,]\d+)?)[ _-]*{_YEAR}|(?<![a-z])poe_?(\d+)\b(?![-.])", re.I)
_RATE_YEARS = re.compile(
    rf"(?:(?<![a-z])(?:in|per|over)|/)[ _]*(\d+)[ _-]*{_YEAR}|(\d+)[ _-]*{_YEAR}[ _][a-z _]*rate", re.I
)
_OTHER_SPANS = {"century": 100.0, "decade": 10.0, "month": 1 / 12, "day": 1 / 365.25}
_ANNUAL = re.compile(
    rf"ann?ual|annuel|yearly|jährlich|(?:per[ _]|/\s*)(?:{_YEAR}|annum)|\bp\.a\.|\b(?:apoe|aep)\b", re.I
)
# "10% in 50 years" names one point of a curve, and not the time of all its values. Nor is a catalogue's length that.
_OTHER_TIMES = re.compile(
    rf"\d\s*%[a-z /]*\d+[ -]*{_YEAR}|\d[ -]*{_YEAR} return period|return period[\s=:of]*\d+"
    rf"|(?:simulated|catalogue|catalog|event sets?) (?:over|of|for) [\d,]+[ -]*{_YEAR}"
    rf"|\d[\d,]*[ -]*{_YEAR} (?:catalog|simulat|event set)|(?:^|[,;:#])\s*\d+[ -]*{_YEAR} (?:design|service) life",
    re.I,
)
_PERCENT = re.compile(r"(?<![\d\s])\s*%(?!\s*g\b)|per ?cent(?!ile|ury)|(?<![a-z])pct(?![a-z])", re.I)
_POWER_OF_TEN = re.compile(
    r"(?:(?<![a-z])x|[×*(\[])\s*(?:1(?:\.0)?e([-+]?\d+)|10(?:\^|\*\*|(?=-))\(?([-+]?\d+))\s*(?:[)\]/]|per|$)"
    r"|(?:(?<![a-z])x|[×*])\s*1(00+)\b",
    re.I,
)
_SUPERSCRIPTS = str.maketrans({"⁻": "-"} | dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789", strict=True)))
_LOGARITHM = re.compile(r"^\W*(?:ln|log(?:10)?)(?![a-z])", re.I)
_UNIT = re.compile(
    rf"(?:^(?=\S+$)|[(\[_,/]\s*|\bin\s+|\bunits?\W+(?:of\s+)?|(?:sa|pga|\))\s+)"
    rf"({ACCELERATION_UNIT}|% g\b)(?!\.\w|\s*[=x×]\s*\d)",
    re.I,
)
_BRACKETED = re.compile(r"[(\[]([^)\]]+)[)\]]")
_LEVEL = re.compile(r"(?<![a-z])(?:levels?|iml?s?|intensit\w+|ac+el\w*|acc|ground[ _]motions?|gm)(?![a-z])", re.I)
_DAMPING = re.compile(r"(\d+(?:[.,]\d+)?)\s*%[ -]*damp|damping[a-z ]*[=:]?\s*(\d+(?:[.,]\d+)?)", re.I)
_QUALIFIERS = {
    "a fractile, where risk needs the mean hazard": r"quantile|fractile|percentile|median(?! comp)",
    "vertical shaking": r"\bvertical\b(?! axis)",
    "a factor, which was not applied": r"\b(?:scal(?:e|ed|ing)|factor|multipl\w+|divided?)\b.*\d",
}


def contents_in(text: str) -> list[str]:
    """Return which of rates, probabilities and return periods ``text`` mentions."""
    return [name for name, pattern in _CONTENTS.items() if re.search(pattern, text, re.I)]


def names_levels(heading: str) -> bool:
    """Tell whether a heading has a word or a unit for the strength of shaking."""
    return bool(_LEVEL.search(heading) or _UNIT.search(heading))


def names_logarithms(heading: str) -> bool:
    return bool(_LOGARITHM.search(heading))


def meaning_in(heading: str, titles: Sequence[str], *, said: str | None = None, percent: bool = False) -> CurveValues:
    """Return what the values are. Their own heading decides, and then the titles in the order given.

    ``said`` and ``percent`` are what the file's layout has already settled.
    """
    titles = [_OTHER_TIMES.sub("", title) for title in titles]
    naming = next(
        (text for text in (heading, *titles) if (said in contents_in(text) if said else contents_in(text))), ""
    )
    contents, words = [said] if said else contents_in(naming), heading if naming == heading else f"{heading} {naming}"
    holds = contents[0] if len(contents) == 1 else None
    if holds == RETURN_PERIODS:
        return CurveValues(holds=holds)
    power, percent = _power_of_ten(words), percent or any(map(_PERCENT.search, (heading, naming)))
    scale = 10.0**power / (100 if percent else 1)
    warnings = (f"by {shown(words.strip())}, the values were multiplied by 1e{power}",) if power else ()
    if holds == RATES and (years := _years_of_rates(words)):
        doubt = (
            f"{shown(naming)} was taken as the mean number of exceedances in {years:g} years, and divided by "
            f'{years:g} for an annual rate; if they are probabilities, set `holds` to "probabilities"'
        )
        return CurveValues(presumed=RATES, doubt=doubt, years=years, rate_years=years, scale=scale, warnings=warnings)
    years = None if holds == RATES else _years_of_probabilities(heading if said else words, titles)
    # Only a probability needs a time, so one that is stated tells what unnamed values are.
    presumed = PROBABILITIES if not contents and years and not _ANNUAL.search(words) else None
    return CurveValues(holds=holds, presumed=presumed, years=years, scale=scale, percent=percent, warnings=warnings)


def level_unit_in_g(heading: str, titles: Sequence[str]) -> float | None:
    """Return the size in g of the unit of the levels, if it is stated."""
    match = next(filter(None, map(_UNIT.search, (heading, *titles))), None)
    factor = acceleration_factor(match[1].replace("% ", "%")) if match else None
    return factor / GRAVITY if factor else None


def quantity_of_levels(heading: str) -> str | None:
    """Name what the levels are, if their unit is not one of acceleration."""
    return next(filter(None, map(other_quantity, _BRACKETED.findall(heading))), None)


def qualifiers_in(texts: Sequence[str]) -> Iterator[str]:
    """Name the words that may make this another curve than the one that a study needs."""
    for text in dict.fromkeys(texts):
        for meaning, pattern in _QUALIFIERS.items():
            if match := re.search(pattern, text, re.I):
                yield f"{shown(text if len(text) <= 40 else text[match.start() :])} suggests {meaning}"
        damping = _DAMPING.search(text)
        if damping and parse_number(damping[1] or damping[2]) not in (5, 0.05):
            yield f"{shown(damping[0])} is not the 5% damping at which records are scaled"


def _power_of_ten(heading: str) -> int:
    """Rates are small, so "× 10⁻³" (their unit) and "× 10³" (what was done to them) mean the same."""
    match = _POWER_OF_TEN.search(re.sub("10(?=[⁻¹²³⁴-⁹])", "10^", heading).translate(_SUPERSCRIPTS))
    if match is None:
        return 0
    return -len(match[3]) if match[3] else -abs(int(match[1] or match[2]))


def _years_of_rates(words: str) -> float | None:
    words = _OTHER_TIMES.sub("", words)
    if _ANNUAL.search(words):
        return None
    if match := _RATE_YEARS.search(words):
        years = float(match[1] or match[2])
        return None if years == 1 else years
    return next((years for name, years in _OTHER_SPANS.items() if re.search(rf"(?:per.|/){name}", words, re.I)), None)


def _years_of_probabilities(heading: str, titles: Sequence[str]) -> float | None:
    if _ANNUAL.search(heading):
        return 1.0
    years = {parse_number(match[1]) for text in titles for match in _INVESTIGATION_TIME.finditer(text)}
    years |= _years_in(heading)
    if not years:
        about = (title for title in titles if contents_in(title) == [PROBABILITIES] or "investigation" in title.lower())
        years = {each for title in about for each in ({1.0} if _ANNUAL.search(title) else _years_in(title))}
    return years.pop() if len(years) == 1 else None


def _years_in(text: str) -> set[float | None]:
    return {parse_number(match[1] or match[2]) for match in _YEARS.finditer(text)}
