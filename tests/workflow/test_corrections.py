"""Results whose samples a later release corrected: they open and warn, are never added to, and can be redone."""

import shutil
from pathlib import Path

import pytest

import mcsim
from tests.support.places import ROOT
from tests.support.results import assert_same_result
from tests.support.studies import small

STUDY, OLD = small("lifecycle"), ROOT / "tests/fixtures/lifecycle-format-1.h5"
RUN = ("run", STUDY, "-o", "old.h5", "-j", 1, "--json")
SUBMIT = ("submit", STUDY, "-o", "old.h5", "--tasks", 2, "--dry-run")
# Only the second variant's samples have changed.
SWEEP = ("--set", "aftershocks={count=1}", "--set", "policies=[{name='-'}]", "--set", "matrix_samples=0")
SWEEP += ("--set", "corrosion.strength=0", "--set", "corrosion.stiffness=0", "--set", "samples=20")
SWEEP += ("--set", "sweep.corrosion.ductility=[0, 1]")


@pytest.fixture
def old(cli):
    return Path(shutil.copy(OLD, "old.h5"))


def faults(summary):
    return [warning for warning in summary["warnings"] if "earlier mcsim" in warning and "--overwrite" in warning]


def test_showing_it_names_the_fault_and_the_remedy(cli, old):
    (fault,) = faults(cli("show", old, "--json").json)
    assert "put off repairs" in fault
    assert "corroded thresholds" in fault
    assert "records" not in fault


def test_running_it_again_succeeds_and_changes_nothing(cli, old):
    assert cli(*RUN).json == cli("show", old, "--json").json
    assert old.read_bytes() == OLD.read_bytes()
    assert list(Path().iterdir()) == [old]


def test_running_it_with_other_costs_uses_them(cli, old):
    dearer = ("--set", "assess.failure_cost=50")
    assert cli(*RUN, *dearer).json == cli("show", old, "--json", *dearer).json != cli(*RUN).json


def test_submitting_it_warns_and_writes_no_script(cli, old):
    outcome = cli(*SUBMIT)
    assert outcome.status == 0
    assert "--overwrite" in outcome.err
    assert list(Path().iterdir()) == [old]
    assert "#SBATCH" in cli(*SUBMIT, "--overwrite").out
    assert old.read_bytes() == OLD.read_bytes()


@pytest.mark.parametrize("command", [RUN, SUBMIT], ids=["run", "submit"])
@pytest.mark.parametrize("setting", ["samples=400", "matrix_samples=16", "sweep.seed=[8, 9]"])
def test_it_is_not_added_to(cli, old, command, setting):
    cli(*command, "--set", setting).refused("earlier mcsim", "cannot be extended", "--overwrite")
    assert old.read_bytes() == OLD.read_bytes()


def test_another_study_is_told_what_differs(cli, old):
    outcome = cli(*RUN, "--set", "seed=9")
    outcome.refused("another study", "seed was 8")
    assert "numerics" not in outcome.err


def test_overwriting_redoes_it_and_then_it_extends(cli, old):
    assert not faults(cli(*RUN, "--overwrite").json)
    assert not faults(cli(*RUN, "--set", "samples=300").json)
    mcsim.run(mcsim.load_study(STUDY, {"samples": 300}), "fresh.h5", workers=1)
    assert_same_result(old, "fresh.h5")


def store_as_before_any_correction(cli, monkeypatch, *settings):
    with monkeypatch.context() as earlier:
        earlier.setattr(mcsim.LifecycleStudy, "corrections", {})
        assert cli(*RUN, *settings).status == 0


def test_a_sweep_warns_of_the_variants_that_changed(cli, monkeypatch):
    store_as_before_any_correction(cli, monkeypatch, *SWEEP)
    assert [len(faults(variant)) for variant in cli(*RUN, *SWEEP).json["variants"]] == [0, 1]
    assert "earlier mcsim" in cli(*SUBMIT, *SWEEP).err
    cli(*RUN, *SWEEP, "--set", "samples=40").refused("cannot be extended")
    assert not faults(cli(*RUN, *SWEEP, "--overwrite").json)
    assert not faults(cli(*RUN, *SWEEP, "--set", "samples=40").json)


def test_a_study_whose_samples_did_not_change_extends(cli, monkeypatch):
    unchanged = (*SWEEP[:-1], "corrosion.ductility=0")
    store_as_before_any_correction(cli, monkeypatch, *unchanged)
    summary = cli(*RUN, *unchanged, "--set", "samples=40").json
    assert (summary["samples"], faults(summary)) == (40, [])
