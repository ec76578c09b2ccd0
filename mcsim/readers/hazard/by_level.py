"""Tables of levels beside rates, probabilities or return periods, in columns or in rows."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from mcsim.arrays import Floats, Integers
from mcsim.errors import InputError
from mcsim.readers.hazard import wording
from mcsim.readers.hazard.measures import measure_in, measure_named
from mcsim.readers.hazard.rates import annual_rates
from mcsim.readers.hazard.site_columns import SiteLabels, owner_of, role_of
from mcsim.readers.hazard.stated import PROBABILITIES, RATES, CurveValues, ListedCurve, StatedCurve
from mcsim.readers.tables import Numbers, TableFile, read_numbers
from mcsim.readers.tables.numerals import shown, stands_for_number

_HEADER_ROWS = 20
_ROUNDING = 0.05
"""How far two columns for one curve may differ, as rates and return periods are rounded."""


@dataclass(frozen=True, slots=True)
class _Columns:
    path: Path
    numbers: Numbers
    matrix: Floats
    headings: tuple[str, ...]
    titles: tuple[str, ...]
    """From the nearest upwards."""


def _numbers_in_columns(table: TableFile) -> Numbers:
    """Return the table's numbers, turned if its series run in rows."""
    numbers = read_numbers(table)
    labels, (count, width) = set(numbers.labels or ()), numbers.matrix().shape
    headed = sum(map(_describes, numbers.headings or ())) > 1
    in_rows = count == 2 < width or (len(labels) == count > 1 and any(map(_describes, labels)) and width > 2)
    named_rows = len(labels) == count == 2 and all(map(_describes, labels))
    return numbers.turned() if (in_rows or named_rows) and not headed else numbers


def looks_like_curves(table: TableFile) -> bool:
    """Go by the headings, or else by the numbers: a record swings both ways, and a curve only falls."""
    try:
        numbers = _numbers_in_columns(table)
    except InputError:
        # A curve with a fault in its numbers is still to be refused as a curve.
        return any(_heads_curves(row.cells) for row in islice(table.split(), _HEADER_ROWS))
    matrix, headings = numbers.matrix(), numbers.headings or ()
    if min(matrix.shape) < 2 or any(re.match(r"time|t\W*m?s", heading, re.I) for heading in headings):
        return False
    if _heads_curves(headings):
        return True
    trends = np.sign(np.diff(matrix[:, [0, -1]], axis=0))
    moving = trends[trends[:, 1] != 0].prod(axis=1)
    named = any(map(wording.contents_in, numbers.titles))
    steady = moving.size and (np.mean(moving < 0) > 0.7 or (named and (moving > 0).all()))
    return bool(matrix.min() >= 0 and steady)


def list_curves(path: Path, table: TableFile) -> list[ListedCurve]:
    numbers = _numbers_in_columns(table)
    matrix = numbers.matrix()
    headings, titles = numbers.headings or ("",) * matrix.shape[1], numbers.titles
    if len(headings) > 2:
        # One column's heading says nothing of another column.
        names = [re.sub(r"\s*[(\[].*", "", heading) for heading in headings]
        titles = titles[: next((i for i, title in enumerate(titles) if all(name in title for name in names)), None)]
    columns = _Columns(path, numbers, matrix, headings, tuple(reversed(titles)))
    pairs = _pairs(columns)
    keys = [at for at, heading in enumerate(headings) if len(headings) > 2 and role_of(heading)]
    unread = [
        heading for at, heading in enumerate(headings) if at not in keys and not any(at in pair for pair in pairs)
    ]
    groups = _groups(columns, keys)
    # Labels that sort the rows into curves have been read.
    table.warnings[:] = table.warnings if len(groups) > 1 else numbers.warnings
    if unread:
        table.warnings.append(f"{path}: nothing was taken from the columns headed {', '.join(map(shown, unread))}")
    pairs, checks = _one_of_each_curve(columns, pairs)
    curves: list[ListedCurve] = []
    for owner, rows in groups.items():
        taken: defaultdict[str | None, int] = defaultdict(int)
        before = max((curve.number for curve in curves[-len(pairs) :]), default=0)
        for level, value in pairs:
            measure = owner.measure or measure_named([headings[level], headings[value], *columns.titles])
            taken[measure] += 1
            varying = headings[value if len({pair[1] for pair in pairs}) > 1 else level] if len(pairs) > 1 else ""
            curves.append(
                ListedCurve(
                    read=partial(_read_checked, columns, rows, level, value, checks),
                    number=before + taken[measure],
                    names=owner.names,
                    label=f"{owner.label} {varying}".strip(),
                    measure=measure,
                )
            )
    return curves


def _heads_curves(cells: Sequence[str]) -> bool:
    """The title of a record may say "PGA = 0.3 g, return period 475" too, but it gives their values."""
    words = [cell for cell in cells if not re.search(r"[=:]\s*\d+(?![\d.,]*\s*s)|\d\s*g?$", cell)]
    return any(map(wording.contents_in, words)) and any(map(_names_levels, words))


def _names_levels(heading: str) -> bool:
    return not wording.contents_in(heading) and bool(measure_in(heading) or wording.names_levels(heading))


def _describes(heading: str) -> bool:
    return bool(wording.contents_in(heading)) or _names_levels(heading)


