import math
import re

import numpy as np
import pytest
from scipy import linalg

import mcsim
from mcsim.mechanics.dynamics import integrator
from tests.support.places import CONFIGS, ROOT
from tests.support.records import synthetic, write_at2

SMALL = ROOT / "tests/small/cells.toml"
BUILDING = ROOT / "tests/small/cells-building.toml"


def run(path=SMALL, **settings):
    return mcsim.run(mcsim.load_study(path, {key.replace("__", "."): value for key, value in settings.items()}))


def agree(summary, sigmas=4, slack=0.0):
    """Whether the chain's and the direct first passage are within their noise, and a share for the grid."""
    chain, direct = summary["first_passage"], summary["direct"]["first_passage"]
    noise = np.hypot(np.diff(chain["ci95"]), np.diff(direct["ci95"]))[:, 0] / (2 * 1.96)
    return (
        np.abs(np.subtract(chain["events"], direct["events"])) <= sigmas * noise + slack * np.array(direct["events"])
    ).all()


def test_the_samples_give_back_the_matrix_and_all_that_follows():
    result = run()
    summary, samples = result.summary, result.samples()
    counts = [np.bincount(np.minimum(row * 8, 7).astype(int), minlength=8) for row in samples["damage"]]
    matrix = np.vstack([np.array(counts) / 300, np.eye(8)[-1]])
    np.testing.assert_array_equal(summary["transition_matrix"], matrix)
    np.testing.assert_allclose(
        summary["lifetime"]["probabilities"], linalg.expm(2 * (matrix - np.eye(8)))[0], atol=1e-12
    )
    np.testing.assert_allclose(
        summary["by_event"]["probabilities"][3], np.linalg.matrix_power(matrix, 3)[0], atol=1e-12
    )
    mean = np.linalg.solve(np.eye(4) - matrix[:4, :4], np.ones(4))[0]
    assert summary["first_passage"]["events"][0] == pytest.approx(mean)
    assert summary["first_passage"]["years"][0] == pytest.approx(mean / 0.1)
    far = mcsim.open_result(result.path, {"assess.events": 200}).summary["by_event"]["exceedance"]
    assert (1 - np.array(far)[:, 0]).sum() == pytest.approx(mean)
    assert (np.abs(samples["residual_displacement"]) <= samples["peak_displacement"]).all()


def test_damage_is_delta_a_times_energy():
    samples = run(damage__start="midpoint").samples()
    np.testing.assert_allclose(samples["damage"][2] - 2.5 / 8, 2e-6 * samples["energy"][2], atol=1e-6)


def test_each_cell_has_its_own_motions():
    energy = run(samples=4000).samples()["energy"]
    assert np.abs(np.corrcoef(energy) - np.eye(7)).max() < 4 / math.sqrt(4000)


@pytest.mark.parametrize(("unit", "millimetres"), [("m", 1000), ("cm", 10), ("in", 25.4)])
def test_the_length_unit_changes_nothing(unit, millimetres):
    law = {"model": "bouc-wen", "n": 1.5, "alpha": 0.04}

    def in_unit(name, size):
        own = law | {"beta": 0.1 * size**1.5, "gamma": 0.05 * size**1.5, "delta_a": 2e-6 * size**2}
        return run(length_unit=name, structure__hysteresis=own, motion__pga_10_in_50=0.4).samples()

    ours, theirs = in_unit("mm", 1), in_unit(unit, millimetres)
    np.testing.assert_allclose(theirs["damage"], ours["damage"], rtol=1e-5)
    np.testing.assert_allclose(theirs["peak_displacement"] * millimetres, ours["peak_displacement"], rtol=1e-4)


