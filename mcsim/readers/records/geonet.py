"""GeoNet V2A and V1A: for each channel 16 lines of text and 10 of numbers, then the series in fields of 8."""

import re

from mcsim.readers.records import wording
from mcsim.readers.records.channel import Channel
from mcsim.readers.records.source import Source
from mcsim.readers.tables.numerals import NUMBER

_TITLE = re.compile(r"^\W*(?:un)?corrected accelerogram", re.I)
_PEAK = re.compile(r"^\W*Acceleration:\s+peak", re.I)
_LAST_TEXT = re.compile(r"^\W*Displacement", re.I)
_NUMERIC_LINES, _WIDTH = 10, 8
# Places in the numeric header, from 0: the lengths of the acceleration, velocity and displacement, and the step.
_LENGTHS, _STEP = slice(33, 36), 65


def read(source: Source) -> list[Channel] | None:
    """Return the file's channels, or None if it is in another format."""
    if source.find(_TITLE) is None or source.find(_PEAK) is None:
        return None
    return [_channel(source, start, stop) for start, stop in source.sections(_TITLE)]


def _channel(source: Source, start: int, stop: int) -> Channel:
    last_text = source.find(_LAST_TEXT, start, stop)
    filled = source.filled(stop if last_text is None else last_text + 1, stop)
    if len(filled) <= _NUMERIC_LINES:
        raise source.damaged("is cut short in a channel's header", start)
    text = "\n".join(source.lines[start : filled[0]])
    header = source.values(filled[0], filled[_NUMERIC_LINES], width=_WIDTH)
    if header.size != 10 * _NUMERIC_LINES:
        raise source.damaged("the header below is incomplete", filled[0])
    lengths = header[_LENGTHS]
    series = source.counted(source.values(filled[_NUMERIC_LINES], stop, width=_WIDTH), lengths.sum())
    uncorrected = "uncorrected" in source.lines[start].lower()
    component = wording.text_after(r"^\W*Component", text)
    # Volume 1 says "Raw readings in units of 1.00 mm/s/s".
    multiple = wording.number_after("in units of", text) or 1.0
    step = wording.step_in(text)
    # The text rounds the step to three decimals, and the numbers to four.
    finer = step is None or abs(header[_STEP] - step) < 6e-4
    return Channel(
        format="geonet_v1a" if uncorrected else "geonet_v2a",
        values=series[: int(lengths[0])] * multiple,
        dt=(float(header[_STEP]) or step) if finer else step,
        units=wording.text_after(rf"(?:in units of|Acceleration:\s+peak)\s*{NUMBER}", text) or None,
        component=component,
        vertical=wording.is_vertical_code(component),
        stated_peak=wording.number_after(r"Acceleration:\s+peak", text),
        uncorrected=uncorrected,
    )
