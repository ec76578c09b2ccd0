"""Commands in processes that tests may kill. They fork from one that has mcsim loaded, to start at once."""

import multiprocessing
import os
import resource
import signal
import sys

from mcsim.cli import dispatch
from mcsim.engine.journal import Journal
from mcsim.store import writer

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload([__name__, "mcsim.workflow.running", "mcsim.studies.cells.kind", "joblib"])


def start(arguments, log, *, die_after_pieces=None, largest_file=None):
    arguments = [str(argument) for argument in arguments]
    process = _CONTEXT.Process(target=_command, args=(arguments, log, die_after_pieces, largest_file))
    process.start()
    return process


def _command(arguments, log, die_after_pieces, largest_file):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.setsid()
    sys.stdout = sys.stderr = log.open("w")
    if largest_file is not None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    if die_after_pieces is not None:
        _die_after(die_after_pieces)
    sys.exit(dispatch(arguments))


def _die_after(count):
    """Die before storing one chunk more, or else in the middle of the final write."""
    append, stored = Journal.append, []

    def die(*_):
        os.kill(os.getpid(), signal.SIGKILL)

    def counting(*arguments):
        stored.append(None)
        return append(*arguments) if len(stored) <= count else die()

    Journal.append, writer._write_variables = counting, die
