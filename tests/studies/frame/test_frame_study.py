import numpy as np
import pytest

import mcsim
from mcsim.studies.frame.simulate import FrameSimulator
from tests.support.places import CONFIGS, ROOT

PAPER, SMALL = CONFIGS / "frame-resilience.toml", ROOT / "tests" / "small" / "frame.toml"


def settings(*pairs):
    return [part for pair in pairs for part in ("--set", pair)]


@pytest.fixture(scope="module")
def paper():
    return mcsim.run(mcsim.load_study(PAPER), workers=1)


@pytest.fixture(scope="module")
def small():
    return mcsim.run(mcsim.load_study(SMALL), workers=1)


def test_the_papers_case(paper):
    summary = paper.summary
    assert (summary["ages"], summary["analyses"], summary["failed"]) == ([0, 10, 20, 30, 40, 50], 18_000, 0)
    for limit in ("DL", "SD", "NC"):
        mean, (low, high) = (
            np.array(summary["capacity"]["mean"][limit]),
            np.transpose(summary["capacity"]["ci95"][limit]),
        )
        assert (np.diff(mean) < 0).all() and (np.diff(summary["capacity"]["nominal"][limit]) < 0).all()
        assert ((low < mean) & (mean < high)).all()
    # Half is lost and comes back along a sine, while a year's corrosion takes up to 2% more.
    assert summary["resilience"]["mean"] == pytest.approx(0.75 * np.array(summary["functionality"]["mean"]), rel=0.02)
    assert "Haselton" in summary["warnings"][0] and "shear span" in summary["warnings"][0]


def test_hypercubes_agree_with_independent_samples_and_are_surer(paper):
    plain = mcsim.run(mcsim.load_study(PAPER, {"sampling.method": "random"}), workers=1).summary["capacity"]
    cubes = paper.summary["capacity"]
    errors = [np.diff(each["ci95"]["NC"]).ravel() / 4 for each in (plain, cubes)]
    assert (np.abs(np.subtract(plain["mean"]["NC"], cubes["mean"]["NC"])) < 4 * np.hypot(*errors)).all()
    assert (errors[1] < 0.6 * errors[0]).all()


def test_the_assessment_changes_without_simulating(paper, cli):
    def shown(*pairs):
        return cli("show", paper.path, "--json", *settings(*pairs)).json

    usual = np.array(paper.summary["resilience"]["mean"])
    for better in ("recovery=early", "restoring=full", "loss=0.2", "horizon=2"):
        assert (shown(f"assess.{better}")["resilience"]["mean"] > usual).all()
    for worse in ("recovery=late", "idle_time=1"):
        assert (shown(f"assess.{worse}")["resilience"]["mean"] < usual).all()
    repaired, capacity = shown("assess.repairs=[30]"), paper.summary["capacity"]["mean"]["SD"]
    assert repaired["resilience"]["mean"] == pytest.approx(np.tile(usual[:3], 2))
    assert repaired["capacity"]["mean"]["SD"] == pytest.approx(2 * capacity[:3])
    samples = paper.samples()["capacity"][0, :, :, 0]
    assert shown("assess.limit_state=DL")["functionality"]["mean"] == pytest.approx(
        (samples / samples[:, :1]).mean(axis=0), rel=1e-4
    )
    assert "add later ages" in shown("assess.horizon=30")["warnings"][-1]
    cli("show", paper.path, "--set", "exposure.alpha=0").refused("exposure.alpha", "new samples")


def test_time_histories_give_the_loss_unless_one_is_prescribed(small):
    samples, summary = small.samples(), small.summary
    new, left = samples["capacity"][0, :, :1, 2], samples["damaged_capacity"][0, :, :, 2]
    assert summary["residual_functionality"]["mean"] == pytest.approx((left / new).mean(axis=0), rel=1e-3)
    assert (np.array(summary["residual_functionality"]["mean"]) < summary["functionality"]["mean"]).all()
    prescribed = mcsim.open_result(small.path, {"assess.loss": 0.25}).summary
    assert prescribed["residual_functionality"]["mean"] == pytest.approx(
        0.75 * np.array(summary["functionality"]["mean"])
    )


def test_samples_are_the_same_in_any_range(small):
    simulator, whole = FrameSimulator.prepare(small.study), small.samples()
    (request,) = next(simulator.rounds(None))
    for start, stop in ((0, 1), (35, 38), (71, 140), (299, 300)):
        for name, values in simulator.simulate(request, 0, start, stop).samples.items():
            assert np.array_equal(values, whole[name][0, start:stop], equal_nan=True), name


