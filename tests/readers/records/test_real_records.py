"""Real records against values computed independently. They are not distributed with the project."""

import csv
from pathlib import Path

import numpy as np
import pytest

from mcsim.errors import InputError
from mcsim.readers.records import read_record
from tests.support.places import SHARED

RECORDS = SHARED / "data" / "records"
REFUSALS = {"counts": "raw counts", "cm": "displacement", "cm/s": "velocity", "": "`dt`.*`units`"}


def expected_rows() -> list:
    rows = []
    for table in sorted(RECORDS.glob("*/expected.csv")):
        seen = []
        for row in csv.DictReader(table.read_text().splitlines()):
            seen.append(row["file"])
            channel = seen.count(row["file"])
            rows.append(pytest.param(table.parent / row["file"], channel, row, id=f"{row['file']}-{channel}"))
    return rows


@pytest.mark.skipif(not RECORDS.is_dir(), reason="the real records are absent")
@pytest.mark.parametrize(("path", "channel", "row"), expected_rows())
def test_real_record_gives_its_expected_values(path: Path, channel: int, row: dict[str, str]) -> None:
    if not row["pga_m_s2"]:
        with pytest.raises(InputError, match=REFUSALS[row["units"]]):
            read_record(path)
        return
    headless = "no header" in row["note"]
    record = read_record(
        path,
        dt=float(row["dt"]) if headless else None,
        units=row["units"] if headless or "units not in the file" in row["note"] else None,
        channel=channel if "of 3" in row["note"] else None,
        allow_vertical=True,
    )
    assert (record.format, record.acceleration.size) == (row["format"], int(row["npts"]))
    assert record.dt == float(row["dt"])
    # The table has seven significant digits.
    assert np.abs(record.acceleration).max() == pytest.approx(float(row["pga_m_s2"]), rel=1e-6)
    assert record.vertical == any(word in row["note"] for word in ("vertical", ": Up", ": UP"))
    assert len(record.warnings) == record.vertical
