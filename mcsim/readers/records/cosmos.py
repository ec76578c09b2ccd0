"""COSMOS 1.20: for each channel, text, integer and real headers, comments, then the values."""

import re

from mcsim.readers.records import wording
from mcsim.readers.records.channel import ACCELERATION, Channel
from mcsim.readers.records.source import Source, field_width

_TITLE = re.compile(r"\(Format v\s*\d+[.,]\d+ with\s+\d+ text lines", re.I)
_INTEGERS = re.compile(r"Integer.header values follow", re.I)
_REALS = re.compile(r"Real.header values follow", re.I)
_COMMENTS = re.compile(r"Comment line", re.I)
_DATA = re.compile(r"^[\s\"]*(\d+)\s+(.*?)\b(?:pts|points)\b.*?units\s*=\s*([^\s(,]*)", re.I)
_END = re.compile(r"^\W*End.of.data", re.I)
_ORIENTATION = re.compile(r"^\W*Sta Chan[^:]*:\s*([^(\n]*)", re.I | re.M)
_SEED_CODE = re.compile(r"<SCNL>\s*\w+\.(\w{3})\.|End.of.data for Chan\s*([A-Z]\w\w)\b", re.I)
# Places in the headers, from 0.
_STAGE, _PARAMETER, _AZIMUTH = 0, 1, 53
_STEP_MS = 61
_VERTICAL_AZIMUTHS = (400, 401, 402)
_QUANTITIES = {1: ACCELERATION, 2: "velocity", 3: "displacement"}


def read(source: Source) -> list[Channel] | None:
    """Return the file's channels, or None if it is in another format."""
    if source.find(_TITLE) is None:
        return None
    return [_channel(source, start, stop) for start, stop in source.sections(_TITLE)]


def _channel(source: Source, start: int, stop: int) -> Channel:
    lines = source.lines
    if "spectr" in lines[start].lower():
        raise source.holds("a spectrum", "use the V2 file")
    integers_at, reals_at, data_at = (source.find(mark, start, stop) for mark in (_INTEGERS, _REALS, _DATA))
    data = None if data_at is None else _DATA.match(lines[data_at])
    if integers_at is None or reals_at is None or data_at is None or data is None:
        raise source.damaged("is cut short in a channel's header", start)
    reals_stop = source.find(_COMMENTS, reals_at, data_at) or data_at
    integers = source.values(integers_at + 1, reals_at, width=field_width(lines[integers_at]))
    reals = source.values(reals_at + 1, reals_stop, width=field_width(lines[reals_at]))
    for values, index, needed in ((integers, integers_at, _AZIMUTH), (reals, reals_at, _STEP_MS)):
        stated = re.search(r"\d+", lines[index])
        if values.size <= needed or (stated and values.size != int(stated[0])):
            raise source.damaged("the header below is incomplete", index)
    end = source.find(_END, data_at, stop) or stop
    text = "\n".join(lines[start:data_at] + lines[end:stop])
    oriented, seed = _ORIENTATION.search(text), _SEED_CODE.search(text)
    code = (seed[1] or seed[2]) if seed else ""
    component = f"{oriented[1].strip() if oriented else ''} {code}".strip()
    stage = int(integers[_STAGE])
    quantity = _QUANTITIES.get(int(integers[_PARAMETER]), data[2].strip())
    return Channel(
        format=f"cosmos_v{stage}c",
        values=source.counted(source.values(data_at + 1, end, width=field_width(lines[data_at])), int(data[1])),
        dt=float(reals[_STEP_MS]) / 1000 if reals[_STEP_MS] > 0 else None,
        units=data[3] or None,
        quantity="raw counts" if stage == 0 else quantity,
        component=component,
        vertical=integers[_AZIMUTH] in _VERTICAL_AZIMUTHS or wording.is_vertical_code(component),
        uncorrected=stage == 1,
    )
