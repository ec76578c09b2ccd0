"""What limits a fragility study's answer, and is said so."""

import math

import numpy as np
import pytest

import mcsim
from mcsim.estimate.risk.hazard import HazardFunction
from mcsim.estimate.statistics.intervals import resampled
from mcsim.studies.fragility.fits import _fit
from mcsim.studies.fragility.pilot import Pilot
from tests.support.places import ROOT, SHARED, needs_shared
from tests.support.studies import run, small

SMALL, STORED = small("fragility"), ROOT / "tests/fixtures/fragility-format-1.h5"
TWO_STATES = {"states": ["new", "lost"], "drifts": [0.02]}


def curve(level):
    return 3e-4 * np.exp(-2.8 * np.log(level) - 0.26 * np.log(level) ** 2)


@pytest.mark.parametrize("kind", ["fragility", "gamma"])
def test_a_sparse_hazard_curve_is_warned_of(kind, tmp_path):
    def sparse_warnings(count):
        rows = "".join(f"{level},{curve(level)}\n" for level in np.geomspace(0.01, 8, count))
        (tmp_path / "curve.csv").write_text(f"Sa(0.5) (g),Annual rate\n{rows}")
        result = mcsim.open_result(STORED.with_stem(f"{kind}-format-1"), {"hazard.file": tmp_path / "curve.csv"})
        return [warning for warning in result.summary["warnings"] if "too far apart" in warning]

    assert "lower" in sparse_warnings(3)[0]
    assert sparse_warnings(11) == []


def test_three_points_of_a_parabola_give_it_back_and_two_bend_as_usual():
    ends = HazardFunction(np.array([0.01, 4.0]), curve(np.array([0.01, 4.0])))
    assert 2 * ends.rate_at(0.2) < ends.smoothed().rate_at(0.2) < curve(0.2)
    levels = np.array([0.01, 0.2, 4.0])
    smooth = HazardFunction(levels, curve(levels)).smoothed()
    assert smooth.rates == pytest.approx(curve(smooth.levels))


def test_fewer_earthquakes_than_the_curve_has_are_warned_of():
    def warnings(**hazard):
        return mcsim.open_result(STORED, {f"hazard.{key}": value for key, value in hazard.items()}).summary["warnings"]

    peak = curve(math.exp(-2.8 / (2 * 0.26)))
    assert f"the hazard curve has {peak:.3g} a year" in warnings(rate=0.5 * peak)[0]
    assert warnings(rate=1.01 * peak) == []
    assert warnings(k2=0.0) == [], "a power law has any number of harmless earthquakes"
    assert "hazard.rate is 0.2" in warnings(k2=0.0, rate=0.2)[0]


def test_energy_that_builds_up_within_a_state_is_warned_of():
    law = {"model": "bouc-wen", "alpha": 0.04, "n": 2, "yield_coefficient": 0.15, "delta_a": 15.0}
    by_energy = {"states": ["new", "lost"], "indices": [0.1]}
    (warning,) = run(SMALL, structure__hysteresis=law, damage=by_energy, assess__years=100).summary["warnings"]
    assert "builds up" in warning
    assert run(SMALL, damage=TWO_STATES).summary["warnings"] == []


def test_the_build_up_of_equal_blows_is_a_poisson_count():
    """Each earthquake above 0.1 g takes 0.4 of the threshold, so the third passes it."""
    levels = np.geomspace(0.1, 10, 64)
    blows = np.full((1, 1, 64), 0.4)
    hazard = HazardFunction(np.array([0.1, 10]), np.array([0.04, 1e-12]))
    alone, helped = Pilot(levels, blows, blows, np.ones((1, 1))).passing(hazard, 50, energy_moves_state=True)
    assert (alone[0], helped[0]) == pytest.approx((0, 1 - math.exp(-2) * (1 + 2 + 2)), abs=1e-6)


@pytest.mark.parametrize("weak", ["ground", "top"])
def test_the_weak_storey_governs(weak):
    storeys = [
        {"name": name, "mass": 1.0, "stiffness": 400.0, "height": 1.0}
        | {"hysteresis": {"model": "bilinear", "yield_coefficient": 0.1 if name == weak else 5.0}}
        for name in ("ground", "top")
    ]
    result = run(SMALL, structure={"storeys": storeys}, damage={"states": ["a", "b"], "ductilities": [3.0]})
    governing = result.summary["governing_storey"]
    assert (governing["names"], governing["shares"]) == ([weak], [[weak == "ground", weak == "top"]])


def test_the_worse_polarity_needs_no_new_samples():
    result = mcsim.open_result(STORED, {"assess.polarity": "worse"})
    lesser = np.log(result.samples("damaged")["capacity"][1, :, :, 2].min(axis=1))
    assert result.summary["fragility"]["median"][2][3] == pytest.approx(math.exp(np.nanmean(lesser)), rel=1e-5)
    assert result.summary["exceedance_rates"][0] == mcsim.open_result(STORED).summary["exceedance_rates"][0]


@needs_shared
@pytest.mark.slow
def test_the_worse_polarity_gives_the_reference_rows_of_table_2():
    result = run(SHARED / "studies/fragility-sulmona.toml", pairs=440, assess__polarity="worse")
    worsening = np.array(result.summary["transition_matrix"])[1:, 1:][np.triu_indices(4, 1)]
    assert worsening == pytest.approx([0.0101, 0.0021, 0.0011, 0.0040, 0.0013, 0.0023], abs=2e-4)


def test_a_resample_with_none_of_a_few_usable_pairs_is_no_rate_of_zero():
    capacities = np.full((24, 1), np.nan)
    capacities[[3, 15], 0] = 0.04, 0.05
    records = np.array([np.arange(24) % 12, (np.arange(24) // 2 + 5) % 12])
    median, beta = _fit(capacities, records, resampled(12), 10.0)
    assert np.isfinite([median, beta]).all()
    assert median.min() < 0.04 < 0.05 < median.max()


def test_a_polarity_of_the_records_is_refused():
    with pytest.raises(mcsim.InputError, match=r"motion\.polarity: has no effect"):
        run(SMALL, samples=None, motion={"model": "records", "files": ["a.AT2"], "polarity": "both"})
