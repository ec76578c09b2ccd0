from pathlib import Path

import numpy as np
import pytest

from mcsim.errors import InputError
from mcsim.readers.records import MAX_POINTS, Record, read_record

G = 9.80665
TIMES = 0.01 * np.arange(120)
EAST, NORTH = np.sin(9 * TIMES + 1) * 0.3, np.cos(14 * TIMES) * 0.2


def rows(*columns: np.ndarray, delimiter: str = ",") -> str:
    return "".join(delimiter.join(f"{x:.12g}" for x in row) + "\n" for row in zip(*columns, strict=True))


def read(tmp_path: Path, text: str, name: str = "motion.csv", **options) -> Record:
    (tmp_path / name).write_text(text, encoding="utf-8")
    return read_record(tmp_path / name, **options)


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        ("Time (s),Acceleration (g)\n" + rows(TIMES, EAST), G),
        ("t[s] a[m/s^2]\n" + rows(TIMES + 5, EAST, delimiter=" "), 1),
        ("Zeit;Beschleunigung\ns;cm/s²\n" + rows(TIMES, EAST, delimiter=";").replace(".", ","), 0.01),
        ("time_ms,acc_gal\n" + rows(TIMES * 1000, EAST), 0.01),
        ("Acc (in/sec/sec),Time (s)\n" + rows(EAST, TIMES), 0.0254),
        (",time,accel_g\n" + rows(np.arange(120), TIMES, EAST), G),
        ("# PGA (g): 0.03\n# units: m/s2\n# dt = 0.01 s\n" + rows(EAST), 1),
        ("Sampling rate: 100 Hz\nAcceleration in g\n" + rows(EAST), G),
        ("Time step (ms): 10\nUnits of G\n" + rows(*EAST.reshape(-1, 6).T, delimiter=" "), G),
        ("IN UNITS OF G\nNPTS= 120, DT= .0100 SEC\n" + rows(TIMES, EAST, delimiter=" "), G),
        ("Time (s),Vel (cm/s),Acc (g),Disp (cm)\n" + rows(TIMES, NORTH, EAST, NORTH), G),
        ("Time (s),Acc (g),Note\n" + rows(TIMES, EAST).replace("\n", ",ok\n"), G),
    ],
    ids=lambda value: str(value)[:24],
)
def test_step_and_units_come_from_the_file_where_it_states_them(tmp_path: Path, text: str, factor: float) -> None:
    record = read(tmp_path, text)
    assert record.dt == 0.01
    np.testing.assert_allclose(record.acceleration, EAST * factor)


@pytest.mark.parametrize("width", range(1, 10))
def test_a_series_wrapped_over_columns_is_read_row_by_row(tmp_path: Path, width: int) -> None:
    text = "\n".join(" ".join(map(str, EAST[i : i + width])) for i in range(0, EAST.size, width))
    assert read(tmp_path, text, dt=0.005, units="m/s2").acceleration.tolist() == EAST.tolist()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("t,EW (g),NS (g),UD (g)\n" + rows(TIMES, EAST, NORTH, EAST), {}),
        (rows(TIMES, EAST, NORTH, EAST), {"units": "g"}),
        ("EW,NS,UD\n" + rows(EAST, NORTH, EAST), {"dt": 0.01, "units": "g"}),
        (rows(EAST, NORTH, -EAST), {"dt": 0.01, "units": "g"}),
    ],
    ids=["headed and timed", "timed", "headed", "bare"],
)
def test_channels_side_by_side_are_not_run_together(tmp_path: Path, text: str, options: dict) -> None:
    with pytest.raises(InputError, match="holds 3 channels"):
        read(tmp_path, text, **options)
    np.testing.assert_allclose(read(tmp_path, text, channel=2, **options).acceleration, NORTH * G)
    assert read(tmp_path, text, channel=3, **options).vertical == ("UD" in text)


