"""This process's own use of processor time and memory, apart from compiling kernels, which happens only once."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from numba.core import event

T = TypeVar("T")
_USUAL_BYTES = 250e6  # of Python and the libraries, where the system does not say


def _peak_bytes() -> float:
    # On Linux, getrusage also counts the process that started this one.
    with suppress(OSError, IndexError):
        return 1024 * float(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    if sys.platform == "win32":
        return _USUAL_BYTES
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


class Meter(event.Listener):
    """Listens to Numba, which holds a lock while it loads or compiles a kernel."""

    def __init__(self) -> None:
        self.loading_seconds = self._compiling_seconds = self._compiling_bytes = 0.0
        self._depth, self._began, self._has_compiled = 0, (0.0, 0.0), False

    @contextmanager
    def listening(self) -> Iterator[None]:
        with event.install_listener("numba:compiler_lock", self), event.install_listener("numba:run_pass", self):
            yield

    def on_start(self, started: event.Event) -> None:
        if not self._depth:
            self._began, self._has_compiled = (time.process_time(), _peak_bytes()), False
        self._has_compiled |= started.kind == "numba:run_pass"
        self._depth += 1

    def on_end(self, ended: event.Event) -> None:
        self._depth -= 1
        if not self._depth and self._has_compiled:
            self._compiling_seconds += time.process_time() - self._began[0]
            self._compiling_bytes += _peak_bytes() - self._began[1]
        elif not self._depth:
            self.loading_seconds += time.process_time() - self._began[0]

    @property
    def seconds(self) -> float:
        """Since the process started, without loading or compiling kernels."""
        return time.process_time() - self.loading_seconds - self._compiling_seconds

    @property
    def peak_bytes(self) -> float:
        return _peak_bytes() - self._compiling_bytes

    def timed(self, action: Callable[[], T]) -> tuple[T, float]:
        began = self.seconds
        return action(), self.seconds - began
