"""What the reader of each format hands back: curves as the file states them, before any option is applied."""

from collections.abc import Callable
from dataclasses import dataclass

from mcsim.arrays import Floats, Integers

RATES, PROBABILITIES, RETURN_PERIODS = "rates", "probabilities", "return periods"


@dataclass(frozen=True, slots=True, kw_only=True)
class CurveValues:
    """What a curve's values are. None stands for what the file does not say."""

    holds: str | None = None
    presumed: str | None = None
    """What they are taken for where the file does not say, unless `holds` is set."""
    doubt: str | None = None
    """The warning that goes with that."""
    years: float | None = None
    """The time in which probabilities apply."""
    rate_years: float = 1.0
    """The time over which rates are counted."""
    scale: float = 1.0
    """Turns the file's numbers into plain ones, as 0.01 does percentages."""
    percent: bool = False
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class StatedCurve:
    format: str
    levels: Floats
    """In g."""
    values: Floats
    meaning: CurveValues
    lines: Integers | None = None
    """The line of each value, in a table."""
    titles: tuple[str, ...] = ()
    """The words that describe the curve."""
    warnings: tuple[str, ...] = ()

    def place(self, index: int) -> str:
        return f"point {index + 1}" if self.lines is None else f"line {self.lines[index]}"


@dataclass(frozen=True, slots=True, kw_only=True)
class ListedCurve:
    """One of a file's curves. Only the chosen one is read, since a regional file holds very many."""

    read: Callable[[], StatedCurve]
    number: int = 1
    """What `site` calls it. Curves of several measures in one row share a number."""
    names: tuple[str, ...] = ()
    """What its site is called: a name, and "longitude latitude"."""
    label: str = ""
    """What else tells it from its site's other curves, such as "mean"."""
    measure: str | None = None
    """In the file's own spelling, or as `measure_in` spells it."""
