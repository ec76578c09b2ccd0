"""SAC and miniSEED, the formats of seismologists, read by ObsPy."""

import io
import re
import warnings
from typing import Any

import numpy as np

from mcsim.errors import printable
from mcsim.readers.records import wording
from mcsim.readers.records.channel import ACCELERATION, Channel
from mcsim.readers.records.source import Source

_OBSPY_FORMATS = {"SAC": "SAC", "alphanumeric SAC": "SACXY", "miniSEED": "MSEED"}
_SAC_VERSION_AT = 304
_SAC_VERSIONS = (b"\6\0\0\0", b"\0\0\0\6", b"\7\0\0\0", b"\0\0\0\7")
_SAC_ACCELERATION = 8
_SAC_QUANTITIES = {6: "displacement", 7: "velocity", 50: "volts"}
_SEED_RECORD = re.compile(rb"[\d \x00]{6}[DRQM][ \x00]|\d{6}V 0(?:05|08|1[01])[ \d]{4}")


def format_of(head: bytes) -> str | None:
    """Name the format of a file that begins with ``head``, if it is one of these."""
    if head[_SAC_VERSION_AT : _SAC_VERSION_AT + 4] in _SAC_VERSIONS:
        return "SAC"
    if _SEED_RECORD.match(head) and (b"\x00" in head[:64] or head[6:7] == b"V"):
        return "miniSEED"
    # SAC prints five numbers a line, and -12345 for each that is undefined.
    lines = head.splitlines()[:14]
    if len(lines) == 14 and all(len(line.split()) == 5 for line in lines) and b"".join(lines).count(b"-12345") > 10:
        return "alphanumeric SAC"
    return None


def read(source: Source, raw: bytes, name: str) -> list[Channel]:
    """Return the channels of a file in the format ``name``."""
    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always")
        try:
            import obspy
        except ImportError:
            raise source.error(f"is a {name} file, which needs ObsPy: pip install 'mcsim-lifecycle[obspy]'") from None
        try:
            # Given a name, ObsPy would take it for a pattern or an address.
            traces = list(obspy.read(io.BytesIO(raw), format=_OBSPY_FORMATS[name], check_compression=False))
        except Exception as error:  # ObsPy raises plain Exception too.
            cause = printable(str(error).strip().partition("\n")[0])[:80]
            raise source.damaged(f"is a {name} file that ObsPy cannot read ({cause})") from None
    traces = [trace for trace in traces if trace.data.dtype.kind in "fi" and trace.stats.npts]
    if not traces:
        raise source.damaged(f"is a {name} file with no series in it")
    skipped = any(re.search("skip|corrupt|end of file|integrity", str(each.message), re.I) for each in remarks)
    if name == "miniSEED" and (skipped or len(raw) % min(trace.stats.mseed.record_length for trace in traces)):
        raise source.damaged("is a miniSEED file that is damaged or cut short")
    ids = [trace.id for trace in traces]
    if broken := next((each for each in ids if ids.count(each) > 1), None):
        raise source.error(f"has gaps or overlaps in the channel {printable(broken)}; merge its pieces first")
    return [_channel(source, trace) for trace in traces]


def _channel(source: Source, trace: Any) -> Channel:
    values, code = np.asarray(trace.data, dtype=np.float64), printable(trace.stats.channel).strip()
    if not np.isfinite(values).all():
        raise source.damaged("holds values that are not finite")
    sac = trace.stats.get("sac", {})
    if sac.get("iftype", 1) != 1 or not sac.get("leven", 1):
        raise source.error("is a SAC file that holds no evenly sampled time series; use the accelerogram")
    is_acceleration = sac.get("idep") == _SAC_ACCELERATION
    doubts = []
    if not is_acceleration and re.fullmatch("[BHES]H[ZNE123]", code):
        doubts.append(f"its channel {code} is that of a seismometer; check that it holds acceleration, not velocity")
    if not is_acceleration and (values == values.round()).all():
        doubts.append("holds whole numbers, which are probably raw counts; remove the instrument's response first")
    if sac.get("scale", 1) not in (0, 1):
        doubts.append(f"its header gives a SCALE of {sac['scale']:g}, which was not applied, as in SAC itself")
    return Channel(
        format="sac" if sac else "miniseed",
        values=values,
        # SAC keeps the step in single precision.
        dt=float(f"{trace.stats.delta:.7g}"),
        units=None,
        usual_units="nm/s2" if is_acceleration else None,
        quantity=_SAC_QUANTITIES.get(sac.get("idep", 0), ACCELERATION),
        component=code,
        vertical=code.endswith("Z")
        or wording.is_vertical_code(code)
        or (sac.get("cmpinc") in (0, 180) and not code.endswith(("N", "E"))),
        warnings=tuple(f"{source.path}: {doubt}" for doubt in doubts),
    )
