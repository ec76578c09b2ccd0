"""The factors and directions that the lines above a plain table state."""

import math
import re
from dataclasses import replace

from mcsim.readers.records import wording
from mcsim.readers.records.channel import Channel
from mcsim.readers.records.source import HEADER_LINES, Source
from mcsim.readers.tables.numerals import NUMBER, parse_number, shown
from mcsim.readers.unit_names import ACCELERATION_UNIT, acceleration_factor
from mcsim.units import GRAVITY

_FACTOR = re.compile(
    r"\b(?P<label>(?:multipl(?:y|ied)|divided?|scaled)\b[a-z ]{0,30}\b(?:by|with)(?: a factor(?: of)?)?|multiplier"
    r"|(?:scal\w+|conversion|calibration|amplitude)[ _]?factor|gain|sensitivity"
    r"|(?:^|(?<=[#%!,;]))\s*(?:factor|scale|sf))"
    rf"\s*(?:\([^)]*\))?[\s=:;,]*(?:of |is )?(?P<factor>{NUMBER})(?:\s*/\s*(?P<over>{NUMBER}))?"
    rf"(?:\s*(?:to \w+(?: \w+ in)? )?\(?(?P<unit>(?:{ACCELERATION_UNIT}|(?:g|gal|c?m/s\^?2)(?=/count))))?",
    re.I,
)
_INSTRUCTION = re.compile(r"multiply|divide\b|multiplier|\b(?:be|needs?) (?:multiplied|divided|scaled)", re.I)
_DONE_OR_OTHER = re.compile(r"scaled|multiplied|divided|gain|sensitivity", re.I)
_NOT_NOW = re.compile(
    r"(?<!be )(?<!not )(?<!yet )applied|already|\btime\b(?! (?:hist|series))|do not|don't|no need", re.I
)
_PURPOSE = re.compile(r"\b(?:for|if|when)\b", re.I)
_TARGET = re.compile(rf"\b(?:to|into|for)\s+(?:(?!from)[a-z]+\s+){{0,3}}?({ACCELERATION_UNIT})(?!\s+(?:in)?to\b)", re.I)
_CUSTOMARY = ("g", "m/s2", "cm/s2", "mm/s2", "in/s2", "ft/s2")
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
    factor = 1 / factor if stated["label"].lower().startswith("divide") else factor
    target = _target_unit(line, stated, factor)
    asked = _INSTRUCTION.search(line) or (converts and not _DONE_OR_OTHER.search(line))
    if not asked or _NOT_NOW.search(line) or (target is None and _PURPOSE.search(line)):
        return _left_as_it_is(source, channel, line)
    if target and acceleration_factor(channel.units or "") != acceleration_factor(target):
        # "Multiply by 9.81 for m/s2" says only that the values are in g, which mcsim converts by itself.
        own = _unit_of_size(factor * (acceleration_factor(target) or 0), channel.units)
        if own and (channel.units or not whole):
            return replace(channel, units=own)
        if channel.units:
            return _left_as_it_is(source, channel, line)
    done = f"its values were multiplied by {factor:g}, as its header says {shown(line)}"
    counts = channel.quantity == "raw counts"
    return replace(
        channel,
        values=channel.values * factor,
        units=target or channel.units,
        quantity="acceleration" if counts and (target or channel.units) else channel.quantity,
        amended=True,
        warnings=(*channel.warnings, f"{source.path}: {done}"),
    )


def _left_as_it_is(source: Source, channel: Channel, line: str) -> Channel:
    doubt = f"its header says {shown(line)}, which was taken as applied already or not needed; if not, scale the record"
    return replace(channel, warnings=(*channel.warnings, f"{source.path}: {doubt}"))


def _target_unit(line: str, stated: re.Match[str], factor: float) -> str | None:
    """Return the unit that the factor leads to. One that is the size of gravity tells it without words."""
    if named := stated["unit"] or next(iter(_TARGET.findall(line)), None):
        return named
    return _unit_of_size(GRAVITY / factor) or ("g" if _unit_of_size(GRAVITY * factor) else None)


def _unit_of_size(size: float, stated: str | None = None) -> str | None:
    """Return the stated unit, or else a customary one, if it has this size in m/s² to within rounding."""
    units = [stated] if stated else _CUSTOMARY
    return next((unit for unit in units if math.isclose(acceleration_factor(unit) or 0, size, rel_tol=0.003)), None)