def _pairs(columns: _Columns) -> list[tuple[int, int]]:
    """Return the column of levels and the column of values for each curve."""
    headings = columns.headings
    if len(headings) == 2:
        if any(heading.endswith("%") and stands_for_number(heading) for heading in headings) and not any(
            map(_describes, headings)
        ):
            row = shown(", ".join(headings))
            raise InputError(f"{columns.path}: {row} is neither a heading nor a row of numbers; correct it")
        return [(1, 0) if wording.contents_in(headings[0]) and _names_levels(headings[1]) else (0, 1)]
    free = [at for at, heading in enumerate(headings) if not role_of(heading)]
    values = [at for at in free if wording.contents_in(headings[at])]
    others = [at for at in free if at not in values]
    levels = [at for at in others if _names_levels(headings[at])] or (others if len(others) == 1 else [])
    if not levels or len(free) < 2:
        raise InputError(
            f"{columns.path}: its columns number {len(headings)}, and their headings do not tell the levels from "
            'the values; head them as "PGA (g)" and "Annual rate", or keep only those two'
        )
    if not values:
        return [(levels[0], at) for at in others if at > levels[0]] or [(levels[0], others[0])]
    if len(levels) > 1 and values in ([at + 1 for at in levels], [at - 1 for at in levels]):
        return list(zip(levels, values, strict=True))
    return [(level, value) for level in levels for value in values]


def _one_of_each_curve(columns: _Columns, pairs: list[tuple[int, int]]) -> tuple[list[tuple[int, int]], list[int]]:
    """Where a rate, a probability and a return period give one curve, keep the best; the others will check it."""
    values = list(dict.fromkeys(value for _, value in pairs))
    meanings = {at: wording.meaning_in(columns.headings[at], columns.titles) for at in values}
    kinds = {(each.holds, each.years) for each in meanings.values()}
    measures = {measure_in(columns.headings[at]) for at in values} - {None}
    if len(kinds) < len(values) or len(measures) > 1 or len(pairs) != len(values) * len({level for level, _ in pairs}):
        return pairs, []
    best, *checks = sorted(values, key=lambda at: _rank(meanings[at]))
    return [pair for pair in pairs if pair[1] == best], checks


def _rank(meaning: CurveValues) -> int:
    """Return periods are often rounded, but they do better than probabilities with no time."""
    if meaning.holds == PROBABILITIES:
        return 1 if meaning.years else 3
    return 0 if meaning.holds == RATES else 2


def _groups(columns: _Columns, keys: list[int]) -> dict[SiteLabels, Integers]:
    """Return the rows of each curve, where several sites or measures stand one below another."""
    labels = columns.numbers.labels or ()
    repeated = bool(labels) and all(labels) and 2 * len(set(labels)) <= len(labels)
    # Notes such as "ok" and "extrapolated" repeat too, but the levels run on past them.
    changes = [row for row in range(1, len(labels)) if labels[row] != labels[row - 1]]
    runs_on = any(abs(np.sign(np.diff(column)).sum()) == column.size - 1 for column in columns.matrix.T)
    by_label = repeated and (not changes or not runs_on)
    if not (keys or by_label):
        return {SiteLabels((), "", None): np.arange(len(columns.matrix))}
    groups = defaultdict(list)
    for row, numbers in enumerate(columns.matrix):
        label = labels[row] if by_label else ""
        cells = [f"{numbers[at]:.10g}" for at in keys]
        owner = owner_of([columns.headings[at] for at in keys], cells, measure_in(label))
        words = [word for word in label.split() if not measure_in(word)]
        groups[replace(owner, names=(" ".join(words), *owner.names)) if words and changes else owner].append(row)
    return {owner: np.array(rows) for owner, rows in groups.items()}


def _read_checked(columns: _Columns, rows: Integers, level: int, value: int, checks: list[int]) -> StatedCurve:
    curve = _read(columns, rows, level, value)
    for other in checks:
        agree = False
        with suppress(InputError), np.errstate(all="ignore"):
            own, others = (
                annual_rates(columns.path, each, None, None)[0] for each in (curve, _read(columns, rows, level, other))
            )
            ratios = (others / own)[np.isfinite(others / own)]
            agree = bool(ratios.size and np.median(np.abs(ratios - 1)) < _ROUNDING)
        if not agree:
            used, unused = (shown(columns.headings[at]) for at in (value, other))
            curve = replace(curve, warnings=(*curve.warnings, f"{used} was read, and {unused} does not bear it out"))
    return curve


def _read(columns: _Columns, rows: Integers, level: int, value: int) -> StatedCurve:
    about_levels, about_values = columns.headings[level], columns.headings[value]
    if quantity := wording.quantity_of_levels(about_levels):
        raise InputError(f"{columns.path}: its levels are {quantity}; use a curve of PGA, SA or AvgSA")
    if logarithms := next(filter(wording.names_logarithms, (about_levels, about_values)), None):
        raise InputError(f"{columns.path}: {shown(logarithms)} heads logarithms; give the values themselves")
    # Without headings, falling levels cannot be told from swapped columns.
    if wording.contents_in(about_values) or _names_levels(about_levels):
        rows = rows[np.argsort(columns.matrix[rows, level], kind="stable")]
    meaning, in_g = (
        wording.meaning_in(about_values, columns.titles),
        wording.level_unit_in_g(about_levels, columns.titles),
    )
    # A percent sign in a cell and one in its heading say the same thing once.
    as_written = columns.matrix.copy()
    if columns.numbers.percent is not None:
        as_written.flat[columns.numbers.percent] *= 100
    return StatedCurve(
        format="two_column" if len(columns.headings) == 2 else "many_column",
        levels=(as_written if "%" in about_levels and in_g else columns.matrix)[rows, level] * (in_g or 1),
        values=(as_written if meaning.percent else columns.matrix)[rows, value],
        lines=columns.numbers.lines[rows],
        meaning=meaning,
        titles=tuple(
            filter(None, (*columns.titles, *([about_levels, about_values] if len(columns.headings) > 2 else [])))
        ),
        warnings=() if in_g else ("does not state the unit of its levels; they are taken in g",),
    )
