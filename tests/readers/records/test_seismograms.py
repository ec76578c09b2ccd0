"""SAC and miniSEED files that ObsPy wrote."""

import sys
from pathlib import Path

import numpy as np
import pytest

from mcsim.errors import InputError
from mcsim.readers.records import read_record
from tests.support.records import synthetic

obspy = pytest.importorskip("obspy")
MOTION = synthetic(0).astype(np.float32)


def write(path: Path, form: str, codes=("HNE",), values=MOTION, sac=None, **options) -> Path:
    traces = [obspy.Trace(values.copy(), {"delta": 0.005, "channel": code, "sac": sac or {}}) for code in codes]
    obspy.Stream(traces).write(str(path), format=form, **options)
    return path


@pytest.mark.parametrize(("form", "options"), [("SAC", {}), ("SAC", {"byteorder": ">"}), ("SACXY", {}), ("MSEED", {})])
def test_the_series_and_step_are_read_and_the_units_asked_for(tmp_path: Path, form: str, options: dict) -> None:
    path = write(tmp_path / "record", form, values=MOTION[:1000], **options)
    record = read_record(path.rename(tmp_path / "record[1]"), units="m/s2")
    assert (record.format, record.dt, record.warnings) == ("miniseed" if form == "MSEED" else "sac", 0.005, ())
    np.testing.assert_allclose(record.acceleration, MOTION[:1000], atol=1e-6)
    with pytest.raises(InputError, match="does not state its units"):
        read_record(tmp_path / "record[1]")


def test_a_sac_header_gives_the_quantity_and_its_usual_unit(tmp_path: Path) -> None:
    path = write(tmp_path / "a.sac", "SAC", values=MOTION * 1e9, sac={"idep": 8})
    np.testing.assert_allclose(read_record(path).acceleration, MOTION, rtol=1e-6)
    assert "gives the unit as 'nm/s2'" in read_record(path, units="gal").warnings[0]
    with pytest.raises(InputError, match="holds velocity"):
        read_record(write(path, "SAC", sac={"idep": 7}), units="g")


def test_miniseed_channels_counts_gaps_and_cuts(tmp_path: Path) -> None:
    path = write(tmp_path / "a.mseed", "MSEED", ("HNE", "HNZ"))
    assert [read_record(path, units="m/s2", channel=channel).vertical for channel in (1, 2)] == [False, True]
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match=r"miniSEED .* cut short"):
        read_record(path, units="m/s2", channel=1)
    with pytest.raises(InputError, match="gaps or overlaps"):
        read_record(write(path, "MSEED", ("HNE", "HNE")), units="m/s2")
    counts = write(path, "MSEED", values=(MOTION * 500).astype(np.int32))
    assert "raw counts" in read_record(counts, units="gal").warnings[0]


def test_without_obspy_the_format_and_the_extra_are_named(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    path = write(tmp_path / "a.sac", "SAC")
    monkeypatch.setitem(sys.modules, "obspy", None)
    with pytest.raises(InputError, match=r"is a SAC file.*mcsim-lifecycle\[obspy\]"):
        read_record(path)
