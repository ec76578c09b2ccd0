"""A curve as its file states it, before any option is applied."""

from dataclasses import dataclass

from mcsim.arrays import Floats, Integers


@dataclass(frozen=True, slots=True, kw_only=True)
class StatedCurve:
    """None stands for what the file does not say."""

    format: str
    levels: Floats
    values: Floats
    lines: Integers
    """The line of each value."""
    holds: str | None = None
    holds_by_custom: str | None = None
    """What files of this format hold unless the user says otherwise."""
    investigation_time: float | None = None
    imt: str | None = None
    site: str | None = None
    warnings: tuple[str, ...] = ()
