"""What whole sequences of earthquakes give."""

import math
from typing import cast

import numpy as np

from mcsim.arrays import Integers
from mcsim.estimate.statistics.intervals import positive_interval, probability_interval, rare_probability, unseen
from mcsim.store.estimates import Estimate
from mcsim.store.model import Simulation, tallies
from mcsim.studies.cells.grid import Grid
from mcsim.studies.cells.predictions import passage_times
from mcsim.studies.cells.sequences import MAX_EVENTS, Passages, arguments
from mcsim.studies.cells.spec import CellsStudy
from mcsim.studies.cells.summary import Direct


def other_settings(study: CellsStudy, simulation: Simulation) -> set[str]:
    """Return the arguments in which the stored sequences differ from those that the study now asks for."""
    wanted, request = arguments(study), simulation.tables.get("direct")
    stored = cast(dict[str, object], request.arguments) if request else wanted
    return {key for key in wanted | stored if wanted.get(key) != stored.get(key)}


def simulates_the_study(study: CellsStudy, simulation: Simulation) -> bool:
    return other_settings(study, simulation) <= {"storey_limits"}


def direct_of(study: CellsStudy, simulation: Simulation, events: Integers) -> Direct | None:
    if "direct" not in simulation.tables or other_settings(study, simulation) & {"initial", "repair", "limits"}:
        return None
    tally = tallies(simulation, "direct")[0]
    each = [Passages.at(tally, Grid.of(study), *limit) for limit in study.limits()]
    counts = np.maximum([one.sequences for one in each], 1)
    passed = np.array([(one.events <= events[:, None]) @ one.counts for one in each]).T / counts
    passed[events > MAX_EVENTS] = np.nan
    return Direct(
        sequences=simulation.tables["direct"].count,
        failed=max(one.failed for one in each),
        first_passage=passage_times(study, Estimate.stack(map(_mean, each))),
        exceedance=Estimate.stack(_within_life(study, one) for one in each),
        exceedance_by_event=Estimate(
            passed, probability_interval(passed, passed * (1 - passed) / counts, unseen(counts))
        ),
    )


def _mean(passages: Passages) -> Estimate:
    mean, error = passages.mean_and_error()
    low, high = positive_interval(mean, error, max(passages.sequences, 1))
    return Estimate(math.inf, (low, math.inf)) if passages.unfinished else Estimate(mean, (low, high))


def _within_life(study: CellsStudy, passages: Passages) -> Estimate:
    """One more sequence could pass at its first earthquake, however late all of these did."""
    share, error = passages.within(study.expected_events)
    return rare_probability(share, error**2, -math.expm1(-study.expected_events) / max(passages.sequences, 1))
