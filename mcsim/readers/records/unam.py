"""UNAM's standard acceleration file (ASA): Spanish labels with a value for each channel, then a column for each."""

import math
import re

from mcsim.readers.records import wording
from mcsim.readers.records.channel import Channel
from mcsim.readers.records.source import Source
from mcsim.readers.tables.numerals import parse_number

_TITLE = re.compile(r"ARCHIVO EST.NDAR DE ACELERACI.N", re.I)
_DATA = re.compile(r"^\W*DATOS DE ACELERACI.N", re.I)
_RULER = re.compile(r"-{5,}\+-")
_NUMERIC_LABELS = (
    "INTERVALO DE MUESTREO",
    "DURACI.N DEL REGISTRO",
    r"N.M\. TOTAL DE MUESTRAS",
    r"ACEL\. M.X\.\s?\(",
)
_WIDTH = 10
# The recorders write a few rows more than they count.
_SPARE_ROWS = 10


def read(source: Source) -> list[Channel] | None:
    """Return the file's channels, or None if it is in another format."""
    if source.find(_TITLE) is None:
        return None
    data_at = source.find(_DATA, 0, None)
    rulers = [index for index, _ in source.find_all(_RULER) if data_at is not None and index > data_at]
    if len(rulers) < 2:
        raise source.damaged("is cut short in its header")
    start = rulers[1] + 1
    names = _by_channel(source, "ORIENTACI.N", start)
    if not names:
        raise source.damaged("its header lacks ORIENTACION")
    stated = [_by_channel(source, label, start) for label in _NUMERIC_LABELS]
    units = source.field("UNIDADES DE LOS DATOS", start).split()
    decimation = source.number_field("FACTOR DE DECIMACI.N", start) or 1
    columns = source.columns(start, len(names), width=_WIDTH)
    channels = []
    for place, (name, values) in enumerate(zip(names, columns, strict=True)):
        step, duration, count, peak = (parse_number(each[place]) if place < len(each) else None for each in stated)
        spare = values.size - (count or 0)
        if step and duration and count:
            step = _step_after_decimation(source, step, decimation, duration / count)
        channels.append(
            Channel(
                format="unam_asa",
                values=source.counted(values, values.size if 0 < spare < _SPARE_ROWS else count),
                dt=step,
                units=units[0] if units else None,
                component=name,
                vertical=wording.is_vertical_code(name),
                stated_peak=peak,
            )
        )
    return channels


def _by_channel(source: Source, label: str, stop: int) -> list[str]:
    """Return the values of a label, which has one line for channels 1 to 6 and another for 7 to 12."""
    pattern = re.compile(rf"^\W*{label}[^:]*:(.*)", re.I)
    listed = "/".join(match[1] for line in source.lines[:stop] if (match := pattern.match(line)))
    return [value for text in listed.split("/") if (value := text.strip(' \t,;"'))]


def _step_after_decimation(source: Source, step: float, decimation: float, implied: float) -> float:
    """Let the duration tell whether the stated interval is the recorder's or that of the rows."""
    if decimation == 1:
        return step
    for candidate in (step, step * decimation):
        if math.isclose(candidate, implied, rel_tol=0.05):
            return candidate
    raise source.damaged(f"its interval of {step:g} s and decimation by {decimation:g} do not fit its duration")
