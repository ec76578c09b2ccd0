"""The answer from whole sequences, and whether the chain agrees with it."""

import math
from dataclasses import replace

import numpy as np

from mcsim.estimate.chains.first_passage import Passage
from mcsim.estimate.statistics.intervals import Z, positive_interval, probability_interval, unseen
from mcsim.models.hysteresis import IMK
from mcsim.sampling.sampler import is_random
from mcsim.store.estimates import Estimate
from mcsim.store.model import Simulation, tallies
from mcsim.studies.cells.grid import Grid
from mcsim.studies.cells.predictions import ChainPredictions, passage_times
from mcsim.studies.cells.sequences import MAX_EVENTS, Passages, arguments, index_gap, index_of
from mcsim.studies.cells.spec import MAX_CELLS, MAX_STATES, CellsStudy
from mcsim.studies.cells.summary import Direct
from mcsim.studies.cells.surrogate import enough_cells

TOLERATED_DIFFERENCE = 0.02
# Several limits are compared at once, so two standard errors would often raise a false alarm.
_STANDARD_ERRORS = 3.0


def check_by_sequences(
    study: CellsStudy, simulation: Simulation, chain: ChainPredictions, names: list[str]
) -> tuple[Direct | None, list[str]]:
    if (request := simulation.tables.get("direct")) is None:
        return None, []
    if request.arguments != arguments(study):
        return None, [
            "The direct sequences had another start, repair or (under repair) limits, so the chain is not checked. "
            "Running the study with this one adds only the sequences."
        ]
    tally, events = tallies(simulation, "direct")[0], chain.by_event.events
    each = [Passages.at(tally, Grid.of(study), *limit) for limit in study.limits()]
    counts, passages = np.maximum([one.sequences for one in each], 1), [_passage(one) for one in each]
    share, error = np.array([one.within(study.hazard.rate * study.assess.years) for one in each]).T
    exceedance = Estimate(share, probability_interval(share, error**2, unseen(counts)))
    passed = np.array([(one.events <= events[:, None]) @ one.counts for one in each]).T / counts
    passed[events > MAX_EVENTS] = np.nan
    by_event = Estimate(passed, probability_interval(passed, passed * (1 - passed) / counts, unseen(counts)))

    failed, warnings = max(one.failed for one in each), []
    direct = Direct(request.count, failed, passage_times(study, passages), exceedance, by_event)
    gap = _first_passage_gap(chain.passages, passages, names)
    if gap := gap or _lifetime_gap(chain.lifetime.exceedance, exceedance, names):
        advice, enough = _advice(study, simulation)
        direct = replace(direct, agrees=False, suggested_cells=enough)
        warnings.append(f"With {study.damage.cells} cells the chain {gap} {advice}")
    if failed:
        warnings.append(f"{failed:,} of {request.count:,} direct sequences failed numerically and are left out.")
    return direct, warnings


def _passage(passages: Passages) -> Passage:
    mean, error = passages.mean_and_error()
    low, high = positive_interval(mean, error, max(passages.sequences, 1))
    return Passage(math.inf, low, math.inf, math.nan) if passages.unfinished else Passage(mean, low, high, error)


def _excess(chain: Passage, direct: Passage) -> float:
    """Return the chain's relative difference from the direct result if it is real and matters, or else 0."""
    if math.isinf(chain.mean) or math.isinf(direct.mean):
        # One of them is only a bound, and must lie below the other.
        if math.isinf(direct.mean):
            return -1.0 if direct.low > chain.high * (1 + TOLERATED_DIFFERENCE) else 0.0
        return math.inf
    if not direct.mean > 0:
        return 0.0
    noise = math.hypot(chain.standard_error, direct.standard_error)
    real = abs(chain.mean - direct.mean) > max(_STANDARD_ERRORS * noise, TOLERATED_DIFFERENCE * direct.mean)
    return chain.mean / direct.mean - 1 if real else 0.0


def _first_passage_gap(chain: list[Passage], direct: list[Passage], names: list[str]) -> str | None:
    excess = [_excess(*pair) for pair in zip(chain, direct, strict=True)]
    if not any(excess):
        return None
    worst = int(np.argmax(np.abs(excess)))
    ours, theirs, name = chain[worst].mean, direct[worst].mean, names[worst]
    if math.isinf(ours):
        return f"may never reach {name}, which direct simulation reaches in {theirs:.4g} earthquakes."
    if math.isinf(theirs):
        bound = direct[worst].low
        return f"reaches {name} in {ours:.4g} earthquakes, but direct simulation takes over {bound:.4g}."
    return (
        f"gives {ours:.4g} earthquakes to {name}, {abs(excess[worst]):.0%} "
        f"{'more' if ours > theirs else 'fewer'} than the {theirs:.4g} of direct simulation."
    )


def _lifetime_gap(chain: Estimate, direct: Estimate, names: list[str]) -> str | None:
    ours, theirs = chain.value, direct.value
    noise = np.hypot(np.diff(index_of(chain.ends)), np.diff(index_of(direct.ends)))[:, 0] / (2 * Z)
    is_real = np.abs(index_of(ours) - index_of(theirs)) > _STANDARD_ERRORS * noise
    gap = index_gap(ours, theirs) * is_real * np.isfinite(theirs)
    worst = int(gap.argmax())
    if gap[worst] <= TOLERATED_DIFFERENCE:
        return None
    return f"gives {ours[worst]:.3g} for {names[worst]} within the life, and direct simulation {theirs[worst]:.3g}."


def _advice(study: CellsStudy, simulation: Simulation) -> tuple[str, int | None]:
    """Say why the chain differs from the direct result, and return a number of cells that would do."""
    cells, forgotten = study.damage.cells, _forgotten(study)
    enough = enough_cells(study, simulation.setup["pilot_increments"])
    if enough == cells:
        if forgotten:
            return f"The grid is fine enough, but the chain forgets {forgotten}: rely on the direct result.", None
        # The stand-in missed it; an odd multiple at least keeps a midpoint a midpoint.
        enough = 3 * cells if 3 * cells <= MAX_CELLS else None
    if enough is None or (study.is_building and (enough - 1) ** len(study.structure.laws) > MAX_STATES):
        need = f"about {enough} cells a storey, which would not fit" if enough else f"more than {MAX_CELLS} cells"
        return f"The grid decides the answer, and it would take {need}: rely on the direct result.", None
    rest = f" The chain also forgets {forgotten}, which no grid mends." if forgotten else ""
    return f"The grid decides the answer: {enough} cells would do (--set damage.cells={enough}).{rest}", enough


def _forgotten(study: CellsStudy) -> str:
    if is_random(study.structure):
        return "each structure's own random parameters"
    has_memory = any(isinstance(law, IMK) for law in study.structure.laws)
    return "how the energy was dissipated" if has_memory else ""
