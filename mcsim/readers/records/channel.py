"""What the reader of each format hands back, before any option is applied."""

from dataclasses import dataclass

from mcsim.arrays import Floats
from mcsim.errors import InputError

ACCELERATION = "acceleration"
VERTICAL = "a vertical component"


class NotARecordError(InputError):
    """A sound file that holds no horizontal acceleration, such as a download has beside its records."""

    def __init__(self, message: str, holds: str = "") -> None:
        super().__init__(message)
        self.holds = holds


@dataclass(frozen=True, slots=True, kw_only=True)
class Channel:
    """One series in the file's own units. None stands for what the file does not say."""

    format: str
    values: Floats
    dt: float | None
    units: str | None
    usual_units: str | None = None
    """Those that the format prescribes, where its writers often use others."""
    quantity: str = ACCELERATION
    component: str = ""
    vertical: bool = False
    stated_peak: float | None = None
    amended: bool = False
    """Whether a title's factor was applied or the series was picked out of its frame, which mcsim 0.1 did not do."""
    uncorrected: bool = False
    warnings: tuple[str, ...] = ()
