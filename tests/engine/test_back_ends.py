import os
import signal
import sys

import joblib
import numba
import pytest

import mcsim
from mcsim.engine import workers
from mcsim.engine.journal import Journal
from mcsim.workflow.prepared_run import PreparedRun
from tests.support.places import ROOT, SMALL_STUDIES
from tests.support.records import synthetic, write_at2
from tests.support.results import assert_same_result

CELLS = ROOT / "tests/small/cells.toml"
every_kind = pytest.mark.parametrize("study", SMALL_STUDIES, ids=lambda path: path.stem)


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as local:
        yield local


def kill_on_third_chunk(monkeypatch, victim):
    append, seen = Journal.append, []

    def killing(*arguments):
        seen.append(None)
        if len(seen) == 3:
            os.kill(victim(), signal.SIGKILL)
        return append(*arguments)

    monkeypatch.setattr(Journal, "append", killing)
    return seen


@every_kind
def test_two_workers(study, reference, tmp_path, tiny_tasks):
    assert_same_result(mcsim.run(mcsim.load_study(study), tmp_path / "r.h5", workers=2).path, reference(study))


@every_kind
def test_dask(study, reference, cli, cluster, tmp_path):
    assert cli("run", study, "-o", "r.h5", "--dask", cluster.scheduler_address).status == 0
    assert_same_result(tmp_path / "r.h5", reference(study))


def test_dask_workers_need_no_files_and_take_a_custom_law(cluster, tmp_path, monkeypatch):
    @numba.njit
    def plastic(stiffness, parameters, state, energy, drift, move):
        state[0] = min(max(state[0] + move, -parameters[0]), parameters[0])
        return stiffness * state[0]

    records = [write_at2(tmp_path / f"{seed}.AT2", 0.4 * synthetic(seed, 3.0), 0.01) for seed in range(2)]
    law = mcsim.CustomLaw(function=plastic, yield_coefficient=0.1, energy_capacity=100)
    study = mcsim.load_study(CELLS, {"motion": {"model": "records", "files": records}, "structure.hysteresis": law})
    here, planner = mcsim.run(study, tmp_path / "here.h5"), PreparedRun.planner

    def without_files(prepared):
        for record in records:
            record.unlink()
        return planner(prepared)

    monkeypatch.setattr(PreparedRun, "planner", without_files)
    assert_same_result(mcsim.run(study, tmp_path / "there.h5", dask=cluster.scheduler_address).path, here.path)
    assert mcsim.open_result(here.path).summary == here.summary


def test_a_killed_dask_worker(reference, cluster, tmp_path, monkeypatch):
    expected = reference(CELLS, samples=40_000)
    seen = kill_on_third_chunk(monkeypatch, lambda: next(iter(cluster.workers.values())).pid)
    result = mcsim.run(mcsim.load_study(CELLS, {"samples": 40_000}), tmp_path / "r.h5", dask=cluster.scheduler_address)
    assert len(seen) > 10
    assert_same_result(result.path, expected)


def test_a_killed_loky_worker(reference, tmp_path, monkeypatch):
    from joblib.externals.loky import reusable_executor

    expected = reference(CELLS, samples=40_000)
    seen = kill_on_third_chunk(monkeypatch, lambda: next(iter(reusable_executor._executor._processes)))
    with joblib.parallel_config("loky", n_jobs=2):
        result = mcsim.run(mcsim.load_study(CELLS, {"samples": 40_000}), tmp_path / "r.h5")
    reusable_executor._executor.shutdown()
    assert len(seen) > 10
    assert_same_result(result.path, expected)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("name", ["multiprocessing", "sequential", "threading"])
def test_other_joblib_back_ends(name, reference, tmp_path):
    with joblib.parallel_config(name, n_jobs=2):
        assert_same_result(mcsim.run(mcsim.load_study(CELLS), tmp_path / "r.h5").path, reference(CELLS))


def test_dask_that_is_absent_or_misnamed(cli, monkeypatch):
    cli("run", CELLS, "--dask", "nonsense://127.0.0.1:1").refused("dask", "address")
    monkeypatch.setitem(sys.modules, "distributed", None)
    cli("run", CELLS, "--dask", "tcp://127.0.0.1:1").refused(".[dask]")


def test_workers_stay_within_what_the_scheduler_gave(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    monkeypatch.setenv("SLURM_JOB_CPUS_PER_NODE", "24(x2)")
    assert [workers.Pool.for_work(100.0, asked).workers for asked in (None, 8)] == [1, 1]
