"""What a study would take, from a rehearsal of its rounds and of its estimates."""

import math
import tempfile
import tracemalloc
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from mcsim.engine.meter import Meter
from mcsim.engine.rehearsal import Rehearsal
from mcsim.engine.work import Simulator, stage_end
from mcsim.store.model import Request, Simulation
from mcsim.store.reader import Provenance
from mcsim.store.schema import to_json, variables_of
from mcsim.store.writer import Contents, write_result
from mcsim.studies.common.study import SampledStudy, Study

SMALL_SIZE = 4128
"""Of a rehearsal: a number that no study asks for, so that a table sized after a shortened one is known by it."""
_LARGER_SIZES = (2 * SMALL_SIZE, 5 * SMALL_SIZE)  # past two batches, where estimates made in batches stop growing
_PROBED_FOR_PRECISION = 512


@dataclass(frozen=True, slots=True)
class EstimationCost:
    """What follows the simulation."""

    seconds: float = 0.0
    memory_bytes: float = 0.0
    """Beyond what the rehearsal itself took."""
    stored_bytes: float = 0.0
    """Of all but the samples."""


@dataclass(frozen=True, slots=True)
class Workload:
    samples: dict[str, int]
    """By table."""
    sample_bytes: int
    simulating_seconds: float
    planning_seconds: float
    """Between the rounds, on one core."""
    estimating: EstimationCost
    warnings: tuple[str, ...] = ()
    """Of the estimates, if they rest on no made-up sample."""


def workload_of(
    rehearsal: Rehearsal, requests: Iterable[Request], estimating: EstimationCost, growth: float = 1
) -> Workload:
    """``growth`` is how much longer the real samples take to look through than the rehearsal's."""
    sizes = {each.table: (each.count * len(each.groups), each.bytes_per_sample) for each in requests}
    return Workload(
        {table: count for table, (count, _) in sizes.items()},
        sum(count * each for count, each in sizes.values()),
        sum(count * rehearsal.seconds_per_sample(table) for table, (count, _) in sizes.items()),
        rehearsal.probing_seconds / 2 + growth * rehearsal.deciding_seconds,
        estimating,
    )


def rehearsed(study: Study, simulator: Simulator, meter: Meter, estimate: Callable[[Simulation], object]) -> Workload:
    """Forecast any kind whose estimates grow no faster than its samples."""
    precision = study.precision if isinstance(study, SampledStudy) else None
    rehearsal = Rehearsal(simulator, meter, SMALL_SIZE, _PROBED_FOR_PRECISION if precision else 32)
    rehearsal.play()

    def estimate_at(size: int) -> object:
        rehearsal.most_shown = size
        try:
            return estimate(rehearsal)
        except (ValueError, ArithmeticError):
            if rehearsal.requests:  # made-up samples can be refused where real ones would not be
                return None
            raise

    summary, small = first_estimate(meter, rehearsal, partial(estimate_at, SMALL_SIZE))
    requests = _at_full_size(list(rehearsal.requests.values()), precision, getattr(summary, "half_width", math.inf))

    def size(most: float) -> float:
        return sum(min(each.count, most) * len(each.groups) for each in requests) or 1

    whole = extrapolated(meter, small, estimate_at, size)
    load = workload_of(rehearsal, requests, whole, whole.seconds / max(small.seconds, 1e-3))
    return load if requests else replace(load, warnings=tuple(getattr(summary, "warnings", ())))


def _at_full_size(requests: list[Request], precision: float | None, half_width: float) -> list[Request]:
    """Mend the counts that followed from the rehearsal's small first table, and not from the study."""
    if not requests or (asked := requests[0].count) <= SMALL_SIZE:
        return requests
    needed = asked
    if precision and math.isfinite(half_width):
        needed = min(stage_end(int(SMALL_SIZE * max(half_width / precision, 1) ** 2)), asked)
    return [replace(each, count=needed) if each.count in (asked, SMALL_SIZE) else each for each in requests]


def first_estimate(
    meter: Meter, simulation: Simulation, estimate: Callable[[], object]
) -> tuple[object, EstimationCost]:
    """Estimate and store once, which also imports all that a run would."""
    summary, seconds = meter.timed(estimate)
    with tempfile.TemporaryDirectory(prefix="mcsim-") as folder:
        path, nowhere = Path(folder, "rehearsal.h5"), Provenance("", {}, {"kind": ""}, {}, 0, {})
        contents = Contents(
            nowhere, simulation, to_json(summary, keep_arrays=True), list(variables_of(summary)) if summary else []
        )
        seconds += meter.timed(partial(write_result, path, [contents]))[1]
        samples = sum(each.count * len(each.groups) * each.bytes_per_sample for each in simulation.tables.values())
        return summary, EstimationCost(seconds, 0.0, path.stat().st_size - samples)


def extrapolated(
    meter: Meter, small: EstimationCost, estimate_at: Callable[[int], object], size: Callable[[float], float]
) -> EstimationCost:
    """Carry what a small estimate took to the full size, along a line through two larger ones.

    ``size`` counts all that is estimated from when each table is cut to a length.
    """
    scale, (shorter, longer) = size(math.inf) / size(SMALL_SIZE), _LARGER_SIZES
    # Between a fixed cost and a proportional one, the root is not far from either.
    if size(math.inf) == size(longer):
        return replace(small, seconds=small.seconds * math.sqrt(scale))
    (seconds, memory), (more_seconds, more_memory) = (_traced(meter, partial(estimate_at, n)) for n in _LARGER_SIZES)
    step = size(longer) - size(shorter)
    return replace(
        small,
        seconds=small.seconds + max(more_seconds - seconds, 0.0) * (size(math.inf) - size(SMALL_SIZE)) / step,
        memory_bytes=max(more_memory - memory, 0) * (size(math.inf) - size(longer)) / step,
    )


def _traced(meter: Meter, action: Callable[[], object]) -> tuple[float, int]:
    """Return the seconds and the peak bytes."""
    tracemalloc.start()
    try:
        return meter.timed(action)[1], tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