def test_a_suite_of_records(cli, tmp_path):
    time = np.arange(300) * 0.02
    for name, size in (("weak.txt", 1e-3), ("strong.txt", 5.0)):
        np.savetxt(tmp_path / name, np.column_stack([time, size * np.sin(2.5 * time)]))
    motion = 'motion={model="records", files=["weak.txt", "strong.txt"], units="g"}'
    summary = cli("run", PAPER, "-o", "r.h5", "--json", *settings("samples=200", "ages=[0]", motion)).json
    samples = mcsim.open_result("r.h5").samples()
    standing = samples["collapsed"][0, :, 0] == 0
    assert abs(summary["earthquake"]["collapse"]["probability"][0] - 0.5) < 4 * np.sqrt(0.25 / 200)
    assert samples["damaged_capacity"][0, standing] == pytest.approx(samples["capacity"][0, standing], rel=2e-3)


def test_a_run_to_a_precision_reaches_it(cli):
    summary = cli("run", PAPER, "-o", "r.h5", "--json", *settings("precision=0.003", "ages=[50]")).json
    assert summary["ages"] == [0, 50] and summary["samples"] > 1024 and summary["half_width"] <= 0.003


def test_failed_analyses_are_counted_and_left_out(cli, monkeypatch):
    simulate = FrameSimulator.simulate

    def failing(self, request, group, start, stop):
        output = simulate(self, request, group, start, stop)
        output.samples["capacity"][np.arange(start, stop) % 100 == 7, 2] = np.nan
        return output

    monkeypatch.setattr(FrameSimulator, "simulate", failing)
    summary = cli("run", PAPER, "-o", "r.h5", "-j", 1, "--json", "--set", "samples=300").json
    kept = np.delete(mcsim.open_result("r.h5").samples()["capacity"][0], [7, 107, 207], axis=0)
    assert summary["failed"] == 3 and "3 of 1,800" in summary["warnings"][-1]
    assert summary["capacity"]["mean"]["NC"] == pytest.approx(kept[..., 2].mean(axis=0), rel=1e-5)


def test_frames_that_buckle_have_no_capacity(cli):
    scatter = 'structure.hinges.stiffness={distribution="lognormal", median=0.3, cov=0.4}'
    summary = cli("run", PAPER, "-o", "r.h5", "--json", *settings("samples=200", scatter)).json
    assert summary["failed"] == 0 and 0 < summary["unstable"] < 100 and "buckle" in summary["warnings"][-1]
    assert summary["functionality"]["mean"][0] == 1


def test_the_report_and_tables(small, paper, tmp_path):
    for result in (small, paper):
        result.report(tmp_path / "page.html")
        page = (tmp_path / "page.html").read_text()
        assert all(title in page for title in ("Chlorides", "Pushover curves", "Capacity", "Recovery"))
    names = {path.stem for path in small.export(tmp_path / "tables")}
    assert {"by-age", "capacity", "resilience", "earthquake", "recovery"} <= names


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("ages=[0, 30, 10]", ["ages", "must rise"]),
        ("store_samples=false", ["store_samples", "must be true"]),
        ("samples=1e8", ["samples", "past the limit"]),
        ("structure.column.depth=0.4", ["structure.column.depth", "at least 100"]),
        ("structure.column.face_bars=25", ["structure.column.width", "no room"]),
        ("structure.concrete_strength=48e6", ["structure.concrete_strength", "at most"]),
        ("structure.mass_factor=1000", ["crushes", "kN"]),
        ("structure.hinges.stiffness=0.05", ["buckles"]),
        ("structure.storeys=[{height=3, weight=100, columns=[]}]", ["storeys[1].columns", "each of the 3"]),
        ("exposure.alpha=1.5", ["exposure.alpha", "at most 1"]),
        ("exposure.alpha=open", ["exposure.alpha", "sealed"]),
        ("exposure.diffusivity=315", ["exposure.diffusivity", "at most"]),
        ("exposure.columns=[{left=1, right=0, front=0, back=0}]", ["exposure.columns", "each of the 3"]),
        ("assess.recovery=linear", ["assess.recovery", "sinusoidal"]),
        ("assess.recovery_time=0", ["assess.recovery_time"]),
    ],
)
def test_bad_input_gets_one_line(cli, setting, words):
    cli("run", PAPER, "-o", "r.h5", "--set", setting).refused(*words)
