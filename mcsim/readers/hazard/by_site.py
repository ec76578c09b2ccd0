"""OpenQuake and USGS CSV: levels across a heading, and one row for each site."""

import re

import numpy as np

from mcsim.errors import InputError
from mcsim.readers.hazard.measures import measure_in
from mcsim.readers.hazard.stated import StatedCurve
from mcsim.readers.tables import Row, Table
from mcsim.readers.tables.numerals import NUMBER, parse_number, shown

_LEVEL = re.compile(rf"(poe-)?({NUMBER})", re.I)
_TIME = re.compile(rf"investigation_time\s*=\s*({NUMBER})", re.I)
_MEASURE = re.compile(r"\bimt\s*=\s*['\"]*(\w+(?:\([^)]*\))?)", re.I)
_LONGITUDE, _LATITUDE = ("lon", "longitude"), ("lat", "latitude")
_NAME = ("name", "site", "custom_site_id", "site_id")
_SITES_LISTED = 10


def find_heading(table: Table) -> Row | None:
    """Return the row that names the site's columns and then the levels, if there is one."""
    # The look at the raw lines spares a long record from being split into cells.
    if not any(re.search(r"\blon|poe-", line, re.I) for line in table.lines[:50]):
        return None
    for row in table.rows[:50]:
        levels = [match for cell in row.cells if (match := _LEVEL.fullmatch(cell))]
        located = _column(row, _LONGITUDE) is not None and _column(row, _LATITUDE) is not None
        if len(levels) > 1 and (located or levels[0][1]):
            return row
    return None


def read(table: Table, heading: Row, site: str | int | None) -> StatedCurve:
    """Return the curve of the chosen site."""
    levels = {i: match for i, cell in enumerate(heading.cells) if (match := _LEVEL.fullmatch(cell))}
    for column, cell in enumerate(heading.cells):
        if column not in levels and re.match(r"poe-|\.?\d", cell, re.I):
            raise InputError(f"{table.source}: line {heading.line}: {shown(cell)} is not a level; correct it")
    levels = dict(sorted(levels.items(), key=lambda item: parse_number(item[1][2]) or 0.0))
    rows = [row for row in table.rows if row.line > heading.line and row.cells != heading.cells]
    rows = [row for row in rows if any(parse_number(cell) is not None for cell in row.cells[1:])]
    row, name = _choose(table, rows, [_site_names(heading, row) for row in rows], site)
    if not max(levels) < len(row.cells) <= len(heading.cells):
        raise InputError(
            f"{table.source}: line {row.line}: has {len(row.cells)} cells where the heading has "
            f"{len(heading.cells)}; complete the row, and quote a name that holds a comma"
        )
    openquake = any(match[1] for match in levels.values())
    above = "\n".join(table.lines[: heading.line - 1])
    time, measure = _TIME.search(above), _MEASURE.search(above)
    return StatedCurve(
        format="openquake_csv" if openquake else "usgs_nshmp_csv",
        levels=np.array([parse_number(match[2]) for match in levels.values()], dtype=np.float64),
        values=np.array([table.number(row, column) for column in levels]),
        lines=np.full(len(levels), row.line),
        holds="probabilities" if openquake else None,
        holds_by_custom="rates",
        investigation_time=parse_number(time[1]) if time else None,
        imt=(measure_in(measure[1]) or measure[1]) if measure else None,
        site=name,
    )


def _column(heading: Row, names: tuple[str, ...]) -> int | None:
    return next((i for i, cell in enumerate(heading.cells) if cell.lower() in names), None)


def _site_names(heading: Row, row: Row) -> list[str]:
    """Return what a site may be called: its name if it has one, then its longitude and latitude."""
    columns = (_column(heading, names) for names in (_NAME, _LONGITUDE, _LATITUDE))
    name, lon, lat = (row.cells[i] if i is not None and i < len(row.cells) else "" for i in columns)
    return [text for text in (name, f"{lon} {lat}".strip().replace(",", ".")) if text] or [f"line {row.line}"]


def _comparable(name: str) -> list[float | str]:
    words = re.split(r"[\s,;]+", name.strip().casefold())
    return [word if (number := parse_number(word)) is None else number for word in words]


def _choose(table: Table, rows: list[Row], names: list[list[str]], site: str | int | None) -> tuple[Row, str]:
    if not rows:
        raise InputError(f"{table.source}: has a heading but no site below it; export the curve again")
    if site is None:
        found = list(range(len(rows)))
        fault = f"holds {len(rows)} sites"
    else:
        wanted = _comparable(site) if isinstance(site, str) else []
        found = [i for i, known in enumerate(names) if wanted in map(_comparable, known)]
        if not found and str(site).isdecimal() and 1 <= int(site) <= len(rows):
            found = [int(site) - 1]
        fault = f"has {len(found) or 'no'} sites called {site!r}" if wanted else f"has no site {site}"
    if len(found) == 1:
        return rows[found[0]], names[found[0]][0]
    listed = ", ".join(f"{i} ({' '.join(known[0].split())})" for i, known in enumerate(names[:_SITES_LISTED], 1))
    more = f", ... up to {len(rows)}" if len(rows) > _SITES_LISTED else ""
    raise InputError(f"{table.source}: {fault}; set `site` to the number or name of one of {listed}{more}")
