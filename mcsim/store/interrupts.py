"""Holding Ctrl-C back while a library that cannot bear it is at work."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def interrupts_held() -> Iterator[Callable[[], None]]:
    """Let SIGINT and SIGTERM act only when the function that is yielded is called, and at the end.

    h5py calls back into Python, where an interrupt is either swallowed or leaves the file half closed.
    """
    is_main = threading.current_thread() is threading.main_thread()
    handlers: dict[int, Any] = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    handlers, pending = {number: each for number, each in handlers.items() if is_main and callable(each)}, list[int]()

    def let_through() -> None:
        while pending:
            number = pending.pop()
            handlers[number](number, None)

    for number in handlers:
        signal.signal(number, lambda number, _: pending.append(number))
    try:
        yield let_through
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    let_through()
