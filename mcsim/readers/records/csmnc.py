"""China Strong Motion Networks Center: about 15 lines of text, then one channel, eight values a line."""

import re

from mcsim.readers.records import wording
from mcsim.readers.records.channel import Channel
from mcsim.readers.records.source import Source

_SIZES = re.compile(r"^\W*NO\. OF POINTS\s*:\s*(\d+)\W+EQUALLY SPACED INTERVALS", re.I)


def read(source: Source) -> list[Channel] | None:
    """Return the file's channel, or None if it is in another format."""
    index = source.find(_SIZES)
    if index is None:
        return None
    start = source.first_numbers(index + 1)
    text = "\n".join(source.lines[:start])
    kind = next((line for line in source.lines[:start] if re.search(r"\bUNITS?\s*:", line, re.I)), "")
    component = wording.text_after(r"^\W*COMP\.", text)
    return [
        Channel(
            format="csmnc",
            values=source.counted(source.values(start), wording.number_after(r"NO\. OF POINTS", text)),
            dt=wording.step_in(source.lines[index]),
            units=wording.text_after(r"\bUNITS?", kind) or None,
            quantity=wording.quantity_in_titles([kind]),
            component=component,
            vertical=wording.is_vertical_code(component),
            stated_peak=wording.number_after("PEAK VALUE", text),
            uncorrected="UNCORRECTED" in kind.upper(),
        )
    ]
