import shutil
from pathlib import Path

import h5py
import numba
import numpy as np
import pytest

import mcsim
from mcsim.store.model import Tally
from mcsim.studies.cells import rounds, simulate
from mcsim.studies.cells.grid import COLLAPSED
from tests.support.places import CONFIGS, ROOT
from tests.support.records import synthetic, write_at2
from tests.support.sequences import truth
from tests.support.studies import run, small

CELLS, BUILDING = small("cells"), small("cells-building")
RANDOM_SCALE = {"distribution": "lognormal", "median": 0.4, "log_std": 0.6}
LEANING = {
    "period": 0.5,
    "height": 1000.0,
    "p_delta": True,
    "hysteresis": {"model": "bilinear", "yield_coefficient": 0.25, "energy_capacity": 60},
}


def figures(result):
    """Return the means and the probabilities [2, limit], and their standard errors."""
    answer = result.summary["answer"]
    ends = np.array([answer["events_ci95"], answer["exceedance_ci95"]], float)
    return np.array([answer["events"], answer["exceedance"]], float), np.diff(ends)[..., 0] / (2 * 1.96)


def assert_agree(first, second):
    assert (np.abs(first[0] - second[0]) <= 4 * np.hypot(first[1], second[1])).all(), (first, second)


def test_sixteen_cells_give_what_an_independent_solver_does_with_none():
    answer = run(CONFIGS / "cells-site-a.toml", samples=10_000, direct=0, store_samples=False).summary["answer"]
    assert answer["method"] == "increments"
    assert answer["events"] == pytest.approx([19.93, 14.87, 10.26, 5.876, 1.616], rel=0.01)


@pytest.mark.parametrize(
    ("settings", "method"),
    [
        ({"assess__repair": {"above": 0.375, "to": 0.1, "probability": 0.3}}, "increments"),
        (
            {"structure__hysteresis__delta_a": {"distribution": "lognormal", "median": 2e-6, "log_std": 0.5}},
            "sequences",
        ),
        ({"structure": LEANING}, "sequences"),
    ],
    ids=["repair", "random parameters", "p-delta"],
)
def test_the_answer_is_that_of_a_plain_loop(settings, method):
    result = run(CELLS, samples=1500, direct=0, **settings)
    assert (result.summary["answer"]["method"], result.summary["direct"]) == (method, None)
    assert_agree(figures(result), truth(result.study, 4000))


def test_recentring_forgets_the_drift_and_is_safer():
    kept, recentred = (run(CELLS, structure=LEANING, between_earthquakes=way) for way in ("rest", "recentre"))
    assert recentred.summary["answer"]["method"] == "increments"
    assert kept.summary["answer"]["events_ci95"][1][1] < recentred.summary["answer"]["events_ci95"][1][0]
    (warning,) = kept.summary["warnings"]
    assert "No number of cells" in warning and "residual drift" in warning and "--set" not in warning


def test_records_come_in_both_polarities(tmp_path):
    for name, sign in (("one", 1), ("reversed", -1)):
        write_at2(tmp_path / f"{name}.AT2", sign * 0.3 * synthetic(0, 3.0), 0.01)

    def under(files, **keys):
        motion = {"model": "records", "files": files, "pga": 0.3, **keys}
        return figures(run(CELLS, structure=LEANING, motion=motion, samples=2, direct=400))

    both = under([tmp_path / "one.AT2"])
    assert_agree(both, under([tmp_path], polarity="as-recorded"))
    assert under([tmp_path / "one.AT2"], polarity="as-recorded")[0][0, 1] < both[0][0, 1] - 4 * both[1][0, 1]


def test_a_far_tail_is_resolved_by_stronger_earthquakes():
    result = run(CELLS, motion__scale=RANDOM_SCALE, assess__years=10, samples=5000)
    found, expected = figures(result), truth(result.study, 60_000, most_events=8)
    assert found[0][1, 1] < 1e-3 and found[1][1, 1] < 0.3 * found[0][1, 1]
    assert_agree((found[0][1], found[1][1]), (expected[0][1], expected[1][1]))


def test_what_the_samples_cannot_resolve_is_a_bound(cli):
    outcome = cli("run", CELLS, "--set", "assess.years=0.5", "-o", "r.h5")
    summary = cli("show", "r.h5", "--json").json
    assert summary["answer"]["is_bound"] == [True, True]
    assert "below" in outcome.out.split("The chain")[0]
    for low, high in (*summary["answer"]["exceedance_ci95"], *summary["direct"]["lifetime"]["exceedance_ci95"]):
        assert low == 0 and 1e-5 < high < 1e-2


