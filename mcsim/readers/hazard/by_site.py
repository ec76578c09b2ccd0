"""Tables with a row for each site: OpenQuake's, the USGS's, Canada's and their like."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice, pairwise, takewhile, zip_longest
from pathlib import Path

import numpy as np

from mcsim.arrays import Floats
from mcsim.readers.hazard import wording
from mcsim.readers.hazard.across import OPENQUAKE_FORMS, NumericHeading, are_exceedances, ticks_in
from mcsim.readers.hazard.measures import measure_in, measure_named, measure_of_folder
from mcsim.readers.hazard.site_columns import owner_of, role_of
from mcsim.readers.hazard.stated import PROBABILITIES, RATES, RETURN_PERIODS, CurveValues, ListedCurve, StatedCurve
from mcsim.readers.tables import Row, TableFile
from mcsim.readers.tables.numerals import parse_number, shown, stands_for_number

_HEADER_ROWS, _MOST_COLUMNS = 50, 16_384
_MEASURE = re.compile(r"\bimt\s*=\s*['\"]*(\w+(?:\([^)]*\))?)", re.I)
_USGS_COLUMNS = ["name", "lon", "lat"]
_NO_VALUE = ("", "-")


@dataclass(frozen=True)
class _Heading:
    row: Row
    titles: tuple[str, ...]
    """From the nearest upwards."""

    @cached_property
    def ticks(self) -> dict[str | None, list[NumericHeading]]:
        """By the measure that they name."""
        by_measure = defaultdict(list)
        for tick in ticks_in(self.row):
            by_measure[tick.measure].append(tick)
        return by_measure

    @cached_property
    def beside(self) -> dict[int, str]:
        """The headings of the other columns."""
        taken = {tick.column for ticks in self.ticks.values() for tick in ticks}
        return {column: cell for column, cell in enumerate(self.row.cells) if column not in taken}

    @cached_property
    def measure(self) -> str | None:
        named = next(filter(None, map(_MEASURE.search, self.titles)), None)
        in_words = measure_named(self.titles)
        # With no period, SA may as well be a state or a company.
        return named[1] if named else None if in_words == "SA" else in_words


def find_heading(table: TableFile) -> Row | None:
    """Return the row that names the site's columns and has numbers across it, if there is one."""
    rows = [row for row in islice(table.split(), 4 * _HEADER_ROWS) if not table.is_comment(row)][:_HEADER_ROWS]
    for row, below in pairwise([*rows, None]):
        if row is not None and len(row.cells) <= _MOST_COLUMNS and _is_heading(row, below):
            return row
    return None


def with_sites_in_rows(table: TableFile) -> TableFile:
    """Turn a table that has a column for each site, below rows of its longitude and latitude."""
    rows = list(islice(table.split(), _HEADER_ROWS))
    start = next((row for row in rows if role_of(next(filter(None, row.cells)))), None)
    if start is None or find_heading(table):
        return table
    margin = start.cells.index(next(filter(None, start.cells)))
    block = [row for row in table.rows if row.line >= start.line and len(row.cells) > margin + 1]
    sides = [row.cell(margin) for row in block]
    keys = list(takewhile(role_of, sides))
    if not {"longitude", "latitude"} <= set(map(role_of, keys)) or len(ticks_in(Row.of(0, sides))) < len(sides) - len(
        keys
    ):
        return table
    columns = zip_longest(*(row.cells[margin:] for row in block), fillvalue="")
    lines = [*(table.written(row) for row in rows if row.line < start.line), *map("\t".join, columns)]
    return TableFile(f"{table.source}, turned", replace(table.file, text="\n".join(lines)), "\t")


