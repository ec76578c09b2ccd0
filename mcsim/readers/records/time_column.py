"""Recognise a column of times and take the step from it."""

import numpy as np

from mcsim.arrays import Floats
from mcsim.errors import InputError
from mcsim.readers.tables import Numbers


def runs_like_time(column: Floats) -> bool:
    """Tell whether a column moves one way, as ground motion never does for long."""
    steps = np.diff(column)
    forward, back = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    # Loose on purpose: a time column with faults must be refused, not read as acceleration.
    return bool(max(forward, back) > 0.3 * steps.size and min(forward, back) <= 0.1 * steps.size + (steps.size > 5))


def counts_rows(column: Floats) -> bool:
    """Tell whether a column is 0, 1, 2, ... or 1, 2, 3, ..."""
    return bool(column[0] in (0, 1) and (np.diff(column) == 1).all())


def even_step(numbers: Numbers, times: Floats) -> float:
    """Return the step of ``times``, which may be uneven only by rounding."""
    step = float(times[-1] - times[0]) / (times.size - 1)
    steps = np.diff(times)
    # A lost row puts some time at least half a step out, so rounding may excuse less than that.
    tolerance = max(0.01 * step, min(_last_decimal(times), 0.3 * step))
    drift = np.abs(times - times[0] - step * np.arange(times.size))
    if steps.min() > 0 and drift.max() <= tolerance * (1 + 1e-6):
        return float(f"{step:.10g}")
    usual = float(np.median(steps))
    worst = int(steps.argmin() if steps.min() <= 0 else np.abs(steps - usual).argmax())
    fault = "does not increase" if steps[worst] <= 0 else f"steps by {steps[worst]:.6g}, not {usual:.6g}"
    raise InputError(
        f"{numbers.table.source}: line {numbers.lines[worst + 1]}: the time step is uneven: time {fault}; "
        "correct the row, or resample the record at a constant step"
    )


def _last_decimal(times: Floats) -> float:
    printed = (digits for digits in range(9) if np.abs(times - times.round(digits)).max() < 1e-10)
    return 10.0 ** -next(printed, 9)
