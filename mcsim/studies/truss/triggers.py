"""The years in which transitions get likely enough to act on."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mcsim.arrays import Floats
from mcsim.estimate.renewal.process import Renewal, Stays, fit_renewal
from mcsim.store.estimates import Estimate
from mcsim.studies.common.study import MAX_YEARS
from mcsim.studies.truss.spec import FAILURE, TrussAssessment, TrussStudy
from mcsim.studies.truss.summary import Trigger

_YEARS = np.arange(MAX_YEARS + 1.0)


def fit_passages(passages: Floats, horizon: float, assess: TrussAssessment, *, compare: bool = False) -> Renewal:
    stays = Stays.from_passages(passages, horizon)
    return fit_renewal(stays, passages.shape[1] + 1, assess.waiting_time, compare=compare)


def find_trigger(fit: Renewal, state: int, target: int, assess: TrussAssessment) -> Trigger:
    """Return the first whole year in the state at which eq. 5 reaches the threshold for this move."""
    targets, durations = fit.stays.within(state)
    seen = durations[targets == target]
    if not seen.size:
        return Trigger(0, None)
    span = shortest, longest = seen.min(), seen.max()
    if shortest == longest and seen.size == durations.size > 1:  # nothing is random, so nothing is fitted
        certain = max(math.ceil(shortest - assess.window), 0)
        return Trigger(seen.size, span, certain, (certain, certain), Estimate(1, [1, 1]), extrapolated=False)
    if shortest == longest:
        return Trigger(seen.size, span)

    def first(probabilities: Floats) -> int | None:
        return int(reached.argmax()) if (reached := probabilities >= assess.threshold).any() else None

    way = fit.sojourns[state].targets.index(target)
    by_family = {name: each.next_move(_YEARS, assess.window)[way] for name, each in fit.candidates[state].items()}
    years = {name: first(each.value) for name, each in by_family.items()}
    fitted = by_family[fit.sojourns[state].family]
    if (year := first(fitted.value)) is None:
        return Trigger(seen.size, span, by_waiting_time=years)
    interval = first(fitted.high), first(fitted.low)
    return Trigger(seen.size, span, year, interval, fitted[year], not shortest <= year <= longest, years)


def all_triggers(
    study: TrussStudy, passages: Floats, fit: Renewal, *, compare: bool = False
) -> tuple[list[Trigger], list[Trigger]]:
    """Return the triggers between states followed by that of failure from new, and those of failure from each state."""
    states, assess, between, final = study.states, study.assess, list[Trigger](), list[Trigger]()
    initial = int(np.count_nonzero(passages[0] == 0))
    for state in range(initial, len(states) - 1):
        seen = fit.sojourns[state].targets if state in fit.sojourns else ()
        jumped_over = not seen and np.isfinite(passages[:, state]).any()
        for target in () if jumped_over else seen or [state + 1]:
            trigger = replace(find_trigger(fit, state, target, assess), origin=states[state], target=states[target])
            (final if trigger.target == FAILURE else between).append(trigger)
    whole_life = find_trigger(fit_passages(passages[:, -1:], study.horizon, assess, compare=compare), 0, 1, assess)
    return [*between, replace(whole_life, origin=states[initial], target=FAILURE)], final


def half_width(triggers: list[Trigger]) -> float:
    """Return the widest relative half-width of the triggers' probabilities. Jumps over states do not count."""
    main = [each.probability for each in triggers if each.target in (int(each.origin or 0) + 1, FAILURE)]
    widths = [np.ptp(each.ends) / 2 / each.value for each in main if each]
    return float(np.nan_to_num(np.max(widths), nan=np.inf, posinf=np.inf)) if widths else math.inf


def trigger_warnings(triggers: list[Trigger], horizon: float) -> Iterator[str]:
    for each in triggers:
        if each.year is None and each.count < 2:
            yield (
                f"{each.name}: seen {each.count} time(s) in {horizon:g} years, too few to fit; "
                "raise the horizon or the samples."
            )
        elif each.extrapolated:
            yield (
                f"{each.name}: year {each.year} lies outside the simulated times ({each.simulated_years} years), "
                f"so it rests on the distribution's tail ({each.years_by_family})."
            )
