"""The samples of these kinds are as the last release made them, so its results run again and grow."""

import shutil

import numpy as np
import pytest

import mcsim
from tests.support.places import ROOT


@pytest.mark.parametrize("name", ["truss", "frame", "inspections-markov", "inspections-renewal"])
def test_an_earlier_result_runs_again_and_extends(name, tmp_path):
    path = shutil.copy(ROOT / "tests" / "fixtures" / f"{name}-format-1.h5", tmp_path / "old.h5")
    old = mcsim.open_result(path)
    study, before = old.study, old.summary
    if "samples" not in before:
        assert mcsim.run(type(study)(**study.resolved()), path).summary["aic"] == pytest.approx(before["aic"])
        return
    table, count = "lives" if name == "truss" else "frames", before["samples"]
    stored, larger = old.samples(table), type(study)(**study.resolved() | {"samples": count + 20})
    extended, fresh = mcsim.run(larger, path, workers=1).samples(table), mcsim.run(larger, workers=1).samples(table)
    for column, values in stored.items():
        np.testing.assert_array_equal(extended[column][:, :count], values)
        np.testing.assert_allclose(extended[column], fresh[column], rtol=1e-3)
