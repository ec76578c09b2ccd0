"""DYNA, the ASC format of ESM, ITACA and AFAD: lines of KEY: value, then one value a line."""

import re

from mcsim.readers.records import wording
from mcsim.readers.records.channel import ACCELERATION, Channel
from mcsim.readers.records.source import Source

_SIGNATURE = re.compile(r'^[\s"]*SAMPLING_INTERVAL_S\s*:', re.I)


def read(source: Source) -> list[Channel] | None:
    """Return the file's channel, or None if it is in another format."""
    index = source.find(_SIGNATURE)
    if index is None:
        return None
    start = source.first_numbers(index)
    quantity = wording.quantity_in(source.field("DATA_TYPE", start)) or ACCELERATION
    if quantity == "a spectrum":
        raise source.holds("a spectrum", "use the ACC file")
    component = source.field("STREAM|COMPONENT", start)
    return [
        Channel(
            format="_".join(source.field("HEADER_FORMAT", start).lower().split()) or "dyna",
            values=source.counted(source.values(start), source.number_field("NDATA", start)),
            dt=source.number_field("SAMPLING_INTERVAL_S", start),
            units=source.field("UNITS", start) or None,
            quantity=quantity,
            component=component,
            vertical=wording.is_vertical_code(component),
            stated_peak=source.number_field(r"PGA_[^:]*", start),
            uncorrected="NOT REMOVED" in source.field("BASELINE_CORRECTION", start).upper(),
        )
    ]
