"""Turn a file's curve into annual rates that never rise with the level."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from mcsim.arrays import Floats, Integers
from mcsim.errors import InputError
from mcsim.readers.hazard import by_site, two_column
from mcsim.readers.hazard.measures import measure_in, same_measure
from mcsim.readers.hazard.stated import StatedCurve
from mcsim.readers.tables import read_numbers, read_table

MAX_RISE = 0.1
"""How far a rate may stand above the lowest before it, as a share of that, and still be mended."""


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class HazardCurve:
    """Annual rates of exceeding increasing levels of one intensity measure."""

    levels: Floats
    """In g; positive and strictly increasing."""
    annual_rates: Floats
    """Never rising. Plateaus and a tail of zeros are kept; the first two rates are positive."""
    unmended_rates: Floats
    """The same with the file's slight rises left in."""
    format: str
    imt: str | None
    """The intensity measure, where the file names it."""
    site: str | None
    sha256: str
    warnings: tuple[str, ...]


def read_hazard_curve(
    path: Path,
    *,
    site: str | int | None = None,
    imt: str | None = None,
    holds: Literal["rates", "probabilities"] | None = None,
    investigation_time: float | None = None,
) -> HazardCurve:
    """Read one site's hazard curve. A probability p in t years gives the rate −ln(1 − p)/t.

    Parameters
    ----------
    site
        A name, "longitude latitude" or a number from 1; needed where the file has several sites.
    imt
        The intensity measure that is wanted. A file that names another is refused.
    holds, investigation_time
        What the values are, and the years in which probabilities apply. Each is needed where the
        file does not state it, and must agree with the file where it does.
    """
    table = read_table(path)
    heading = by_site.find_heading(table)
    stated = by_site.read(table, heading, site) if heading else two_column.read(table)
    if heading is None and site not in (None, 1, "1"):
        raise InputError(f"{path}: is a table of one curve with no named sites; leave `site` out")
    _check_measure(path, stated.imt, imt)
    _check_points(path, stated)
    rates = _annual_rates(path, stated, holds, investigation_time)
    warnings = list(stated.warnings)
    # Only leading points can be left out: an infinite rate further on is a rise.
    usable = np.logical_or.accumulate(np.isfinite(rates) & (stated.levels > 0))
    levels, rates = stated.levels[usable], rates[usable]
    mended = np.minimum.accumulate(rates)
    warnings += _describe_rises(path, levels, rates, mended, stated.lines[usable])
    if np.count_nonzero(mended) < 2:
        raise InputError(f"{path}: has fewer than two levels with a positive, finite rate; add levels")
    if not usable.all():
        warnings.append(
            f"{path}: the curve starts at {levels[0]:g} g; lower levels ({np.count_nonzero(~usable)}) were "
            "left out, since a probability of 1 or a level of 0 gives no rate"
        )
    return HazardCurve(
        levels=levels,
        annual_rates=mended,
        unmended_rates=rates,
        format=stated.format,
        imt=stated.imt,
        site=stated.site,
        sha256=table.file.sha256,
        warnings=tuple(warnings),
    )


def is_hazard_curve(path: Path) -> bool:
    """Tell a hazard curve from a record, whose values swing both ways. An unreadable file is neither."""
    try:
        table = read_table(path)
        if by_site.find_heading(table):
            return True
        matrix = read_numbers(table).matrix()
    except InputError:
        return False
    if matrix.shape[1] != 2 or len(matrix) < 2 or matrix.min() < 0:
        return False
    trends = np.sign(np.diff(matrix, axis=0))
    moving = trends[trends[:, 1] != 0].prod(axis=1)
    named = any("return periods" in two_column.contents_in(line) for line in table.lines[:20])
    return named or bool(moving.size and np.mean(moving < 0) > 0.7)


def _check_measure(path: Path, stated: str | None, wanted: str | None) -> None:
    if stated is None:
        return
    if not (measure_in(stated) or "").startswith(("PGA", "SA", "AvgSA")):
        raise InputError(f"{path}: is a curve of {stated}, not of acceleration; use one of PGA, SA or AvgSA")
    if wanted is not None and not same_measure(stated, wanted):
        raise InputError(f"{path}: is a curve of {stated}, but {wanted} is needed; use the curve of {wanted}")


def _check_points(path: Path, stated: StatedCurve) -> None:
    faults = {
        "a level or value is negative; give the values themselves, not their logarithms": (
            (stated.levels < 0) | (stated.values < 0)
        ),
        "the levels do not increase; list each level once, from the lowest up, before its value": (
            np.diff(stated.levels, prepend=-np.inf) <= 0
        ),
    }
    for fault, at in faults.items():
        if at.any():
            raise InputError(f"{path}: line {stated.lines[at.argmax()]}: {fault}")


def _annual_rates(path: Path, stated: StatedCurve, holds: str | None, years: float | None) -> Floats:
    if holds not in (None, "rates", "probabilities"):
        raise InputError(f'{path}: `holds` is {holds!r}; set it to "rates" or "probabilities"')
    if holds and stated.holds and holds != stated.holds:
        raise InputError(f"{path}: says that it holds {stated.holds}, but `holds` is {holds}; leave `holds` out")
    holds = stated.holds or holds or stated.holds_by_custom
    if holds is None:
        raise InputError(
            f'{path}: does not say what its second column holds; set `holds` to "rates" (per year), '
            'or to "probabilities" with `investigation_time`'
        )
    if holds == "rates":
        if years is not None:
            raise InputError(f"{path}: holds annual rates, which need no `investigation_time`; leave it out")
        return stated.values
    if stated.values.max() > 1:
        raise InputError(
            f"{path}: line {stated.lines[stated.values.argmax()]}: {stated.values.max():g} is above 1 and so "
            "no probability; give fractions, not percentages, or check `holds`"
        )
    with np.errstate(divide="ignore"):
        return -np.log1p(-stated.values) / _investigation_time(path, stated.investigation_time, years)


def _investigation_time(path: Path, stated: float | None, given: float | None) -> float:
    years = given if stated is None else stated
    if years is None:
        raise InputError(f"{path}: does not say in how many years its probabilities apply; give `investigation_time`")
    if not 0 < years < math.inf:
        raise InputError(f"{path}: `investigation_time` is {years:g}; it must be a positive number of years")
    if given is not None and not math.isclose(years, given):
        raise InputError(
            f"{path}: gives probabilities in {years:g} years, but `investigation_time` is {given:g}; leave it out"
        )
    return years


def _describe_rises(path: Path, levels: Floats, rates: Floats, mended: Floats, lines: Integers) -> list[str]:
    """Return a warning for slight rises, and refuse a large one."""
    large = rates > (1 + MAX_RISE) * mended
    if large.any():
        at = large.argmax()
        raise InputError(
            f"{path}: line {lines[at]}: the annual rate rises from {mended[at]:.4g} to {rates[at]:.4g} at "
            f"{levels[at]:g} g; a rate of exceedance must fall, so check the values and the columns"
        )
    risen = rates > mended
    if not risen.any():
        return []
    return [
        f"{path}: the rate rises by up to {100 * (rates[risen] / mended[risen] - 1).max():.2g}%, first at "
        f"{levels[risen][0]:g} g; {np.count_nonzero(risen)} rates were lowered to the lowest before them"
    ]
