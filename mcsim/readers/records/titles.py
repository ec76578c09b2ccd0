"""The factors and directions that the lines above a plain table state."""

import math
import re
from dataclasses import replace

from mcsim.readers.records import wording
from mcsim.readers.records.channel import Channel
from mcsim.readers.records.source import HEADER_LINES, Source
from mcsim.readers.tables.numerals import NUMBER, parse_number, shown
from mcsim.readers.unit_names import ACCELERATION_UNIT

_FACTOR = re.compile(
    r"\b(?P<label>(?:multipl(?:y|ied)|divided?|scaled)\b[a-z ]{0,30}\b(?:by|with)(?: a factor(?: of)?)?|multiplier"
    r"|(?:scal\w+|conversion|calibration|amplitude)[ _]?factor|gain|sensitivity"
    r"|(?:^|(?<=[#%!,;]))\s*(?:factor|scale|sf))"
    rf"\s*(?:\([^)]*\))?[\s=:;,]*(?:of |is )?(?P<factor>{NUMBER})(?:\s*/\s*(?P<over>{NUMBER}))?"
    rf"(?:\s*(?:to \w+(?: \w+ in)? )?\(?(?P<unit>(?:{ACCELERATION_UNIT}|(?:g|gal|c?m/s\^?2)(?=/count))))?",
    re.I,
)
_INSTRUCTION = re.compile(r"multiply|divide\b|multiplier|\b(?:be|needs?) (?:multiplied|divided|scaled)", re.I)
_DONE_OR_OTHER = re.compile(r"scaled|multiplied|divided|applied|already|gain|sensitivity|\btime\b", re.I)
_DIRECTION = re.compile(
    r"\b(?:comp(?:onente?)?|dir(?:ection)?|orientation|chan(?:nel)?|kcmpnm|stream)\b\.?[\s=:;,]*([^\s,;]+)"
    r"|[._]([bhes][nhlg][zne])(?![a-z])",
    re.I,
)


def apply(source: Source, channels: list[Channel]) -> list[Channel]:
    """Return the channels of a plain table, with what its titles add."""
    channels = with_factors(source, channels)
    directions = [match[1] or match[2] for line in _worded(source) for match in _DIRECTION.finditer(line)]
    if len(channels) == 1 and len(directions) == 1 and wording.is_vertical(directions[0]):
        return [replace(channels[0], component=directions[0], vertical=True)]
    return channels


def with_factors(source: Source, channels: list[Channel]) -> list[Channel]:
    """Apply each factor that a title asks for, and name those that may have been applied already."""
    for line in _worded(source):
        if stated := _FACTOR.search(line.lstrip("#%!/ ")):
            channels = [_with_factor(source, each, line, stated) for each in channels]
    return channels


def _worded(source: Source) -> list[str]:
    return [line.strip(' \t,;"') for line in source.lines[:HEADER_LINES] if re.search("[a-z]{2}", line, re.I)]


def _with_factor(source: Source, channel: Channel, line: str, stated: re.Match[str]) -> Channel:
    factor = (parse_number(stated["factor"]) or 1.0) / (parse_number(stated["over"] or "1") or 1.0)
    if factor == 1 or not 1e-30 < abs(factor) < 1e30:
        return channel
    # A record that was scaled to a spectrum notes its factor too, but that is no power of ten and leaves no counts.
    whole = (channel.values == channel.values.round()).all()
    converts = 0 < factor < 1 and (whole or (factor < 0.1 and round(math.log10(factor), 9) % 1 == 0))
    if not (_INSTRUCTION.search(line) or (converts and not _DONE_OR_OTHER.search(line))):
        doubt = f"its header says {shown(line)}, which was taken as applied already; if it is not, scale the record"
        return replace(channel, warnings=(*channel.warnings, f"{source.path}: {doubt}"))
    factor = 1 / factor if stated["label"].lower().startswith("divide") else factor
    done = f"its values were multiplied by {factor:g}, as its header says {shown(line)}"
    counts = channel.quantity == "raw counts"
    return replace(
        channel,
        values=channel.values * factor,
        units=stated["unit"] or channel.units,
        quantity="acceleration" if counts and (stated["unit"] or channel.units) else channel.quantity,
        factor=channel.factor * factor,
        warnings=(*channel.warnings, f"{source.path}: {done}"),
    )
