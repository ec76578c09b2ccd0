"""What is suspicious about a record that can be read."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mcsim.readers.records.channel import Channel
from mcsim.readers.unit_names import acceleration_factor
from mcsim.units import GRAVITY

# Peaks in g. The strongest horizontal motions on record are just under 3 g, and 2 g read as gal is 0.002 g.
_WEAK, _STRONG, _IMPOSSIBLE = 0.002, 3.0, 10.0
_TELLING_NAMES = {
    "a vertical component": r"[-_.](?:up|dwn|down|u-?d[12]?|v|z|ver|vrt|vert|vertical|[hb][nhlg]z)(?:\.|$)",
    "velocity": r"\.(?:vt2|vel)(?:\.|$)",
    "displacement": r"\.(?:dt2|dis|disp)(?:\.|$)",
}


def doubts(path: Path, chosen: Channel, unit: str) -> Iterator[str]:
    """Yield each doubt about a channel whose values are taken to be in ``unit``."""
    if chosen.vertical:
        yield "the channel is a vertical component"
    elif chosen.format.endswith("_column") or not chosen.component:
        for meaning, pattern in _TELLING_NAMES.items():
            if re.search(pattern, path.name, re.I):
                yield f"its name suggests {meaning}; check that it holds horizontal acceleration"
    if chosen.uncorrected:
        yield "is an uncorrected record, with no baseline correction or filtering"
    if chosen.values.size > 20 and (np.diff(chosen.values) > 0).all():
        yield "its values only ever rise; check that they are accelerations and not times"
    stated = chosen.units or chosen.usual_units
    if stated and not math.isclose(acceleration_factor(stated) or 0, acceleration_factor(unit) or 0):
        yield f"its header gives the unit as {stated!r}, but it was read in {unit}, as `units` says"
    peak = float(np.abs(chosen.values).max())
    # Headers print the peak to two decimals or better.
    if chosen.stated_peak and not math.isclose(abs(chosen.stated_peak), peak, rel_tol=0.02, abs_tol=_rounding(chosen)):
        yield f"its values peak at {peak:.6g} but its header says {abs(chosen.stated_peak):.6g}"
    if doubt := _implausible(chosen, peak, unit):
        yield doubt


def _rounding(chosen: Channel) -> float:
    return 6e-3 if chosen.format == "unam_asa" else 1e-3


def _implausible(chosen: Channel, peak: float, unit: str) -> str | None:
    size = acceleration_factor(unit) or math.nan
    pga = peak * size / GRAVITY
    # Agencies publish faint motions too, in units that nobody typed.
    typed = chosen.units is None or chosen.format.endswith("_column") or chosen.format.startswith("peer")
    others: tuple[str, ...]
    if pga > (_STRONG if typed else _IMPOSSIBLE):
        fault, others = "is beyond nearly any recorded earthquake", ("m/s2", "gal", "mm/s2")
    elif pga < _WEAK and typed and size < GRAVITY:
        fault, others = "is too faint to harm a structure", ("g", "m/s2")
    else:
        return None
    as_others = {other: peak * (acceleration_factor(other) or 0) / GRAVITY for other in others}
    likely = [f"{value:.3g} g if they are in {other}" for other, value in as_others.items() if _WEAK < value < _STRONG]
    hint = f": the values were read in {unit}, and give {' or '.join(likely[:2])}" if likely else ""
    return f"its peak of {pga:.3g} g {fault}; check the units{hint}"
