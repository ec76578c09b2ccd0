"""Turn a file's values into annual rates, by what the file says and what the user adds."""

import math
from pathlib import Path

import numpy as np

from mcsim.arrays import Floats
from mcsim.errors import InputError
from mcsim.readers.hazard.stated import PROBABILITIES, RATES, RETURN_PERIODS, CurveValues, StatedCurve

_ASK = '`holds` to "rates" (per year), or to "probabilities" with `investigation_time`'


def annual_rates(path: Path, stated: StatedCurve, holds: str | None, years: float | None) -> tuple[Floats, list[str]]:
    """Return the rates and any warnings. A probability p in t years gives the rate −ln(1 − p)/t."""
    meaning, values = stated.meaning, stated.values * stated.meaning.scale
    holds, warnings = _settle(path, meaning, holds)
    if holds == PROBABILITIES:
        if values.max() > 1:
            raise InputError(
                f"{path}: {stated.place(int(values.argmax()))}: {values.max():g} is above 1 and so no probability; "
                "put (%) in the heading of percentages, or check `holds`"
            )
        with np.errstate(divide="ignore"):
            return -np.log1p(-values) / _investigation_time(path, meaning.years, years), warnings
    if years is not None and meaning.rate_years != 1:
        _investigation_time(path, meaning.rate_years, years)
    elif years is not None and meaning.holds is None and meaning.presumed == RATES:
        raise InputError(
            f'{path}: annual rates need no `investigation_time`; leave it out, or set `holds` to "probabilities"'
        )
    elif years is not None:
        raise InputError(f"{path}: holds {meaning.holds or RATES}, which need no `investigation_time`; leave it out")
    if holds == RATES:
        return values / meaning.rate_years, warnings
    if values.min() <= 0:
        raise InputError(f"{path}: {stated.place(int(values.argmin()))}: the return period is not positive; correct it")
    return 1 / values, warnings


def _settle(path: Path, meaning: CurveValues, given: str | None) -> tuple[str, list[str]]:
    if given not in (None, RATES, PROBABILITIES):
        raise InputError(f'{path}: `holds` is {given!r}; set it to "rates" or "probabilities"')
    warnings = list(meaning.warnings)
    if meaning.holds:
        if given not in (None, RATES if meaning.holds == RETURN_PERIODS else meaning.holds):
            raise InputError(f"{path}: says that it holds {meaning.holds}, but `holds` is {given}; leave `holds` out")
        return meaning.holds, warnings
    if given == RATES and meaning.presumed == PROBABILITIES:
        warnings.append(
            f"states a time of {meaning.years:g} years, as for probabilities, but `holds` is rates; "
            "its values were taken as annual rates"
        )
    elif meaning.doubt and (given is None or (given == RATES and meaning.rate_years != 1)):
        warnings.append(meaning.doubt)
    holds = given or meaning.presumed
    if holds is None:
        raise InputError(f"{path}: does not say what its values are; set {_ASK}")
    return holds, warnings


def _investigation_time(path: Path, stated: float | None, given: float | None) -> float:
    years = given if stated is None else stated
    if years is None:
        raise InputError(f"{path}: does not say in how many years its probabilities apply; give `investigation_time`")
    if not 0 < years < math.inf:
        raise InputError(f"{path}: `investigation_time` is {years:g}; it must be a positive number of years")
    if given is not None and not math.isclose(years, given):
        raise InputError(
            f"{path}: gives its values in {years:g} years, but `investigation_time` is {given:g}; leave it out"
        )
    return years