def _is_heading(row: Row, below: Row | None) -> bool:
    roles = {role_of(cell): column for column, cell in enumerate(row.cells) if not stands_for_number(cell)}
    ticks = ticks_in(row) if roles.keys() - {None} or re.search(r"[a-z)]-\.?\d|~", " ".join(row.cells), re.I) else []
    if not any(after.column == before.column + 1 and after.form == before.form for before, after in pairwise(ticks)):
        return False
    if sum(tick.form in OPENQUAKE_FORMS for tick in ticks) > 1 or {"longitude", "latitude"} <= roles.keys():
        return True
    if below is None or not stands_for_number(below.cell(ticks[0].column)):
        return False
    period, measure = (below.cell(roles[role]) if role in roles else "" for role in ("period", "measure"))
    return "name" in roles or bool(measure_in(measure)) or period == "PGA" or parse_number(period) is not None


def list_curves(path: Path, table: TableFile, first: Row) -> list[ListedCurve]:
    titles = [table.written(row) for row in table.all_rows if row.line < first.line]
    heading, between = _checked_heading(table, first, titles), list[Row]()
    of_folder = measure_of_folder(path)
    curves: list[ListedCurve] = []
    for row in (row for row in table.all_rows if row.line > first.line):
        is_comment = table.is_comment(row)
        # Files that were joined end to end repeat the heading, perhaps for another measure.
        if not is_comment and _repeats(row, first):
            titles = list(map(table.written, between)) or titles
            heading, between = _checked_heading(table, row, titles), []
        elif is_comment or not any(map(stands_for_number, row.cells[1:])):
            between.append(row)
        else:
            cells = [row.cell(column) for column in heading.beside]
            owner = owner_of(list(heading.beside.values()), cells, heading.measure or of_folder)
            number = curves[-1].number + 1 if curves else 1
            curves += [
                ListedCurve(
                    read=partial(_read, path, table, heading, ticks, row),
                    number=number,
                    names=owner.names or (() if owner.measure else (f"line {row.line}",)),
                    label=owner.label,
                    measure=measure or owner.measure,
                )
                for measure, ticks in heading.ticks.items()
            ]
    for row in [row for row in between if not table.is_comment(row)][:3]:
        table.warnings.append(f"{table.place(row.line)}: {shown(table.written(row))} was not read")
    return curves


def _repeats(row: Row, heading: Row) -> bool:
    column = next(column for column, cell in enumerate(heading.cells) if cell)
    return row.cells == heading.cells or (row.cell(column) == heading.cells[column] and _is_heading(row, None))


def _checked_heading(table: TableFile, row: Row, titles: list[str]) -> _Heading:
    heading = _Heading(row, tuple(reversed(titles)))
    for cell in heading.beside.values():
        if re.match(r"poe-|-?\.?\d", cell, re.I):
            table.refuse(row, f"{shown(cell)} is not a level; correct it")
    for first, *others in heading.ticks.values():
        for tick in others:
            if (tick.form, tick.words) != (first.form, first.words) and {tick.form, first.form} != {"poe", "bare"}:
                cells = f"{shown(row.cells[first.column])} and {shown(row.cells[tick.column])}"
                table.refuse(row, f"{cells} are not of one kind; head all the columns alike")
    return heading


