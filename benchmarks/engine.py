"""What checkpoints, Dask and job arrays cost: python -m benchmarks.engine"""

import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

from distributed import LocalCluster

import mcsim
from benchmarks.timing import CONFIGS, best_of, print_machine, print_table, process, seconds
from mcsim.engine import journal, workers
from mcsim.engine.job_arrays import run_share
from mcsim.engine.schedulers import Cluster
from mcsim.engine.work import Task
from mcsim.engine.workspace import Workspace
from mcsim.store.model import Request
from mcsim.workflow import submitting


def study(samples, **settings):
    return mcsim.load_study(CONFIGS / "cells-site-b.toml", {"samples": samples, **settings})


def checkpoint_share(output):
    """Add up the processor time in all checkpoint code: the machine's noise would hide it in a difference."""
    spent = Counter()

    def timed(function):
        def call(*arguments):
            began = time.thread_time()
            try:
                return function(*arguments)
            finally:
                spent[function] += time.thread_time() - began

        return call

    parts = [(journal.Journal, "append"), (journal.Journal, "sync"), (journal, "_blocks")]
    with ExitStack() as patches:
        for owner, name in [*parts, (Workspace, "write"), (Workspace, "remove")]:
            patches.enter_context(mock.patch.object(owner, name, timed(getattr(owner, name))))
        total = seconds(lambda: mcsim.run(study(1_000_000), output, workers=1, overwrite=True))
    return spent.total() / total


def dask_costs(output):
    """Return the times of a one-minute run on threads and on Dask, and Dask's time for a task that does nothing."""
    trial = seconds(lambda: mcsim.run(study(1_000_000), output, workers=2, overwrite=True))
    minute = study(round(60 / trial * 1_000_000))
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        times = best_of(
            3,
            {
                "threads": lambda: seconds(lambda: mcsim.run(minute, output, workers=2, overwrite=True)),
                "dask": lambda: seconds(lambda: mcsim.run(minute, output, dask=address, overwrite=True)),
            },
        )
        with workers.dask_cluster(address):
            idle = (
                seconds(lambda: list(workers.Pool(2, 1.0).run([Task(None, Request("", (), 0), (), 0.0)] * 960))) / 960
            )
    return times["threads"], times["dask"], idle


def array_costs(folder, samples, tasks, store_samples):
    """Play a scheduler by hand. Return the time to prepare, to start one task, and to merge, and the files."""
    output = Path(folder, f"array-{samples}-{tasks}-{store_samples}.h5")
    own, workspace = study(samples, store_samples=store_samples), Workspace(output)
    prepare = seconds(lambda: submitting.submit(own, output, Cluster(tasks=tasks), overwrite=False, dry_run=True))
    note = workspace.read("round")
    for number in range(1, len(note["shares"])):
        run_share(workspace, note["batch"], number)
    whole = process("-m", "mcsim", "array-task", output, note["batch"], 0, folder=folder)[0]
    files = len(list(workspace.folder.iterdir()))
    return prepare, whole, process("-m", "mcsim", "array-merge", output, folder=folder)[0], files


def main():
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "r.h5")
        share = min(checkpoint_share(output) for _ in range(3))
        threads, dask, idle = dask_costs(output)
        few, many, stored = (
            array_costs(folder, 1_000_000, tasks, store) for tasks, store in ((10, False), (1000, False), (10, True))
        )
    print_table(
        ["Site B", "Measured"],
        [
            ("Checkpoints, as a share of a run with samples stored", f"{share:.1%}"),
            (
                "A run on two threads, and on two Dask workers",
                f"{threads:.1f} s and {dask:.1f} s: {dask / threads - 1:+.1%}",
            ),
            ("Dask's time to schedule and return one task", f"{idle * 1e3:.1f} ms"),
            ("Preparing an array, for each task", f"{(many[0] - few[0]) / 990 * 1e3:.2f} ms"),
            ("Starting an array task", f"{many[1]:.2f} s"),
            ("Merging: start-up, and for each task", f"{few[2]:.2f} s and {(many[2] - few[2]) / 990 * 1e3:.2f} ms"),
            ("Merging stored samples, for each history", f"{(stored[2] - few[2]) / 15e6 * 1e9:.0f} ns"),
            ("Files of an array of 1,000, besides the scheduler's logs", f"{many[3]:,}"),
        ],
    )


if __name__ == "__main__":
    main()