def test_columns_that_could_be_read_either_way_are_not_read_silently(tmp_path: Path) -> None:
    text = rows(*np.random.default_rng(3).normal(size=(4, 100)))
    assert "row by row" in read(tmp_path, text, dt=0.01, units="gal").warnings[0]
    with pytest.raises(InputError, match="add a time column"):
        read(tmp_path, text, dt=0.01, units="gal", channel=1)


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        ("120 0.01\n" + rows(EAST), {}, "number of points and the time step"),
        ("Station 7\n0.01,120\n" + rows(*EAST.reshape(-1, 6).T), {}, "line 2: '0.01 120'"),
        ("120\n0.01\n" + rows(EAST), {}, "number of points and the time step"),
        ("120 0.01\nt,acc\n" + rows(TIMES, EAST), {}, "number of points"),
        ("120 0.01\n" + rows(TIMES, EAST, delimiter=" "), {}, "number of points"),
        ("120\n" + rows(EAST), {"dt": 0.01}, "number of points"),
        (rows(TIMES + 119, EAST), {}, None),
        (rows(*EAST.reshape(-1, 8).T, delimiter=" ") + "*** End of record ***\n", {"dt": 0.01}, None),
        (rows(EAST[:9]) + "\n" + rows(EAST[9:]), {"dt": 0.01}, "line 10: has no value"),
        (rows(EAST) + "-9999\n", {"dt": 0.01}, "end of the record"),
        (rows(TIMES, EAST) + "9999,9999\n", {}, "end of the record"),
        ("t,a,Notes\n" + rows(TIMES, EAST)[:-1] + ",last\n", {}, "column 3 holds text"),
        (rows(*zip(TIMES, EAST, strict=True)), {}, None),
        (rows(*EAST[:, None]), {"dt": 0.01}, None),
        ("Time (ms)," + rows(*1000 * TIMES[:, None]) + "Acc (g)," + rows(*EAST[:, None]), {}, None),
        (rows(*zip(TIMES, NORTH, EAST, strict=True)), {"channel": 2}, None),
        (rows(*zip(NORTH, EAST, strict=True)), {"channel": 2, "dt": 0.01}, None),
        (rows(*EAST.reshape(2, -1).T), {"dt": 0.01}, "long rows"),
        (rows(*np.column_stack([TIMES, EAST]).reshape(-1, 6).T, delimiter=" "), {}, None),
        ("t (µs),a\n" + rows(1e6 * TIMES, EAST), {}, None),
        (rows(TIMES, 100 * EAST).replace("\n", "%\n"), {}, None),
    ],
    ids=lambda value: str(value)[:24],
)
def test_the_series_is_found_however_it_is_framed(tmp_path: Path, text: str, options: dict, warning: str) -> None:
    record = read(tmp_path, text, units="g", **options)
    assert record.dt == pytest.approx(0.01)
    np.testing.assert_allclose(record.acceleration, EAST * G)
    assert [warning in each for each in record.warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("start", "dt", "spelling"), [(99.9, 0.005, ".5g"), (0, 0.005, ".2f"), (0, 0.0025, ".2f"), (9.9, 1 / 256, ".3g")]
)
def test_times_that_rounding_repeats_still_give_the_step(
    tmp_path: Path, start: float, dt: float, spelling: str
) -> None:
    values = np.sin(np.arange(1000) / 7)
    text = "".join(f"{start + dt * i:{spelling}},{value}\n" for i, value in enumerate(values))
    record = read(tmp_path, text, units="m/s2")
    assert record.dt == pytest.approx(dt, rel=1e-9)
    assert record.acceleration.tolist() == values.tolist()
    assert "rounded too coarsely" in record.warnings[0]


