"""What the reader of each format hands back, before any option is applied."""

from dataclasses import dataclass

from mcsim.arrays import Floats

ACCELERATION = "acceleration"
UNCORRECTED = "is an uncorrected record, with no baseline correction or filtering"


@dataclass(frozen=True, slots=True, kw_only=True)
class Channel:
    """One series in the file's own units. None stands for what the file does not say."""

    format: str
    values: Floats
    dt: float | None
    units: str | None
    quantity: str = ACCELERATION
    component: str = ""
    vertical: bool = False
    stated_peak: float | None = None
    warnings: tuple[str, ...] = ()
