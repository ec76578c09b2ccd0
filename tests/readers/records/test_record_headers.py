"""Units, factors, steps and directions in headers, and peaks that betray a wrong unit."""

import re
from pathlib import Path

import numpy as np
import pytest

from mcsim.errors import InputError
from mcsim.readers.records import Record, read_record, wording
from mcsim.readers.unit_names import acceleration_factor
from tests.support.records import synthetic

G = 9.80665
SHAPE = synthetic(0, duration=2.0)


def read(tmp_path: Path, header: str, peak: float, digits: int = 8, **options) -> Record:
    path = tmp_path / "record.txt"
    path.write_text(header + "\n" + "".join(f"{value:.{digits}f}\n" for value in SHAPE * peak))
    return read_record(path, **options)


@pytest.mark.parametrize(
    ("unit", "size"),
    [
        *(("g.", G), ("G/10", G / 10), ("0.001 g", G / 1000), ("x10^-3 g", G / 1000), ("g x 1e-3", G / 1000)),
        *(("milli-g", G / 1000), ("µg", G / 1e6), ("1/100 gal", 1e-4), ("cm/seg2", 0.01), ("nm/s**2", 1e-9)),
    ],
)
def test_a_unit_is_used_with_its_factor(tmp_path: Path, unit: str, size: float) -> None:
    assert acceleration_factor(unit) == pytest.approx(size)
    for header in (f"Units: {unit}", f"Acceleration ({unit})"):
        record = read(tmp_path, header, 2 / size, dt=0.01)
        np.testing.assert_allclose(record.acceleration, 2 * SHAPE, atol=1e-7)


def test_a_unit_that_is_not_understood_is_named(tmp_path: Path) -> None:
    assert "'g x 100', but it was read in %g" in read(tmp_path, "Acc (g x 100)", 20, dt=0.01, units="%g").warnings[0]
    assert not read(tmp_path, "Testville (0.1 g)", 0.1, dt=0.01, units="g").warnings


@pytest.mark.parametrize(
    "header",
    [
        *("#SampleRate(Hz): 200", "200 samples/sec", "fs = 200 Hz", "Sampling rate: 0.2 kHz", "Sampling rate: 5 ms"),
        *("DELTA = 0.005", "Step: 0.005 s", "Values equally spaced at .005 sec", "Data at 0.005 sec intervals"),
    ],
)
def test_a_stated_step_is_used_and_not_contradicted(tmp_path: Path, header: str) -> None:
    assert read(tmp_path, header, 0.2, units="g").dt == pytest.approx(0.005)
    with pytest.raises(InputError, match=r"0\.005 s, but `dt` is 0\.01"):
        read(tmp_path, header, 0.2, units="g", dt=0.01)


@pytest.mark.parametrize(
    ("header", "peak", "digits"),
    [
        ("Scale factor: 0.001", 200, 3),
        ("# scale = 0.00025 g/count", 800, 0),
        ("Multiply the values by 2.5", 0.08, 8),
        ("Values must be divided by 1000", 200, 3),
    ],
)
def test_a_factor_that_converts_the_values_is_applied(tmp_path: Path, header: str, peak: float, digits: int) -> None:
    record = read(tmp_path, header, peak, digits, dt=0.01, units="g")
    assert np.abs(record.acceleration).max() == pytest.approx(0.2 * G)
    assert "were multiplied by" in record.warnings[0]


@pytest.mark.parametrize(
    ("header", "peak", "units"),
    [
        ("# multiply by 9.81 for SI\nAcc (g)", 0.2, None),
        ("# to convert to m/s2 multiply by 9.81\nAcc (g)", 0.2, "g"),
        ("# values in g (multiply by 386.4 for in/s2)", 0.2, None),
        ("# multiply by 9.81", 0.2, "g"),
        ("# divide by 981 for g", 20 * G, None),
        ("# to get g, divide by 1000", 200, None),
        ("# divide by 980.665\nAcc (g)", 20 * G, None),
        ("# conversion factor 0.01 (gal to m/s2)\nAcc (m/s2)", 0.2 * G, None),
        ("# Acceleration record (0.1g)\n# Step: 2 of the tests\n# originally sampled at 200 Hz", 0.2, "g"),
    ],
)
def test_advice_on_units_does_not_scale_a_record(tmp_path: Path, header: str, peak: float, units: str | None) -> None:
    record = read(tmp_path, header, peak, dt=0.01, units=units)
    assert np.abs(record.acceleration).max() == pytest.approx(0.2 * G)


@pytest.mark.parametrize(
    "header",
    [
        *("Scale factor: 1.45", "Scaled by 0.01", "Gain = 4", "Multiply by 1.5 for MCE level"),
        *("Multiplier 2.0 applied", "Multiply time by 0.5", "Do not multiply by 9.81"),
    ],
)
def test_a_factor_that_may_have_been_applied_is_named(tmp_path: Path, header: str) -> None:
    record = read(tmp_path, header, 0.2, dt=0.01, units="g")
    assert np.abs(record.acceleration).max() == pytest.approx(0.2 * G)
    assert f"{header!r}, which was taken as applied" in record.warnings[0]


def test_a_vertical_is_known_by_its_usual_names(tmp_path: Path) -> None:
    for name in ("UP", "DWN", "U-D", "UD2", "V", "+V", "U(+)", "Z", "BHZ00", "HLZ", "HNU", "AccZ", "Verticale", "上下"):
        assert wording.is_vertical(name), name
    for name in ("N90E", "090", "L", "T", "H1", "HN2", "BHE00", "N-S", "Hz", "Upland", "VER1X"):
        assert not wording.is_vertical_code(name), name
    assert wording.is_vertical_code("V1") and not wording.is_vertical("V1")
    for header in ("COMP. UD", "Record XX.TEST..HNZ"):
        with pytest.raises(InputError, match="vertical"):
            read(tmp_path, f"{header}\nnotes on the record follow here", 0.2, dt=0.01, units="g")


@pytest.mark.parametrize(
    ("peak", "units", "hint"),
    [(0.3, "gal", "0.3 g if they are in g"), (294.2, "g", "0.3 g if they are in gal"), (4.9, "g", "0.5 g if .* m/s2")],
)
def test_an_implausible_peak_names_the_likely_unit(tmp_path: Path, peak: float, units: str, hint: str) -> None:
    assert re.search(hint, read(tmp_path, "", peak, dt=0.01, units=units).warnings[0])


@pytest.mark.parametrize(("peak", "units"), [(0.001, "g"), (2.7, "g"), (5, "gal"), (2000, "gal")])
def test_a_plausible_peak_gives_no_warning(tmp_path: Path, peak: float, units: str) -> None:
    assert not read(tmp_path, "", peak, dt=0.01, units=units).warnings
