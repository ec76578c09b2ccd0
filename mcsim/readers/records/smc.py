"""USGS SMC: 11 lines of text, 48 integers, 50 reals, comments, then the values in cm/s²."""

import re

from mcsim.readers.records import wording
from mcsim.readers.records.channel import ACCELERATION, Channel
from mcsim.readers.records.source import Source

_KIND = re.compile(r"^\W*(\d) +(?:unknown|(?:un)?corrected accel|velocity|displacement|response|fourier)", re.I)
_EIGHT_INTEGERS = re.compile(r"^\s*(?:-?\d+\s+){7}-?\d+[\s,;]*$")
_COMPONENT = re.compile(r"component\s*=\s*(\S+)", re.I)
_QUANTITIES = {"0": ACCELERATION, "1": ACCELERATION, "2": ACCELERATION, "3": "velocity", "4": "displacement"}
_INTEGER_LINES, _REAL_LINES = 6, 10
# Places in the headers, from 0.
_ANGLE_FROM_VERTICAL, _POINTS, _PRECISION = 12, 16, 46
_SAMPLES_PER_SECOND = 1
_UNDEFINED_REAL = 1e38


def read(source: Source) -> list[Channel] | None:
    """Return the file's channel, or None if it is in another format."""
    start = source.find(_EIGHT_INTEGERS)
    if not start:
        return None
    text = source.lines[:start]
    kind = next((match[1] for line in text if (match := _KIND.match(line))), None)
    # Some programs put a title of their own in place of the kind; the undefined values still show.
    if kind is None and source.find(re.compile(r"0\.170*E\+39|1\.70*E\+38", re.I), start) is None:
        return None
    kind = kind or "0"
    if kind not in _QUANTITIES:
        raise source.holds("a spectrum", "use the accelerogram")
    filled = source.filled(start)
    if len(filled) <= _INTEGER_LINES + _REAL_LINES:
        raise source.damaged("is cut short in its header")
    reals_start, reals_stop = filled[_INTEGER_LINES], filled[_INTEGER_LINES + _REAL_LINES]
    integers = source.values(start, reals_start, width=10)
    reals = source.values(reals_start, reals_stop, width=15)
    if (integers.size, reals.size) != (48, 50):
        raise source.damaged("its SMC header lacks 48 integers and 50 reals")
    rate = reals[_SAMPLES_PER_SECOND]
    if not 0 < rate < _UNDEFINED_REAL:
        raise source.error(
            "is uncorrected, with the uneven time steps of digitised film; use the corrected accelerogram"
        )
    values = source.values(source.first_numbers(reals_stop), width=14 if integers[_PRECISION] == 8 else 10)
    named = _COMPONENT.search("\n".join(text))
    component = named[1] if named else ""
    return [
        Channel(
            format="usgs_smc",
            values=source.counted(values, integers[_POINTS]),
            dt=1 / float(rate),
            units=None if kind == "0" else "cm/s2",
            quantity=_QUANTITIES[kind],
            component=component,
            vertical=integers[_ANGLE_FROM_VERTICAL] in (0, 180) or wording.is_vertical_code(component),
            uncorrected=kind == "1",
        )
    ]
