"""The text files of Türkiye's AFAD: labelled lines, then a column for each of three channels."""

import re

from mcsim.readers.records import wording
from mcsim.readers.records.channel import Channel
from mcsim.readers.records.source import Source

_PEAKS = re.compile(r"^\W*(RAW )?PGA VALUES\s*\(([^)]+)\)\s*:(.*)", re.I)
_STEP = r"SAMPLING INTERVAL\s*\(sec\)"


def read(source: Source) -> list[Channel] | None:
    """Return the file's channels, or None if it is in another format."""
    index = source.find(_PEAKS)
    peaks = None if index is None else _PEAKS.match(source.lines[index])
    if index is None or peaks is None or source.find(re.compile(_STEP, re.I)) is None:
        return None
    start = source.first_numbers(index)
    names = re.findall(r"\(([^)]+)\)", peaks[3])
    # The headings, where they stand, give the order of the columns.
    headings = re.findall(r'[^\s,;"]+', source.lines[source.filled(index, start)[-1]])
    if headings and set(headings) <= set(names):
        names = headings
    if not names:
        return None
    return [
        Channel(
            format="afad_text",
            values=source.counted(values, source.number_field("NUMBER OF DATA", start)),
            dt=source.number_field(_STEP, start),
            units=peaks[2],
            component=name,
            vertical=wording.is_vertical_code(name),
            stated_peak=wording.number_after(re.escape(f"({name})"), peaks[3]),
            uncorrected=bool(peaks[1]),
        )
        for name, values in zip(names, source.columns(start, len(names)), strict=True)
    ]
