import pytest

import mcsim
from tests.support.places import ROOT

SMALL = ROOT / "tests" / "small" / "truss.toml"


def answer(workers=1, **changes):
    keys = {"samples": 1000, "assess.threshold": 0.02, "scenarios": [{"name": "x", "interval": 20}]} | changes
    study = mcsim.TrussStudy(**mcsim.load_study(SMALL, keys).resolved() | {"search": None})
    found = mcsim.run(study, workers=workers).summary
    (scenario,), life = found["scenarios"], found["lifetime"]
    return [
        *((each["year_to_act"], each["year_to_act_ci95"]) for each in found["triggers"]),
        *zip(life["probabilities"], life["ci95"], strict=True),
        *((scenario[key], scenario[f"{key}_ci95"]) for key in ("cost", "failure_probability")),
    ]


@pytest.fixture(scope="module")
def usual():
    return answer()


@pytest.mark.parametrize(
    "change", [{"step": 0.1}, {"step": 1}, {"horizon": 35}, {"horizon": 200}, {"workers": 2}], ids=str
)
def test_the_answer_stays_within_its_interval(usual, change):
    for (_, (low, high)), (value, _) in zip(usual, answer(**change), strict=True):
        assert low <= value <= high
