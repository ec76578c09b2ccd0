import numpy as np
import pytest

import mcsim
from mcsim.studies.frame.rises import damaged_warnings, lowest_so_far
from tests.support.frames import losing_its_bars, precast


def rises(summary):
    return [text for text in summary["warnings"] if "rises" in text]


def test_a_rise_is_told_and_credited_nowhere():
    result = mcsim.run(losing_its_bars(ages=[0, 16, 30, 40]), workers=1)
    found, analysed = result.summary, result.samples()["capacity"][0, 0, :, 2]
    assert analysed[3] > 1.1 * analysed[1]
    assert found["as_analysed"]["mean"]["NC"] == pytest.approx(analysed)
    held = analysed[[0, 1, 1, 1]]
    for key in ("mean", "nominal"):
        assert found["capacity"][key]["NC"] == pytest.approx(held)
    assert found["functionality"]["mean"] == pytest.approx(held / held[0])
    assert found["resilience"]["mean"][1:] == pytest.approx(0.75 * held[1:] / held[0])
    assert any("not credited" in text for text in rises(found))
    repaired = mcsim.open_result(result.path, {"assess.repairs": [30]}).summary
    assert repaired["functionality"]["mean"][2] == 1


def test_a_low_that_the_ages_skip_is_told():
    (text,) = rises(mcsim.run(losing_its_bars(ages=[0, 40]), workers=1).summary)
    assert "add 16 to them" in text


def test_a_frame_that_only_weakens_gets_no_such_warning():
    assert rises(mcsim.run(precast(motion=None, samples=100), workers=1).summary) == []


def test_a_missing_capacity_stays_missing_and_spoils_no_other():
    np.testing.assert_array_equal(lowest_so_far(np.array([3, 2, np.nan, 4, 1])), [3, 2, np.nan, 2, 1])


def test_a_rise_in_what_the_earthquake_leaves_is_told_if_it_is_more_than_noise():
    noise = np.random.default_rng(0).normal(0.3, 0.1, (400, 3))
    assert list(damaged_warnings([0, 10, 20], noise, 1)) == []
    (text,) = damaged_warnings([0, 10, 20], noise + np.array([0, -0.1, 0]), 1)
    assert "at 10 years" in text and "at 20," in text


def test_records_are_reversed_only_when_asked(tmp_path):
    time = np.arange(100) * 0.02
    for name, sign in (("right.txt", 1), ("left.txt", -1)):
        np.savetxt(tmp_path / name, np.column_stack([time, sign * 0.8 * (time < 0.4)]))

    def drifts(name, **keys):
        motion = {"model": "records", "files": [tmp_path / name], "units": "g"} | keys
        exposure = losing_its_bars().resolved()["exposure"]
        exposure |= {"columns": [{"left": 1, "right": 0, "front": 0, "back": 0}] * 2}
        study = losing_its_bars(ages=[0, 30], motion=motion, exposure=exposure, samples=16)
        return set(mcsim.run(study, workers=1).samples()["peak_drift"][0, :, 1])

    right, left = drifts("right.txt"), drifts("left.txt")
    assert len(right) == 1 and right != left
    assert drifts("right.txt", polarity="both") == right | left
