"""Mean earthquakes to D ≥ 0.75, 0.625, 0.5, 0.375 and 0.25, from an independent solver, good to 0.2%."""

import numpy as np
import pytest

import mcsim
from tests.support.places import CONFIGS, SHARED, needs_shared

MIDPOINT = {"a": [30.31, 20.41, 13.60, 7.826, 2.532], "b": [11.64, 8.489, 5.883, 3.471, 1.153]}
UNIFORM_INITIAL = {"a": [17.30, 10.14, 6.088, 3.375, 1.552], "b": [6.466, 4.192, 2.642, 1.508, 0.709]}
NO_CELLS = {"a": [19.93, 14.87, 10.26, 5.876, 1.616], "b": [12.70, 9.427, 6.527, 3.810, 1.131]}


def run(site, **settings):
    return mcsim.run(mcsim.load_study(CONFIGS / f"cells-site-{site}.toml", {"samples": 100_000, **settings}))


@pytest.mark.parametrize("site", "ab")
def test_sixteen_cells_and_no_cells(site):
    result = run(site)
    assert result.summary["first_passage"]["events"] == pytest.approx(MIDPOINT[site], rel=0.01)
    assert result.summary["direct"]["first_passage"]["events"] == pytest.approx(NO_CELLS[site], rel=0.01)
    uniform = mcsim.open_result(result.path, {"assess.initial": "uniform"}).summary
    assert uniform["first_passage"]["events"] == pytest.approx(UNIFORM_INITIAL[site], rel=0.01)
    first_row = {"a": [0.5834, 0.4166, 0.0], "b": [0.1144, 0.8724, 0.0133]}[site]
    assert result.summary["transition_matrix"][0][:3] == pytest.approx(first_row, abs=4 * np.sqrt(0.25 / 100_000))


def test_eighty_cells_agree_with_no_cells():
    summary = run("a", **{"damage.cells": 80, "store_samples": False}).summary
    assert summary["first_passage"]["events"] == pytest.approx([19.91, 14.85, 10.25, 5.872, 1.623], rel=0.01)
    assert summary["warnings"] == []


def test_a_start_anywhere_in_the_cell():
    summary = run("b", **{"damage.start": "uniform", "direct": 0}).summary
    assert summary["first_passage"]["events"] == pytest.approx([12.93, 9.602, 6.685, 3.959, 1.344], rel=0.01)


def test_the_lifetime_that_sixteen_cells_get_wrong():
    summary = run("a", samples=20_000, **{"assess.initial": 0.0, "assess.limits": [0.9375]}).summary
    assert summary["lifetime"]["exceedance"][0] < 0.002
    assert summary["direct"]["lifetime"]["exceedance"][0] == pytest.approx(0.87, abs=0.015)
    assert not summary["direct"]["agrees"]


@needs_shared
def test_the_reference_study_runs_unchanged(cli):
    passage = cli("run", SHARED / "studies/cells-site-b.toml", "--json").json["first_passage"]
    half_width = np.diff(passage["ci95"])[:, 0] / 2
    assert (np.abs(np.subtract(passage["events"], MIDPOINT["b"])) < 2 * half_width).all()


@pytest.mark.slow
def test_intervals_cover_across_seeds():
    seeds, covered = 300, []
    truth = run("b", samples=1_000_000, store_samples=False).summary
    for seed in range(100, 100 + seeds):
        summary = run("b", samples=1000, direct=400, seed=seed).summary
        pairs = [
            (truth["first_passage"]["events"], summary["first_passage"]["ci95"]),
            (truth["lifetime"]["exceedance"], summary["lifetime"]["exceedance_ci95"]),
            (truth["direct"]["first_passage"]["events"], summary["direct"]["first_passage"]["ci95"]),
        ]
        covered.append([low <= value <= high for pair in pairs for value, (low, high) in zip(*pair, strict=True)])
    print(np.mean(covered, axis=0))
    assert np.abs(np.mean(covered, axis=0) - 0.95).max() < 3.5 * np.sqrt(0.95 * 0.05 / seeds)
