"""A PEER download, as it comes."""

from pathlib import Path

import numpy as np
import pytest

import mcsim
from mcsim.errors import InputError
from mcsim.mechanics.dynamics.excitation import read_records
from mcsim.readers.records.search_report import read_search_report
from tests.support.places import SHARED
from tests.support.records import synthetic, write_at2

G = 9.80665
REPORT = """ -- Summary of Metadata of Selected Records --
Result ID, Scale Factor, Name, Initial-search Scale Factor, Horizontal-1 Acc. Filename, Vertical Acc. Filename
1,2.5," ""Test"" ",9, RSN1_A000.AT2, RSN1_A-UP.AT2
2,0.75," ""Test"" ",9, RSN2_B090.AT2 , RSN2_BXX.AT2

 These records are UNSCALED, AS RECORDED
"""


@pytest.fixture
def download(tmp_path: Path) -> Path:
    for seed, name in enumerate(("RSN1_A000", "RSN1_A-UP", "RSN2_B090", "RSN2_BXX")):
        path = write_at2(tmp_path / f"{name}.AT2", 0.2 * synthetic(seed, duration=2.0), 0.01)
        text = path.read_text().replace("Test, 090", "Test, UP" if "UP" in name else "Test, 090")
        path.write_text(text)
        for suffix, title in ((".VT2", "VELOCITY"), (".DT2", "DISPLACEMENT")):
            path.with_suffix(suffix).write_text(text.replace("ACCELERATION", title).replace(" IN UNITS OF G", ""))
    (tmp_path / "_SearchResults.csv").write_text(REPORT)
    return tmp_path


def peaks(**keys) -> dict[str, float]:
    records = read_records(mcsim.Records(**keys)).records
    return {record.name: np.abs(record.acceleration).max() / G for record in records}


def test_only_horizontal_accelerations_are_used_and_the_rest_is_named(download: Path) -> None:
    assert peaks(files=download) == pytest.approx({"RSN1_A000.AT2": 0.2, "RSN2_B090.AT2": 0.2})
    (warning,) = read_records(mcsim.Records(files=download)).warnings
    for words in ("RSN1_A-UP.AT2, RSN2_BXX.AT2", "velocity", "displacement", "scale_factors"):
        assert words in warning


@pytest.mark.parametrize("pattern", ["", "*.AT2"])
@pytest.mark.parametrize("report", [REPORT, REPORT.replace(",", ";").replace("2.5", "2,5").replace("0.75", "0,75")])
def test_scale_factors_come_from_the_report_which_is_an_input(download: Path, pattern: str, report: str) -> None:
    (download / "_SearchResults.csv").write_text(report)
    keys = {"files": download / pattern, "scale_factors": True}
    assert peaks(**keys) == pytest.approx({"RSN1_A000.AT2": 0.5, "RSN2_B090.AT2": 0.15})
    assert download / "_SearchResults.csv" in mcsim.Records(**keys).input_files()


def test_a_missing_factor_is_refused(download: Path) -> None:
    write_at2(download / "other.AT2", 0.2 * synthetic(9), 0.01)
    with pytest.raises(InputError, match=r"other\.AT2 is not listed"):
        peaks(files=download, scale_factors=True)
    (download / "_SearchResults.csv").unlink()
    with pytest.raises(InputError, match="needs one _SearchResults"):
        peaks(files=download, scale_factors=True)


def test_a_file_that_is_named_or_damaged_is_never_left_out(download: Path) -> None:
    with pytest.raises(InputError, match="vertical"):
        peaks(files=[download, download / "RSN1_A-UP.AT2"])
    with pytest.raises(InputError, match="no file holds horizontal acceleration, only velocity"):
        peaks(files=download / "*.VT2")
    damaged = download / "RSN1_A000.AT2"
    damaged.write_text(damaged.read_text()[:900])
    with pytest.raises(InputError, match="cut short"):
        peaks(files=download)


REAL_REPORT = SHARED / "data" / "records" / "agencies" / "_SearchResults.csv"


@pytest.mark.skipif(not REAL_REPORT.is_file(), reason="the real report is absent")
def test_a_real_report() -> None:
    selected = read_search_report(REAL_REPORT)
    assert (len(selected), sum(each.vertical for each in selected.values())) == (30, 10)
    assert selected["rsn1633_manjil_abbar--t.at2"].factor() == 0.8316
