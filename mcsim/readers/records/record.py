"""Choose a file's channel, and settle its units and time step."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mcsim.arrays import Floats
from mcsim.readers.records.channel import ACCELERATION, VERTICAL, Channel, NotARecordError
from mcsim.readers.records.doubts import doubts
from mcsim.readers.records.formats import read_channels
from mcsim.readers.records.source import Source
from mcsim.readers.tables.numerals import shown
from mcsim.readers.unit_names import UNIT_CHOICES, acceleration_factor, other_quantity

MAX_POINTS = 1_000_000
MIN_DT, MAX_DT = 1e-5, 0.5  # s


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Record:
    """One channel of ground acceleration."""

    acceleration: Floats
    """In m/s²; read-only."""
    dt: float
    """In seconds."""
    format: str
    name: str
    """The file's name, without its folder."""
    channel: int
    """Counted from 1."""
    channels: int
    """How many channels of acceleration the file holds."""
    component: str
    """The file's own name for the channel, or ""."""
    vertical: bool
    sha256: str
    warnings: tuple[str, ...]


def read_record(
    path: str | Path,
    *,
    dt: float | None = None,
    units: str | None = None,
    channel: int | None = None,
    allow_vertical: bool = False,
) -> Record:
    """Read one channel of acceleration from a record file.

    Parameters
    ----------
    dt, units
        The time step [s] and the unit of the values. Each is needed where the file does not state
        it, and must agree with the file where it does.
    channel
        Counted from 1, and needed where the file holds several.
    allow_vertical
        Accept a vertical channel that ``channel`` does not name.
    """
    return read_with_channel(Path(path), dt, units, channel, allow_vertical=allow_vertical)[0]


def read_with_channel(
    path: Path, dt: float | None, units: str | None, channel: int | None, *, allow_vertical: bool = False
) -> tuple[Record, Channel]:
    """Also return the channel as the file states it."""
    source, channels = read_channels(path, channel_chosen=channel is not None)
    channels = _accelerations(source, channels)
    _refuse_cut_number(source)
    chosen = _choose(source, channels, channel)
    if chosen.vertical and channel is None and not allow_vertical:
        advice = "use a horizontal one, or set `channel` to 1 to use it"
        raise NotARecordError(f"{path}: holds {VERTICAL}; {advice}", VERTICAL)
    if not 2 <= chosen.values.size <= MAX_POINTS:
        raise source.error(f"has {chosen.values.size:,} points; a record needs from 2 to {MAX_POINTS:,}")
    if not 1e-30 < np.abs(chosen.values).max() < 1e30:
        raise source.error("holds only zeros, or values beyond any motion; check that it is the right file")
    _ask_for_what_is_missing(source, chosen, dt, units)
    acceleration = chosen.values * _unit_factor(source, chosen.units, chosen.usual_units if units is None else units)
    unit = units or chosen.units or chosen.usual_units or ""
    acceleration.flags.writeable = False
    record = Record(
        acceleration=acceleration,
        dt=_time_step(source, chosen.dt, dt),
        format=chosen.format,
        name=path.name,
        channel=channel or 1,
        channels=len(channels),
        component=chosen.component,
        vertical=bool(chosen.vertical),
        sha256=source.file.sha256,
        warnings=(*chosen.warnings, *(f"{path}: {doubt}" for doubt in doubts(path, chosen, unit))),
    )
    return record, chosen


def _accelerations(source: Source, channels: list[Channel]) -> list[Channel]:
    held = [other_quantity(each.units or "") or each.quantity for each in channels]
    if ACCELERATION not in held:
        raise source.holds(held[0])
    return [each for each, quantity in zip(channels, held, strict=True) if quantity == ACCELERATION]


def _refuse_cut_number(source: Source) -> None:
    """Catch a file that ends inside its last number, which would lose its exponent and be huge."""
    words = re.findall(r"[-+]?[\d.]+(?:[eEdD][-+]?\d*)?", source.file.text[-400:])[1:]
    if len(words) < 6 or not source.file.text.endswith(words[-1]) or not words[-1].strip("-+0."):
        return
    whole = [bool(re.search(r"[eEdD][-+]\d\d", word)) for word in words]
    mantissas = {len(re.split("[eEdD]", word.lstrip("+-"))[0]) for word in words[:-1]}
    if all(whole[:-1]) and len(mantissas) == 1 and not whole[-1]:
        raise source.damaged(f"is cut short within the number {shown(words[-1])}", len(source.lines) - 1)


def _choose(source: Source, channels: list[Channel], channel: int | None) -> Channel:
    if channel is None and len(channels) == 1:
        return channels[0]
    if channel is not None and 1 <= channel <= len(channels):
        return channels[channel - 1]
    listed = ", ".join(
        f"{number} ({each.component or 'unnamed'}{', vertical' if each.vertical else ''})"
        for number, each in enumerate(channels[:40], start=1)
    )
    fault = f"holds {len(channels)} channels" if channel is None else f"has no channel {channel}"
    raise source.error(f"{fault}; set `channel` to one of {listed}{', ...' if len(channels) > 40 else ''}")


def _ask_for_what_is_missing(source: Source, chosen: Channel, dt: float | None, units: str | None) -> None:
    missing = {}
    if chosen.dt is None and dt is None:
        missing["time step"] = "`dt` in seconds"
    if chosen.units is None and chosen.usual_units is None and units is None:
        missing["units"] = f"`units` ({UNIT_CHOICES})"
    if missing:
        raise source.error(f"does not state its {' or '.join(missing)}; give {' and '.join(missing.values())}")


def _unit_factor(source: Source, stated: str | None, given: str | None) -> float:
    from_file, from_user = acceleration_factor(stated or ""), acceleration_factor(given or "")
    if given is not None and from_user is None:
        raise source.error(f"`units` is {shown(given)}, not a unit of acceleration; use {UNIT_CHOICES}")
    if from_file and from_user and not math.isclose(from_file, from_user):
        raise source.error(f"states its units as {stated}, but `units` is {given}; leave `units` out")
    factor = from_user or from_file
    if factor is None:
        raise source.error(f"states the unknown unit {shown(stated or '')}; give `units` ({UNIT_CHOICES})")
    return factor


def _time_step(source: Source, stated: float | None, given: float | None) -> float:
    limits = f"from {MIN_DT:g} to {MAX_DT:g} s"
    if given is not None and not MIN_DT <= given <= MAX_DT:
        raise source.error(f"`dt` is {given:g}; give a step {limits}")
    if stated is not None and not MIN_DT <= stated <= MAX_DT:
        raise source.error(f"has a time step of {stated:g} s; it must be {limits}, so check its unit of time")
    # Headers and time columns round a step such as 1/256 s.
    if stated and given and not math.isclose(stated, given, rel_tol=1e-3):
        raise source.error(f"has a time step of {stated:g} s, but `dt` is {given:g}; leave `dt` out")
    return float(stated or given or 0)