def _read(path: Path, table: TableFile, heading: _Heading, ticks: list[NumericHeading], row: Row) -> StatedCurve:
    form = "poe" if any(tick.form == "poe" for tick in ticks) else ticks[0].form
    ticks, warnings = _filled(table, heading, ticks, row)
    unknown = {
        name: row.cell(column) for column, name in heading.beside.items() if row.cell(column) and not role_of(name)
    }
    titles = (*(f"{name}: {cell}" for name, cell in unknown.items()), *heading.titles)
    meaning = _meaning(form, ticks[0].words, titles)
    signed = np.array([row.cell(tick.column).endswith("%") for tick in ticks])
    across = np.array([tick.value for tick in ticks])
    below = np.array([table.number(row, tick.column, percent=True) for tick in ticks])
    swapped, doubt = (False, None) if signed.any() else are_exceedances(form, across, below, meaning, path.name)
    levels, values = (below, across) if swapped else (across, np.where(signed & meaning.percent, 100 * below, below))
    in_g = wording.level_unit_in_g(ticks[0].words if form == "unit" else "", titles)
    levels = levels * (in_g or 1)
    if not (meaning.holds or meaning.presumed or swapped):
        meaning = _by_custom(meaning, heading, levels, values, is_usgs_folder=measure_of_folder(path) is not None)
    if unread := [
        name for name in unknown if not (wording.contents_in(unknown[name]) or (in_g and "unit" in name.lower()))
    ]:
        warnings.append(f"nothing was taken from the columns headed {', '.join(map(shown, unread))}")
    order = np.argsort(levels, kind="stable")
    if swapped and np.unique(levels).size < levels.size:
        # Faint levels are rounded until they repeat. Only the rarest of them is a rate of exceeding that level.
        order = np.lexsort((values if meaning.holds != RETURN_PERIODS else -values, levels))
        order = order[np.unique(levels[order], return_index=True)[1]]
        warnings.append("some levels are the same for several probabilities, and only the rarest of each was kept")
    return StatedCurve(
        format="openquake_csv" if form in OPENQUAKE_FORMS else "levels_by_site" if swapped else "usgs_nshmp_csv",
        levels=levels[order],
        values=values[order],
        lines=np.full(order.size, row.line),
        meaning=meaning,
        titles=titles,
        warnings=(*warnings, *filter(None, [doubt])),
    )


def _filled(
    table: TableFile, heading: _Heading, ticks: list[NumericHeading], row: Row
) -> tuple[list[NumericHeading], list[str]]:
    """Leave out the blank cells at the end of a curve, but refuse a row that is cut short or has slipped."""
    written = table.lines[row.line - 1].count(table.delimiter) + 1 if table.delimiter else len(row.cells)
    cut_short = max(written, len(row.cells)) <= ticks[-1].column and not table.file.in_cells
    beyond = row.cells[len(heading.row.cells) :]
    if cut_short or (beyond and (stands_for_number(beyond[0]) or not stands_for_number(row.cell(ticks[0].column)))):
        table.refuse(
            row,
            f"has {len(row.cells)} cells where the heading has {len(heading.row.cells)}; "
            "complete the row, and quote a name that holds a comma",
        )
    warnings = [f"the note {shown(' '.join(beyond).strip())} was not read"] if beyond else []
    kept = list(ticks)
    while len(kept) > 1 and row.cell(kept[-1].column) in _NO_VALUE:
        kept.pop()
    if len(kept) < len(ticks):
        warnings.append(
            f"the cells after {shown(heading.row.cells[kept[-1].column])} are blank, so the curve ends there"
        )
    return kept, warnings


def _meaning(form: str, words: str, titles: tuple[str, ...]) -> CurveValues:
    if form == "years":
        return CurveValues(holds=RETURN_PERIODS)
    if form == "percent":
        return wording.meaning_in(
            f"probability (%) in {words} years" if words else "", titles, said=PROBABILITIES, percent=True
        )
    return wording.meaning_in("", titles, said=PROBABILITIES if form in OPENQUAKE_FORMS else None)


def _by_custom(
    meaning: CurveValues, heading: _Heading, levels: Floats, values: Floats, *, is_usgs_folder: bool
) -> CurveValues:
    """The USGS gives annual rates and does not say so. Other tables look the same, and may not."""
    # No site feels 0.05 g every third year, and only probabilities crowd below 1.
    like_probabilities = values.max() <= 1 and ((values[levels >= 0.05] > 0.3).any() or (values > 0.9).sum() > 1)
    is_usgs_layout = list(filter(None, heading.beside.values())) == _USGS_COLUMNS
    if is_usgs_folder or (is_usgs_layout and not like_probabilities):
        return replace(meaning, presumed=RATES)
    if like_probabilities and not is_usgs_layout:
        return meaning
    doubt = (
        "does not say what its values are, and they were taken as annual rates; "
        'set `holds` to "rates", or to "probabilities" with `investigation_time`'
    )
    return replace(meaning, presumed=RATES, doubt=doubt)
