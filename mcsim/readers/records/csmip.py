"""CSMIP: for each channel a header, then acceleration and, in volume 2, velocity and displacement."""

import re

from mcsim.readers.records import wording
from mcsim.readers.records.channel import Channel
from mcsim.readers.records.source import Source, field_width
from mcsim.readers.tables.numerals import NUMBER, parse_number

_BLOCK = re.compile(
    r"^\W*(\d+)\s+(?:points of (accel|veloc|displ)\w* data\s+equally spaced at|accelerogram points at)", re.I
)
_VOLUME_1 = re.compile(r"^\W*uncorrected accelerogram data", re.I)
_END_OF_BLOCK = re.compile(r"^\W*(?:/&|end of data|(?:un)?corrected accel|\d+\s+points of)", re.I)
_TITLE = re.compile(r"^\W*(un)?corrected accelerogram\b.*\bchan", re.I)
_ANY_TITLE = re.compile(r"^\W*(?:un)?corrected accelerogram", re.I)
_CHANNEL = re.compile(r"\bchan\s*\d+\s*:\s*(\S+(?: deg)?)", re.I)
_PEAK = re.compile(rf"peak acceleration\s*=\s*({NUMBER})\s*(\S*)", re.I)
_UNCORRECTED_PEAK = re.compile(rf"\bmax\s*=\s*({NUMBER})\s*(g)\b", re.I)
_QUANTITIES = {"accel": "acceleration", "veloc": "velocity", "displ": "displacement"}


def read(source: Source) -> list[Channel] | None:
    """Return the file's channels, or None if it is in another format."""
    if source.find(_BLOCK) is None:
        _refuse_other_volumes(source)
        return None
    blocks = source.find_all(_BLOCK)
    # Volume 2 repeats the title of volume 1 below its own.
    uncorrected = bool(_VOLUME_1.match(source.lines[source.find(_ANY_TITLE) or 0]))
    if uncorrected and len(source.find_all(_VOLUME_1)) > len(blocks):
        raise source.damaged("is an uncorrected volume 1 file in which a channel lacks its series")
    channels = []
    header_start = 0
    for index, block in blocks:
        stop = source.find(_END_OF_BLOCK, index + 1, None) or len(source.lines)
        quantity = _QUANTITIES[(block[2] or "accel").lower()]
        # The last block is read whatever it holds, because it shows whether the file is whole.
        if quantity == "acceleration" or index == blocks[-1][0]:
            header = "\n".join(source.lines[header_start:index])
            named, peak = _CHANNEL.search(header), (_UNCORRECTED_PEAK if uncorrected else _PEAK).search(header)
            values = source.values(index + 1, stop, width=field_width(source.lines[index]) or 10)
            channels.append(
                Channel(
                    format="csmip_v1" if uncorrected else "csmip_v2",
                    values=source.counted(values, int(block[1])),
                    dt=wording.step_in(source.lines[index]),
                    units=wording.units_in([source.lines[index]]) or (peak[2] if peak else None),
                    quantity=quantity,
                    component=named[1] if named else "",
                    vertical=bool(named and wording.is_vertical_code(named[1])),
                    stated_peak=parse_number(peak[1]) if peak else None,
                    uncorrected=uncorrected,
                )
            )
        header_start = stop
    if (unfinished := source.find(_ANY_TITLE, header_start, None)) is not None:
        raise source.damaged("is cut short in a channel's header", unfinished)
    return channels


def _refuse_other_volumes(source: Source) -> None:
    first = next((line for line in source.lines if line.strip()), "")
    title = _TITLE.match(first)
    if (title and title[1]) or (_VOLUME_1.match(first) and source.find(_CHANNEL) is not None):
        raise source.error("is an uncorrected volume 1 file that states no time step; use the corrected V2 file")
    if title:
        raise source.damaged("is cut short in its header")
    if re.match(r"\W*response and fourier amplitude spectra", first, re.I):
        raise source.holds("a spectrum", "use the V2 file")
