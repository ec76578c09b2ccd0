import numpy as np
import pytest

import mcsim
from tests.support.places import CONFIGS


def answer(workers=1, **changes):
    """Return the means at 30 years, and their standard errors."""
    study = mcsim.load_study(CONFIGS / "frame-resilience.toml", {"samples": 800, "ages": [30, 40]} | changes)
    found = mcsim.run(study, workers=workers).summary
    age, capacity = found["ages"].index(30), found["capacity"]
    pairs = [(capacity["mean"][limit], capacity["ci95"][limit]) for limit in ("DL", "SD", "NC")]
    pairs += [(found[key]["mean"], found[key]["ci95"]) for key in ("functionality", "resilience")]
    return np.array([(mean[age], np.ptp(interval[age]) / 4) for mean, interval in pairs]).T


@pytest.fixture(scope="module")
def usual():
    return answer()


@pytest.mark.parametrize(
    "change",
    [{"sampling.method": "random"}, {"sampling.size": 200}, {"ages": [10, 20, 30, 31]}, {"workers": 2}],
    ids=str,
)
def test_the_answer_is_unmoved_beyond_its_noise(usual, change):
    means, errors = answer(**change)
    assert (np.abs(means - usual[0]) < 4 * np.hypot(errors, usual[1])).all()


def test_finer_cells_and_shorter_pushover_steps_do_not_move_it(usual, monkeypatch):
    monkeypatch.setattr("mcsim.models.chlorides._CELL", 2.5)
    monkeypatch.setattr("mcsim.mechanics.frames.pushover._INTACT_STEP", 0.001)
    monkeypatch.setattr("mcsim.mechanics.frames.pushover._INTACT_GROWTH", 0.05)
    assert (np.abs(answer()[0] - usual[0]) < 2 * usual[1]).all()


@pytest.mark.parametrize("assess", [{}, {"horizon": 10, "restoring": "full"}, {"repairs": [5]}], ids=str)
def test_the_intervals_of_few_ages_hold_the_answer_of_many(by_ages, assess):
    changes = {f"assess.{key}": value for key, value in assess.items()}
    few, many = (mcsim.open_result(each.path, changes).summary for each in by_ages)
    for key in ("resilience", "functionality"):
        low, high = np.array(few[key]["ci95"])[:3].T
        truth = np.array(many[key]["mean"])[[0, 10, 20]]
        assert (low <= truth + 1e-6).all() and (truth - 1e-6 <= high).all()
    assert few["resilience"]["mean"][0] != pytest.approx(many["resilience"]["mean"][0], abs=1e-4)
    assert any("far apart" in text for text in few["warnings"]) == bool(assess)


@pytest.fixture(scope="module")
def by_ages():
    """One frame with nothing random, so that its intervals are the error between the ages alone."""
    study = mcsim.load_study(CONFIGS / "frame-resilience.toml").resolved()
    structure = study["structure"] | {"concrete_strength": 48, "steel_strength": 450, "mass_factor": 1, "hinges": {}}
    study |= {
        "structure": structure,
        "samples": 2,
        "exposure": study["exposure"] | {"diffusivity": 1e-11, "rate": 0.005},
    }
    return [mcsim.run(mcsim.FrameStudy(**study | {"ages": list(range(0, 61, step))}), workers=1) for step in (20, 2)]
