"""Running a study here, or saying what that would take."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

from mcsim.engine.driver import complete, stopping_cleanly
from mcsim.engine.planner import Planner
from mcsim.engine.progress import FinishedChunks
from mcsim.engine.workers import available_cores, check_workers, dask_cluster
from mcsim.report.terminal import progress_display
from mcsim.studies.common.study import Study
from mcsim.workflow.identity import provenance_of
from mcsim.workflow.loading import Sweep, errors_from, variants_of
from mcsim.workflow.prepared_run import PreparedRun, jobs_for, outdated_result, workspace_for
from mcsim.workflow.result import Result
from mcsim.workflow.slips import slips_in

# Python and the libraries, a worker's arrays and waiting outputs, and copying samples into the result.
_BASE_BYTES, _WORKER_BYTES, _STORED_BYTES_PER_SECOND = 220e6, 30e6, 400e6


def run(
    study: Study | Sweep,
    output: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    overwrite: bool = False,
    dask: str | None = None,
    progress: bool = False,
) -> Result:
    """Simulate a study, store it and return the result.

    Work that ``output`` or its checkpoints already hold is not done again.

    Parameters
    ----------
    output
        The HDF5 result. If None, a temporary file that lasts as long as the returned object.
    workers
        How many to use; all cores if None. Inside ``joblib.parallel_config`` they are that back end's.
    overwrite
        Replace whatever is at ``output``, once the new result is whole.
    dask
        The address of a Dask scheduler to run on.
    progress
        Show a bar on standard error.
    """
    if output is None:
        folder = tempfile.TemporaryDirectory(prefix="mcsim-")
        result = run(study, Path(folder.name, "result.h5"), workers=workers, dask=dask, progress=progress)
        weakref.finalize(result, folder.cleanup)
        return result
    workers, workspace = check_workers(workers), workspace_for(Path(output))
    if not overwrite and (outdated := outdated_result(study, workspace.result)):
        return outdated
    quiet: Callable[[int, float], None] = lambda *_: None  # noqa: E731
    with (
        stopping_cleanly(workspace),
        workspace.locked(),
        progress_display() if progress else nullcontext(quiet) as show,
    ):
        prepared = PreparedRun.begin(study, workspace, overwrite=overwrite)
        planner = prepared.planner()
        with dask_cluster(dask), errors_from(prepared.studies[0].origin):
            complete(planner, workspace, workers, show)
        return Result.just_written(workspace.result, prepared.finish(planner))


@dataclass(frozen=True, slots=True)
class Forecast:
    """What a study's first round takes from nothing."""

    samples: dict[str, int]
    """By table."""
    core_seconds: float
    seconds: float
    cores: int
    memory_bytes: float
    result_bytes: int
    free_bytes: int
    has_more_rounds: bool
    warnings: tuple[str, ...]


def forecast(study: Study | Sweep) -> Forecast:
    studies = variants_of(study)
    jobs = jobs_for(studies, [provenance_of(each) for each in studies])
    planner, cores = Planner(jobs, FinishedChunks()), available_cores()
    with errors_from(studies[0].origin):
        missing_work = planner.advance()
    samples: dict[str, int] = {}
    for work in missing_work:
        samples[work.request.table] = samples.get(work.request.table, 0) + work.samples
    slips = [slip for each in studies for slip in slips_in(each)]
    core_seconds = planner.seconds(missing_work)
    return Forecast(
        samples,
        core_seconds,
        core_seconds / cores + planner.result_bytes / _STORED_BYTES_PER_SECOND,
        cores,
        _BASE_BYTES + cores * _WORKER_BYTES,
        planner.result_bytes,
        shutil.disk_usage(Path.cwd()).free,
        any(job.simulator.setup.facts.get("several_rounds") for job in jobs),
        tuple(dict.fromkeys([*slips, *(warning for job in jobs for warning in job.simulator.setup.warnings)])),
    )
