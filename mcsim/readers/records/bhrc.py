"""Volume 1 of Iran's BHRC: for each channel text, integers and reals, then ten values a line in tenths of g."""

import re

from mcsim.readers.records import wording
from mcsim.readers.records.channel import Channel
from mcsim.readers.records.source import Source

_TITLE = re.compile(r"^\W*VOL1DS\b", re.I)
_END = re.compile(r'^[\s"]*/&')
_UNITS = re.compile(r"UNITS ARE SECONDS AND", re.I)
_EXPONENT = re.compile(r"\d[ED][-+]\d", re.I)
_PER_LINE, _WIDTH = 10, 13


def read(source: Source) -> list[Channel] | None:
    """Return the file's channels, or None if it is in another format."""
    if source.find(_TITLE) is None:
        return None
    return [_channel(source, start, stop) for start, stop in source.sections(_TITLE)]


def _channel(source: Source, start: int, stop: int) -> Channel:
    stop = source.find(_END, start, stop) or stop
    units_at = source.find(_UNITS, start, stop) or start
    text = "\n".join(source.lines[start : units_at + 1])
    count, duration = wording.number_after(r"NO\. OF POINTS", text), wording.number_after("DURATION", text)
    # The header's lines of reals are shorter than those of the series.
    full = (index for index in range(units_at, stop) if len(_EXPONENT.findall(source.lines[index])) == _PER_LINE)
    first = next(full, None)
    if first is None or not count or not duration:
        raise source.damaged("is an uncorrected BHRC volume 1 file that lacks part of a channel", start)
    component = wording.text_after(r"^\W*COMP\b", text)
    return Channel(
        format="bhrc_v1",
        values=source.counted(source.values(first, stop, width=_WIDTH), count),
        dt=float(f"{duration / count:.6g}"),
        units=wording.text_after(_UNITS.pattern, text) or None,
        component=component,
        vertical=wording.is_vertical_code(component),
        uncorrected=True,
    )