@pytest.mark.parametrize(
    ("path", "settings"),
    [
        (CELLS, {"damage__cells": 4}),
        (CELLS, {"damage__cells": 48, "damage__start": "midpoint"}),
        (CELLS, {"direct": 0, "store_samples": False, "seed": 5}),
        (CELLS, {"precision": 0.05, "samples": None, "seed": 6}),
        (BUILDING, {"damage__cells": 6, "damage__start": "midpoint"}),
        (BUILDING, {"precision": 0.2, "samples": None, "seed": 6}),
    ],
    ids=str,
)
def test_no_numerical_setting_moves_the_answer(path, settings):
    fixed = {"direct": None, "samples": 400}
    if path == BUILDING:
        fixed["assess__limits"] = [1 / 3, {"damage": 2 / 3, "storey": 2}]
    assert_agree(figures(run(path, **fixed)), figures(run(path, **fixed | settings)))


def test_an_automatic_grid_gives_a_matrix_good_to_one_percent():
    result = run(CELLS, damage={"cells": "auto"}, assess__initial=0.0, assess__limits=[0.3, 0.75], samples=1000)
    summary = result.summary
    assert summary["first_passage"]["events"] == pytest.approx(summary["answer"]["events"], rel=0.01)
    assert summary["warnings"] == []
    assert mcsim.open_result(result.path, {"assess.limits": [0.55]}).summary["edges"] == summary["edges"]
    with pytest.raises(mcsim.InputError, match="off the grid"):
        mcsim.open_result(result.path, {"assess.limits": [1 / 7]})


def test_a_result_of_the_first_release_gains_the_answer_and_extends(tmp_path):
    path = shutil.copy(ROOT / "tests/fixtures/cells-format-1.h5", tmp_path)
    old = mcsim.open_result(path)
    assert old.summary["answer"]["method"] == "increments"
    assert_agree(figures(old), truth(old.study, 2000))
    with h5py.File(path) as file:
        before = file["samples/cells/damage"][()]
    longer = mcsim.load_study(CELLS, {"samples": 2 * old.study.samples})
    extended = mcsim.run(longer, Path(path))
    np.testing.assert_array_equal(extended.samples()["damage"][:, : before.shape[1]], before)
    assert_agree(figures(extended), figures(mcsim.run(longer)))


def test_an_old_result_with_neither_samples_nor_sequences_gains_sequences(tmp_path, monkeypatch):
    study = mcsim.load_study(CELLS, {"store_samples": False, "direct": 0})
    with monkeypatch.context() as first_release:
        first_release.setattr(simulate, "tally_increments", lambda *_: Tally.of(np.full(1, COLLAPSED)))
        first_release.setattr(rounds, "_direct", lambda *_, **__: [])
        assert mcsim.run(study, tmp_path / "old.h5", workers=1).summary["answer"] is None
    assert_agree(figures(mcsim.run(study, tmp_path / "old.h5", workers=1)), truth(study, 2000))
    longer = mcsim.run(study.model_copy(update={"samples": 2 * study.samples}), tmp_path / "old.h5", workers=1)
    assert longer.summary["answer"]["method"] == "increments"


@numba.njit
def _fading(stiffness, parameters, state, energy, drift, move):
    limit = parameters[0] * (0.3 + 0.7 * np.exp(-energy / (stiffness * parameters[0] ** 2)))
    state[0] = min(max(state[0] + move, -limit), limit)
    return stiffness * state[0]


@pytest.mark.slow
def test_a_law_that_changes_within_the_first_cell_is_followed_through_sequences():
    law = mcsim.CustomLaw(function=_fading, yield_coefficient=0.15, state_size=1, energy_capacity=100)
    study = mcsim.CellsStudy(
        samples=300,
        direct=0,
        structure={"period": 0.6, "hysteresis": law},
        motion={"model": "white-noise", "pga": 0.13, "cutoff": 40.0, "duration": 3.0},
        hazard={"rate": 0.1},
        damage={"cells": 8},
        assess={"limits": [0.125]},
    )
    result = mcsim.run(study, workers=1)
    assert result.summary["answer"]["method"] == "sequences"
    assert_agree(figures(result), truth(study, 1000))


def test_a_limit_takes_at_least_one_earthquake():
    result = run(CELLS, samples=20, direct=0, assess__initial=0.4999, assess__limits=[0.5], assess__years=1)
    found = result.summary["answer"]
    assert found["events_ci95"][0][0] == 1 <= found["events"][0]
    assert found["exceedance_ci95"][0][1] <= 1 - np.exp(-result.study.hazard.rate) + 1e-12
