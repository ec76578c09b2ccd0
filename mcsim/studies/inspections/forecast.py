"""What fitting a table takes, from fits of its first records."""

from contextlib import suppress
from dataclasses import replace

from mcsim.engine.meter import Meter
from mcsim.engine.rehearsal import Rehearsal
from mcsim.engine.work import Simulator
from mcsim.errors import InputError
from mcsim.store.model import Setup
from mcsim.studies.common.forecast import SMALL_SIZE, Workload, extrapolated, first_estimate, rehearsed, workload_of
from mcsim.studies.common.unsimulated import Unsimulated
from mcsim.studies.inspections.estimate import estimate
from mcsim.studies.inspections.spec import InspectionsStudy


def forecast(study: InspectionsStudy, simulator: Simulator, meter: Meter) -> Workload:
    setup, whole = simulator.setup, Rehearsal(simulator, meter, 0)

    def estimate_at(records: int) -> object:
        return estimate(study, Rehearsal(Unsimulated(_first(setup, records)), meter, 0))

    if (records := len(setup["line"])) > SMALL_SIZE:
        with suppress(InputError):  # the first records alone may hold nothing to fit
            _, small = first_estimate(meter, whole, lambda: estimate_at(SMALL_SIZE))
            return workload_of(whole, [], extrapolated(meter, small, estimate_at, lambda most: min(records, most)))
    return rehearsed(study, simulator, meter, lambda simulation: estimate(study, simulation))


def _first(setup: Setup, records: int) -> Setup:
    kept = (
        replace(each, values=setup[each.name][:records]) if each.dims[:1] == ("record",) else each
        for each in setup.variables
    )
    return replace(setup, variables=tuple(kept))
