"""What ``check`` says, beside what a run then does. benchmarks/check.py compares time and memory."""

import pytest

from mcsim.store.reader import read_result
from tests.support.studies import small


def checked_and_run(cli, tmp_path, name, *settings):
    arguments = [small(name), "-j", 1, *(word for setting in settings for word in ("--set", setting))]
    ahead = cli("check", *arguments, "--json").json
    assert not any(tmp_path.iterdir())
    assert cli("run", *arguments, "-o", "r.h5").status == 0
    assert 0.5 < ahead["result_bytes"] / (tmp_path / "r.h5").stat().st_size < 2
    assert 0 < ahead["seconds"] == ahead["processor_seconds"]
    assert ahead["memory_bytes"] > 5e7
    tables = [stored.tables for stored in read_result(tmp_path / "r.h5")]
    return ahead, {name: each.count * len(each.groups) for name, each in tables[0].items()}


@pytest.mark.parametrize("name", ["chain", "cells", "cells-building"])
def test_the_samples_and_the_size_of_the_result(cli, tmp_path, name):
    ahead, simulated = checked_and_run(cli, tmp_path, name)
    assert ahead["samples"] == pytest.approx(simulated, rel=0.5)


@pytest.mark.slow
def test_later_rounds_are_counted_at_their_full_size(cli, tmp_path):
    ahead, simulated = checked_and_run(cli, tmp_path, "truss", "samples=5000")
    assert ahead["samples"]["scenario-1-1"] == simulated["scenario-1-1"] == 5000
    assert ahead["samples"]["confirm-1"] == simulated["confirm-1"]


def test_a_run_to_a_precision_is_followed_to_its_end(cli, tmp_path):
    ahead, simulated = checked_and_run(cli, tmp_path, "cells", "precision=0.01")
    assert ahead["is_rough"]
    assert simulated["cells"] > 7 * 1024
    assert 1 / 4 <= ahead["samples"]["cells"] / simulated["cells"] <= 4


def test_variants_that_share_samples_are_simulated_once(cli, tmp_path):
    ahead, simulated = checked_and_run(cli, tmp_path, "cells", "sweep.assess.years=[10, 20, 30]")
    assert ahead["samples"]["cells"] == simulated["cells"]


def test_the_largest_variant_of_a_sweep_is_not_missed(cli):
    cells = [*range(4, 40, 4), 300]
    ahead = cli("check", small("cells"), "--json", "--set", f"sweep.damage.cells={cells}").json
    assert ahead["samples"]["cells"] == pytest.approx(300 * sum(cells), rel=0.2)


def test_a_chain_that_starts_in_its_absorbing_state_is_named(cli, tmp_path):
    (tmp_path / "s.toml").write_text('kind = "chain"\nchain.ageing = [[1, 0, 0], [0.1, 0.9, 0], [0, 0.1, 0.9]]\n')
    warnings = cli("check", "s.toml", "--json").json["warnings"]
    assert any("absorbing" in warning for warning in warnings)
    assert warnings == cli("run", "s.toml", "--json").json["warnings"]


def test_a_long_table_is_judged_from_its_first_records(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("mcsim.studies.inspections.forecast.SMALL_SIZE", 60)
    checked_and_run(cli, tmp_path, "inspections-markov")
