"""However a curve or a record is saved, it reads as the clean file does or is refused."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mcsim.errors import InputError
from mcsim.readers.hazard import read_hazard_curve
from mcsim.readers.records import read_record
from tests.support.saved_tables import Cell, Form, Share

TRIALS = 60
CURVES = ("rates", "probabilities", "three columns", "openquake", "usgs", "canada")
RECORDS = ("timed", "bare", "channels", "one column", "wrapped")


def refusals_in(tmp_path: Path, seed: int, trial: Callable[[np.random.Generator, Form, Path], None]) -> list[str]:
    rng, refusals = np.random.default_rng(seed), []
    for _ in range(TRIALS):
        form = Form.drawn(rng)
        try:
            trial(rng, form, tmp_path / "saved")
        except InputError as error:
            refusals.append(f"{form}: {error}")
    return refusals


def curve_table(layout: str, levels: list[float], rates: np.ndarray) -> tuple[list[list[Cell]], dict]:
    in_50 = [Share(each) for each in -np.expm1(-50 * rates)]
    down = {
        "rates": [["PGA (g)", *levels], ["Annual rate", *rates]],
        "probabilities": [["PGA (g)", *levels], ["PoE in 50 years", *in_50]],
        "three columns": [["Return period", *1 / rates], ["PGA (g)", *levels], ["Annual rate", *rates]],
    }
    if layout in down:
        return [list(row) for row in zip(*down[layout], strict=True)], {}
    if layout == "openquake":
        rows = [["lon", "lat", *(f"poe-{level}" for level in levels)], [10.5, 45.5, *in_50[::-1]], [11.5, 45.5, *in_50]]
        return rows, {"site": "11.5 45.5", "investigation_time": 50}
    across, below = (levels, rates) if layout == "usgs" else (rates, levels)
    rows = [["name", "lon", "lat", *across], ["Alba", 10.5, 45.5, *np.divide(below, 2)], ["Bree", 11.5, 45.5, *below]]
    return rows, {"site": "Bree", "holds": "rates"}


@pytest.mark.parametrize("layout", CURVES)
def test_a_saved_curve_is_the_same_curve(tmp_path: Path, layout: str) -> None:
    def trial(rng: np.random.Generator, form: Form, path: Path) -> None:
        count = rng.integers(3, 15)
        levels = np.cumsum(rng.uniform(0.02, 0.15, count)).round(rng.integers(2, 5)).tolist()
        rates = 0.03 * np.cumprod(rng.uniform(0.1, 0.6, count))
        rows, options = curve_table(layout, levels, rates)
        curve = read_hazard_curve(form.save(path, rows), imt="PGA", **options)
        np.testing.assert_allclose(curve.levels, levels, err_msg=str(form))
        np.testing.assert_allclose(curve.annual_rates, rates, err_msg=str(form))

    refusals = refusals_in(tmp_path, CURVES.index(layout), trial)
    assert len(refusals) < TRIALS / 3, refusals


@pytest.mark.parametrize("layout", RECORDS)
def test_a_saved_record_is_the_same_record(tmp_path: Path, layout: str) -> None:
    def trial(rng: np.random.Generator, form: Form, path: Path) -> None:
        times = np.arange(6 * rng.integers(10, 20)) / 100
        east, north = (np.round(0.3 * np.cos(rng.uniform(15, 30) * times), rng.integers(4, 7)) for _ in range(2))
        rows, options = {
            "timed": ([["Time (s)", "Acceleration (g)"], *zip(times, east, strict=True)], {}),
            "bare": (list(zip(times, east, strict=True)), {"units": "g"}),
            "channels": ([["t", "NS (g)", "EW (g)"], *zip(times, north, east, strict=True)], {"channel": 2}),
            "one column": ([["Acceleration (g)"], *east[:, None]], {"dt": 0.01}),
            "wrapped": (list(east.reshape(-1, 6)), {"dt": 0.01, "units": "g"}),
        }[layout]
        if layout == "wrapped":
            form = replace(form, turned=False)  # that is another series, and no reader could know
        record = read_record(form.save(path, rows), **options)
        assert record.dt == pytest.approx(0.01), form
        np.testing.assert_allclose(record.acceleration, 9.80665 * east, err_msg=str(form))

    refusals = refusals_in(tmp_path, RECORDS.index(layout), trial)
    assert len(refusals) < TRIALS / 2, refusals
