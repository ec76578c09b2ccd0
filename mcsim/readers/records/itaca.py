"""Legacy ITACA: about ten labelled lines, then five values a line in fields of 14."""

import re

from mcsim.readers.records import wording
from mcsim.readers.records.channel import Channel
from mcsim.readers.records.source import Source

_STEP = r"Time Increment \(s\)"


def read(source: Source) -> list[Channel] | None:
    """Return the file's channel, or None if it is in another format."""
    index = source.find(re.compile(rf"^\W*{_STEP}\s*:", re.I))
    if index is None or source.find(re.compile(r"^\W*Number of Data\s*:", re.I)) is None:
        return None
    start = source.first_numbers(index)
    component = source.field("Orientation", start)
    return [
        Channel(
            format="itaca_legacy_cor_acc",
            values=source.counted(source.values(start, width=14), source.number_field("Number of Data", start)),
            dt=source.number_field(_STEP, start),
            units=next(iter(source.field(r"\w+ time series in", start).split()), None),
            quantity=wording.quantity_in_titles(source.lines[index:start]),
            component=component,
            vertical=wording.is_vertical_code(component),
            stated_peak=source.number_field(r"PGA \([^)]*\)", start),
        )
    ]
