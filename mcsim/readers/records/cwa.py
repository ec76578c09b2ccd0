"""Taiwan's Central Weather Administration: labelled lines that begin with #, then time and three channels."""

import math
import re

import numpy as np

from mcsim.readers.records import wording
from mcsim.readers.records.channel import Channel
from mcsim.readers.records.source import Source, field_width
from mcsim.readers.tables.numerals import NUMBER, parse_number

_SEQUENCE = re.compile(r'^[\s"]*#\s*Data\s?Sequence\s*:\s*Time', re.I)


def read(source: Source) -> list[Channel] | None:
    """Return the file's channels, or None if it is in another format."""
    index = source.find(_SEQUENCE)
    if index is None:
        return None
    start = source.first_numbers(index)
    names = re.findall(r"(\w+)(?:\([-+]\))?", source.field(r"#\s*Data\s?Sequence", start))[1:]
    width = field_width(f"({source.field('#Data:', start)})")
    times, *columns = source.columns(start, 1 + len(names), width=width)
    rate = source.number_field(r"#\s*Sample\s?Rate\s?\(Hz\)", start)
    if not rate:
        raise source.damaged("its header lacks SampleRate")
    strays = np.flatnonzero(np.abs(times - times[0] - np.arange(times.size) / rate) > 0.5 / rate)
    if strays.size:
        raise source.damaged(f"its times leave the header's {rate:g} Hz at {times[strays[0]]:g} s")
    stated = source.number_field(r"#\s*Record\s?Length\s?\(sec\)", start)
    whole = not stated or math.isclose(times.size / rate, stated, abs_tol=1.0)
    length = f"{source.path}: lasts {times.size / rate:g} s but its header says {stated or 0:g} s; it may be cut short"
    units = source.field(r"#\s*Amplitude\s?Unit", start).split()
    return [
        Channel(
            format="cwa",
            values=values,
            dt=1 / rate,
            units=units[0].rstrip(".") if units else None,
            component=name,
            vertical=wording.is_vertical_code(name),
            stated_peak=_peak(source.field(rf"#\s*Amplitude\s?MAX\.\s*{name}", start)),
            warnings=() if whole else (length,),
        )
        for name, values in zip(names, columns, strict=True)
    ]


def _peak(extremes: str) -> float | None:
    return max((abs(parse_number(number) or 0.0) for number in re.findall(NUMBER, extremes)), default=None)