@pytest.mark.parametrize(
    "settings",
    [
        {"structure__period": 0.02, "structure__hysteresis__beta": 40.0, "structure__hysteresis__gamma": 20.0},
        {"structure__hysteresis__beta": 8.0, "structure__hysteresis__gamma": 4.0},
        {"structure__period": 4.0, "structure__hysteresis__beta": 0.02, "structure__hysteresis__gamma": 0.01},
        {"structure__hysteresis__n": 12.0, "structure__hysteresis__beta": 1e-6, "structure__hysteresis__gamma": 1e-6},
    ],
    ids=["stiff", "weak", "slow", "sharp"],
)
def test_the_chosen_step_agrees_with_one_far_shorter(settings, monkeypatch):
    settings |= {"samples": 128, "direct": 0, "damage__cells": 4}
    chosen = run(**settings)
    steps, first_choice = chosen.summary["numerics"]["steps"], integrator.Integrator.suited_to
    monkeypatch.setattr(
        integrator.Integrator,
        "suited_to",
        lambda *given: (first := first_choice(*given)).refined(6 * steps // first.most_steps),
    )
    finer = run(**settings)
    assert finer.summary["numerics"]["steps"] >= 6 * steps
    assert chosen.summary["failed"] == 0
    for name in ("energy", "peak_displacement"):
        assert chosen.samples()[name].mean() == pytest.approx(finer.samples()[name].mean(), rel=0.004)


def test_failed_histories_are_counted_and_never_binned(monkeypatch):
    wild = {"motion__scale": {"distribution": "lognormal", "median": 0.3, "log_std": 1.5}, "samples": 3000}
    assert run(**wild).summary["failed"] < 5
    monkeypatch.setattr(integrator, "_RETRIES", ())
    result = run(**wild)
    summary, damage = result.summary, result.samples()["damage"]
    assert summary["failed"] == np.isnan(damage).sum() > 20
    assert any(f"{summary['failed']:,} of 21,000 histories failed" in warning for warning in summary["warnings"])
    sound = damage[0][~np.isnan(damage[0])]
    assert summary["transition_matrix"][0][-1] == (sound >= 7 / 8).mean()


def test_a_limit_that_no_sample_reaches_has_a_bound():
    summary = run(motion__intensity=1.0, damage__start="midpoint").summary
    passage = summary["first_passage"]
    assert (passage["events"], passage["reached"]) == ([None, None], [False, False])
    assert passage["ci95"][0] == [pytest.approx(300 / 3, rel=0.02), None]
    assert summary["lifetime"]["exceedance_ci95"][0] == [0, pytest.approx(2 * 3 / 300, rel=0.02)]
    assert summary["direct"]["first_passage"]["events"] == [None, None]
    assert any("No sample reached D ≥ 0.5" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("site", "ab")
def test_a_coarse_grid_is_warned_of_and_the_named_one_will_do(site):
    path = CONFIGS / f"cells-site-{site}.toml"
    (warning,) = run(path).summary["warnings"]
    cells = int(re.search(r"(\d+) cells would do", warning)[1])
    finer = run(path, damage__cells=cells, samples=10_000, direct=20_000).summary
    assert finer["warnings"] == []
    assert finer["first_passage"]["events"] == pytest.approx(finer["direct"]["first_passage"]["events"], rel=0.02)


@pytest.mark.parametrize(
    "assess",
    [
        {"initial": "uniform"},
        {"initial": [0.03] * 20 + [0.0] * 20 + [0.01] * 40},
        {"initial": 0.00625, "repair": {"above": 0.25, "to": 0.10625, "probability": 0.3}},
    ],
    ids=["uniform", "given", "repair"],
)
def test_chain_and_direct_agree_on_a_fine_grid(assess):
    summary = run(damage__cells=80, samples=2000, direct=4000, assess=assess | {"limits": [0.3, 0.5]}).summary
    assert agree(summary, slack=0.005)
    assert summary["lifetime"]["exceedance"] == pytest.approx(summary["direct"]["lifetime"]["exceedance"], abs=0.025)
    assert sum(summary["lifetime"]["probabilities"]) == pytest.approx(1)


def test_a_tail_that_the_grid_decides_is_warned_of_though_the_means_agree():
    settings = {"samples": 5000, "direct": 5000, "assess__years": 10, "assess__initial": 0.03125}
    coarse = run(damage__cells=16, **settings).summary
    assert "within the life" in coarse["warnings"][0]
    assert run(damage__cells=coarse["direct"]["suggested_cells"], **settings).summary["warnings"] == []


def test_direct_shows_what_the_chain_forgets_of_random_parameters():
    random = {"distribution": "lognormal", "median": 2e-6, "log_std": 0.6}
    summary = run(structure__hysteresis__delta_a=random, damage__cells=80, samples=1000, direct=2000).summary
    # A structure that keeps a slow rate of decay lasts long; the chain averages the rate at every earthquake.
    assert summary["direct"]["first_passage"]["events"][1] > 1.15 * summary["first_passage"]["events"][1]
    assert "own random parameters" in summary["warnings"][0]


def test_direct_can_be_turned_off_and_is_not_shown_for_another_start():
    assert run(direct=0).summary["direct"] is None
    result = run()
    changed = mcsim.open_result(result.path, {"assess.initial": 0.3}).summary
    assert changed["direct"] is None
    assert "another start" in changed["warnings"][0]
    settings = {"assess.limits": [0.25, 0.875], "assess.years": 7.5, "hazard.rate": 0.4}
    assert mcsim.open_result(result.path, settings).summary == run(**settings).summary


def test_a_building_simulates_only_what_it_reaches():
    strong = {"model": "bilinear", "yield_coefficient": 30.0, "energy_capacity": 10}
    limits = [0.5, {"damage": 0.5, "storey": 1}, {"damage": 0.5, "storey": "2"}]
    settings = {"structure.storeys[2].hysteresis": strong, "structure.storeys[1].stiffness": 900.0}
    settings |= {"structure.storeys[1].hysteresis.energy_capacity": 150, "assess.initial": {"1": 0.0125}}
    result = run(BUILDING, **settings, damage__cells=40, assess__limits=limits, samples=500, direct=1000)
    summary = result.summary
    assert {top for _, top in summary["states"]} == {0}
    assert result.samples()["damage"].shape == (39, 500, 2)
    any_storey, ground, top = summary["first_passage"]["events"]
    assert any_storey == ground < top
    assert agree(summary, slack=0.01)
    with pytest.raises(mcsim.InputError, match="were not simulated"):
        mcsim.open_result(result.path, {"assess.initial": {"2": 0.5}})


def test_a_building_of_one_storey_is_the_oscillator():
    law = {"model": "bilinear", "yield_coefficient": 0.15, "energy_capacity": 60}
    building = {"storeys": [{"mass": 3.0, "stiffness": 3 * (2 * math.pi / 0.3) ** 2}], "hysteresis": law}
    ours, theirs = run(structure=building), run(structure__hysteresis=law)
    np.testing.assert_allclose(ours.samples()["damage"][..., 0], theirs.samples()["damage"], rtol=1e-5)


def test_a_grid_that_cannot_fit_is_refused_before_simulating():
    storeys = [{"mass": 1.0, "stiffness": 9000.0}] * 12
    structure = {"storeys": storeys, "hysteresis": {"model": "bouc-wen", "yield_coefficient": 0.1, "delta_a": 9.0}}
    with pytest.raises(mcsim.InputError, match=r"damage\.cells: .* past the limit"):
        run(BUILDING, structure=structure, damage__cells=8)
    with pytest.raises(mcsim.InputError, match="cannot fit"):
        run(BUILDING, structure=structure, damage__cells=100)


def test_collapse_is_counted_apart_and_ends_in_the_last_cell(tmp_path):
    for seed in range(3):
        write_at2(tmp_path / f"{seed}.AT2", synthetic(seed, 6.0), 0.01)
    law = {
        "model": "imk",
        "yield_coefficient": 0.1,
        "capping_ductility": 3,
        "post_capping_ductility": 8,
        "lambda_s": 400,
    }
    result = run(
        length_unit="m",
        structure={"period": 0.5, "height": 3.0, "p_delta": True, "hysteresis": law},
        motion={"model": "records", "files": [tmp_path], "sa": {"distribution": "uniform", "lower": 0.1, "upper": 0.8}},
    )
    assert result.summary["failed"] == 0
    assert 100 < result.summary["collapsed"] == (result.samples()["damage"] == 1).sum() < 2000


def test_a_study_built_from_specs_is_the_same_as_its_file():
    study = mcsim.CellsStudy(
        title="A small oscillator",
        seed=11,
        samples=300,
        direct=100,
        length_unit="mm",
        structure=mcsim.Oscillator(period=0.3, hysteresis=mcsim.BoucWen(alpha=0.04, beta=0.2, gamma=0.1, delta_a=2e-6)),
        motion=mcsim.WhiteNoise(intensity=16000, cutoff=78.5, duration=np.float64(2.83)),
        hazard={"rate": 0.1},
        damage={"cells": np.int64(8), "start": "uniform"},
        assess={"years": 20, "initial": 0.0625, "limits": np.array([0.5, 0.75])},
    )
    assert mcsim.run(study).summary == run().summary
