"""Recognise a column of times and take the step from it."""

import numpy as np

from mcsim.arrays import Floats
from mcsim.errors import InputError
from mcsim.readers.tables import Numbers

_LEAST_DISTURBED = 5


def runs_like_time(column: Floats) -> bool:
    """Tell whether a column moves one way, as ground motion never does for long."""
    steps = np.diff(column)
    forward, back = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if back == 0 and forward >= _LEAST_DISTURBED and rises_evenly(column):
        return True  # coarsely rounded times stand still for most rows
    # Loose on purpose: a time column with faults must be refused, not read as acceleration.
    return bool(max(forward, back) > 0.3 * steps.size and min(forward, back) <= 0.1 * steps.size + (steps.size > 5))


def counts_rows(column: Floats) -> bool:
    """Tell whether a column is 0, 1, 2, ... or 1, 2, 3, ..."""
    return bool(column[0] in (0, 1) and (np.diff(column) == 1).all())


def rises_evenly(series: Floats) -> bool:
    """Tell whether a series keeps close to a rising straight line. This is stricter than `runs_like_time`."""
    rise = series[-1] - series[0]
    line = np.linspace(series[0], series[-1], series.size)
    return bool(series.size > 10 and rise > 0 and np.abs(series - line).max() < 0.05 * rise)


def even_step(numbers: Numbers, times: Floats) -> float:
    """Return the step of ``times``, which may be uneven only by rounding."""
    step = float(times[-1] - times[0]) / (times.size - 1)
    steps = np.diff(times)
    # A lost row puts some time at least half a step out, so rounding may excuse less than that.
    tolerance = max(0.01 * step, min(_last_decimal(times), 0.3 * step))
    drift = np.abs(times - times[0] - step * np.arange(times.size))
    if steps.min() > 0 and drift.max() <= tolerance * (1 + 1e-6):
        return float(f"{step:.10g}")
    if steps.min() >= 0 and step > 0 and (hidden := _step_behind_rounding(times)):
        numbers.table.warnings.append(
            f"{numbers.table.source}: its times are rounded too coarsely to show each step; "
            f"they were taken as an even step of {hidden:.6g}"
        )
        return hidden
    usual = float(np.median(steps))
    worst = int(steps.argmin() if steps.min() <= 0 else np.abs(steps - usual).argmax())
    fault = "does not increase" if steps[worst] <= 0 else f"steps by {steps[worst]:.6g}, not {usual:.6g}"
    raise InputError(
        f"{numbers.table.place(numbers.lines[worst + 1])}: the time step is uneven: time {fault}; "
        "correct the row, or resample the record at a constant step"
    )


def _step_behind_rounding(times: Floats) -> float | None:
    """Return the simplest step that gives these times when they are rounded as they are printed."""
    index, slack = np.arange(times.size), _last_places(times) * (0.5 + 1e-6)
    fitted = float(np.polyfit(index, times, 1, w=1 / slack)[0])
    # Rounding disturbs the steps again and again, and a lost or repeated row only once.
    disturbed = np.abs(np.diff(times) - np.median(np.diff(times))) > 0.01 * fitted
    if disturbed.sum() < _LEAST_DISTURBED:
        return None
    short, *longer = (float(f"{fitted:.{digits}g}") for digits in range(1, 9))
    for step in (short, longer[0], 1 / max(round(1 / fitted), 1), *longer[1:]):
        offsets = times - step * index
        if (offsets - slack).max() <= (offsets + slack).min():
            return step
    return None


def _last_places(times: Floats) -> Floats:
    """Return the worth of each time's last digit, whether decimals or significant digits were kept."""
    decades = 10.0 ** np.floor(np.log10(np.maximum(np.abs(times), 1e-9)))
    return np.maximum(_last_decimal(times), decades * _last_decimal(times / decades))


def _last_decimal(times: Floats) -> float:
    printed = (digits for digits in range(9) if np.abs(times - times.round(digits)).max() < 1e-10)
    return 10.0 ** -next(printed, 9)
