"""K-NET and KiK-net ASCII: 17 labelled lines, then counts with a scale factor and an offset."""

import re

from mcsim.readers.records import wording
from mcsim.readers.records.channel import Channel
from mcsim.readers.records.source import Source
from mcsim.readers.tables.numerals import NUMBER, parse_number

_RATE = r"Sampling Freq\(Hz\)"
_SCALE = re.compile(rf"({NUMBER})\s*\(([^)]+)\)\s*/\s*({NUMBER})")
_KIKNET_DIRECTIONS = {
    "1": "N-S borehole",
    "2": "E-W borehole",
    "3": "U-D borehole",
    "4": "N-S surface",
    "5": "E-W surface",
    "6": "U-D surface",
}


def read(source: Source) -> list[Channel] | None:
    """Return the file's channel, or None if it is in another format."""
    index = source.find(re.compile(rf"^\W*{_RATE}", re.I))
    if index is None or source.find(re.compile(r"^\W*(?:Origin Time|Scale Factor)", re.I)) is None:
        return None
    start = source.first_numbers(index)
    scale = _SCALE.match(source.field("Scale Factor", start))
    full_scale, full_count = (parse_number(scale[1]), parse_number(scale[3])) if scale else (None, None)
    if not (scale and full_scale and full_count):
        raise source.damaged("holds raw counts with no usable Scale Factor")
    rate = source.number_field(_RATE, start)
    duration = source.number_field(r"Duration Time\(s\)", start)
    if not rate or not duration:
        raise source.damaged("its header lacks Sampling Freq or Duration Time")
    counts = source.values(start)
    # The duration is in whole seconds, so part of one more may follow.
    promised = rate * duration
    counts = source.counted(counts, counts.size if 0 <= counts.size - promised < rate else promised)
    direction = source.field(r"Dir\.", start)
    component = _KIKNET_DIRECTIONS.get(direction, direction)
    borehole = f"{source.path}: was recorded down a borehole, not at the surface"
    return [
        Channel(
            format="knet_kiknet",
            values=(counts - counts.mean()) * (full_scale / full_count),
            dt=1 / rate,
            units=scale[2],
            component=component,
            vertical=wording.is_vertical(component),
            stated_peak=source.number_field(r"Max\. Acc\. \(gal\)", start),
            warnings=(borehole,) if "borehole" in component else (),
        )
    ]
