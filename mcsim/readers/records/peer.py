"""PEER AT2: a few lines of text, a line with NPTS and DT, then the values."""

import math
import re

from mcsim.readers.records import wording
from mcsim.readers.records.channel import Channel
from mcsim.readers.records.source import Source
from mcsim.readers.tables.numerals import NUMBER, parse_number

_SIZES = re.compile(
    rf"NPTS\s*=\s*(?P<count>\d+)[\s,;]*DT\s*=\s*{NUMBER}"
    rf"|^[\s\"]*(?P<leading_count>\d+)[\s,;]+?(?P<dt>{NUMBER})[\s,;]+NPTS[\s,;]*DT",
    re.I,
)


def read(source: Source) -> list[Channel] | None:
    """Return the file's channel, or None if it is in another format."""
    index = source.find(_SIZES)
    sizes = None if index is None else _SIZES.search(source.lines[index])
    if index is None or sizes is None:
        return None
    dt = parse_number(sizes["dt"]) if sizes["dt"] else wording.step_in(source.lines[index])
    start = source.first_numbers(index + 1)
    if _has_time_column(source, start, dt):
        return None
    titles = [line.strip(' \t,;"') for line in source.lines[:start]]
    titles = [title for title in titles if title]
    if sizes["dt"]:
        form = "peer_npts_dt_trailing"
    elif any("TIME SERIES" in title.upper() for title in titles):
        form = "peer_nga_west2"
    else:
        form = "peer_smd_npts_equals"
    component = _component(titles)
    return [
        Channel(
            format=form,
            values=source.counted(source.values(start), int(sizes["count"] or sizes["leading_count"])),
            dt=dt,
            units=wording.units_in(titles),
            quantity=wording.quantity_in_titles(titles),
            component=component,
            vertical=wording.is_vertical_code(component) or "VERTICAL COMP" in " ".join(titles).upper(),
        )
    ]


def _has_time_column(source: Source, start: int, dt: float | None) -> bool:
    """Tell a table that kept a PEER header above its columns of time and acceleration."""
    lines = [line for line in source.lines[start : start + 8] if line.strip()][:3]
    leading = [re.search(NUMBER, line) for line in lines]
    times = [parse_number(match[0]) or 0.0 for match in leading if match]
    if len(times) < 3 or not dt:
        return False
    return all(math.isclose(times[i + 1] - times[i], dt, rel_tol=1e-3) for i in (0, 1))


def _component(titles: list[str]) -> str:
    """Return the end of the line that gives event, date, station and component."""
    for title in titles:
        # The agency follows in brackets, which the 80th column may cut off.
        described = re.sub(r"\([^)]*(?:\)|$)", "", title)
        if "," in described and not re.search(r"NPTS|UNITS OF", described, re.I):
            return described.rsplit(",", 1)[1].strip()
    return ""