def test_rounded_times_are_even(tmp_path: Path) -> None:
    record = read(tmp_path, rows((np.arange(120) / 256).round(4), EAST), units="g")
    assert record.dt == pytest.approx(1 / 256, abs=1e-4 / 119)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (rows(EAST), {}, "does not state its time step or units; give `dt` in seconds and `units`"),
        (rows(TIMES, EAST), {}, "does not state its units"),
        ("Scaled to 0.3 g\nPGA (g) 0.3\n" + rows(TIMES, EAST), {}, "does not state its units"),
        ("t,acc (g x 10)\n" + rows(TIMES, EAST), {}, "unknown unit"),
        ("t,a (g),b\n" + rows(TIMES, EAST, NORTH), {"channel": 2}, "does not state its units"),
        (rows(np.arange(120), EAST), {"units": "g"}, "does not state its time step"),
        (rows(EAST), {"dt": float("nan"), "units": "g"}, "`dt` is nan"),
        (rows(EAST), {"dt": 0.01, "units": "cm/s"}, "not a unit of acceleration"),
        (rows(TIMES * 1000, EAST), {"units": "g"}, "time step of 10 s"),
        (rows(np.delete(TIMES, 60), EAST[1:]), {"units": "g"}, "line 61: the time step is uneven"),
        (rows(np.insert(TIMES, 9, 0.08)[:-1], EAST), {"units": "g"}, "line 10: .* does not increase"),
        (rows(TIMES[::-1], EAST), {"dt": 0.01, "units": "g"}, "does not increase"),
        (rows(EAST, TIMES), {"dt": 0.01, "units": "g"}, "time in a later column"),
        ("dt = 0.02\n" + rows(TIMES, EAST), {"units": "g"}, "header gives a step of 0.02"),
        ("npts = 200\n" + rows(TIMES, EAST), {"units": "g"}, "cut short"),
        ("150\n" + rows(EAST), {"dt": 0.01, "units": "g"}, "line 1: 150 looks like the number of points"),
        ("150 0.01\n" + rows(EAST), {"units": "g"}, "cut short"),
        ("120 0.01\n" + rows(EAST), {"dt": 0.02, "units": "g"}, "time step of 0.01 s, but `dt`"),
        ("120 0.02\n" + rows(TIMES, EAST, delimiter=" "), {"units": "g"}, "header gives a step of 0.02"),
        (rows(np.delete(np.arange(121) / 200, 60).round(2), EAST), {"units": "g"}, "uneven"),
        (rows(TIMES, EAST).replace("\n", "%\n", 5), {"units": "g"}, "percent signs"),
        ("Time,Velocity\n" + rows(TIMES, EAST), {"units": "g"}, "holds velocity"),
        ("t (s),u (cm)\n" + rows(TIMES, EAST), {"units": "g"}, "holds displacement"),
        ("t,counts\n" + rows(TIMES, EAST), {"units": "g"}, "holds raw counts"),
        ("Period (s),Sa (g)\n" + rows(TIMES, EAST), {}, "holds a spectrum"),
        ("t,Vertical (g)\n" + rows(TIMES, EAST), {}, "holds a vertical component"),
        (rows(TIMES, 0 * EAST), {"units": "g"}, "only zeros"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_nothing_is_guessed(tmp_path: Path, text: str, options: dict, message: str) -> None:
    with pytest.raises(InputError, match=message) as error:
        read(tmp_path, text, **options)
    assert str(error.value).startswith(str(tmp_path / "motion.csv"))
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("name", "values", "warning"),
    [
        ("a.txt", EAST * 981, "check the units"),
        ("a.txt", TIMES, "not times"),
        ("ELC-UP.txt", EAST, "suggests a vertical"),
        ("ELC.VT2", EAST, "suggests velocity"),
    ],
)
def test_doubtful_records_carry_a_warning(tmp_path: Path, name: str, values: np.ndarray, warning: str) -> None:
    assert warning in read(tmp_path, rows(values), name, dt=0.01, units="g").warnings[0]


def test_too_many_points_are_refused(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="1,000,002 points"):
        read(tmp_path, "1\n-1\n" * (MAX_POINTS // 2 + 1), dt=0.01, units="g")
