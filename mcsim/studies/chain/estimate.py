"""State probabilities by year from a chain's matrices, and their update by inspections."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from mcsim.arrays import Floats
from mcsim.errors import InputError
from mcsim.estimate.chains.ageing import process_matrices
from mcsim.estimate.chains.yearly_chain import absorbing_from, march, year_of_earthquakes
from mcsim.models.damage_states import initial_distribution, state_number
from mcsim.spec import refusals
from mcsim.store.model import Setup
from mcsim.studies.chain.spec import AgeingProcess, ChainStudy
from mcsim.studies.chain.summary import ChainFacts, ChainSummary
from mcsim.studies.common.state_probabilities import Prediction


def estimate(study: ChainStudy, setup: Setup) -> ChainSummary:
    facts, assess, warnings = setup.facts_as(ChainFacts), study.assess, list[str]()
    states, made_for = tuple(facts["states"]), facts["rate"]
    rate = study.hazard.rate if study.hazard else made_for
    if study.chain.earthquake is not None and rate is None:
        raise InputError("hazard.rate: is missing; the earthquake matrix needs it")
    if made_for not in (None, rate):
        warnings.append(
            f"The earthquake matrix was made for {made_for:.4g} earthquakes a year, and is used with {rate:.4g}."
        )
    with refusals():
        initial = initial_distribution(assess.initial, states)
        failed = len(states) - 1 if assess.failure is None else state_number(assess.failure, states, "assess.failure")
        likelihoods = _likelihoods(study, states)
    annual, absorbing = _annual_matrices(study, setup, rate or 0.0, failed, warnings)

    def prediction(probabilities: Floats, reached: Floats, unknown_rates: Sequence[int] = ()) -> Prediction:
        return Prediction.of(probabilities[None], np.minimum(reached[:, failed:].sum(axis=1), 1.0)[None], unknown_rates)

    updated = _updated(initial, annual, likelihoods)
    return ChainSummary(
        states=states,
        failure_state=states[failed],
        rate=rate,
        annual_matrix=annual[0],
        prediction=prediction(march(initial, annual), march(initial, absorbing)),
        # An inspection changes what is known, which is no rate of failure.
        updated=prediction(updated, updated, list(likelihoods)) if likelihoods else None,
        warnings=warnings,
    )


def _by_age(study: ChainStudy, setup: Setup, role: str, warnings: list[str]) -> tuple[Floats, list[int]]:
    """Return the earthquake or the ageing matrices, and the number of the one that holds in each year."""
    ages = study.assess.age + np.arange(study.assess.years + 1)
    if source := study.chain.sources.get(role):
        starts = setup[f"{role}_age"]
        if 1 < starts.size < ages[-1] and not source.ages:
            warnings.append(f"The {role} matrices end at age {starts.size}; the last is used after that.")
        return setup[role], (np.searchsorted(starts, ages[:-1], "right") - 1).tolist()
    if role == "ageing" and isinstance(process := study.chain.ageing, AgeingProcess):
        means = process.mean * (ages / process.age) ** process.exponent
        matrices = process_matrices(process.model, means, process.mean * process.cov**2, np.array(process.thresholds))
        return np.array(list(matrices)), list(range(study.assess.years))
    return np.eye(setup.facts_as(ChainFacts)["size"])[None], [0] * study.assess.years


def _annual_matrices(
    study: ChainStudy, setup: Setup, rate: float, failed: int, warnings: list[str]
) -> tuple[list[Floats], list[Floats]]:
    """Return each year's matrix, and the same with no way back from failure."""
    states = setup.facts_as(ChainFacts)["states"]
    earthquakes, earthquake_in_year = _by_age(study, setup, "earthquake", warnings)
    ageing, ageing_in_year = _by_age(study, setup, "ageing", warnings)

    @cache
    def shaking(number: int, stop_at: int) -> Floats:
        earthquake = absorbing_from(earthquakes[number], stop_at)
        year = year_of_earthquakes(earthquake, rate, exact=study.chain.step == "exact")
        if year.min() < -1e-12:
            state = states[int(year.diagonal().argmin())]
            raise InputError(
                f'chain.step: "first-order" gives {state} a negative probability, {year.min():.3g}, '
                f'at {rate:g} earthquakes a year; use "exact"'
            )
        return year

    @cache
    def annual(earthquake_number: int, ageing_number: int, stop_at: int) -> Floats:
        return shaking(earthquake_number, stop_at) @ absorbing_from(ageing[ageing_number], stop_at)

    years = list(zip(earthquake_in_year, ageing_in_year, strict=True))
    return [annual(*year, len(states)) for year in years], [annual(*year, failed) for year in years]


def _likelihoods(study: ChainStudy, states: tuple[str, ...]) -> dict[int, Floats]:
    """Return, for each year with inspections, their likelihood in each state."""
    likelihoods: dict[int, Floats] = {}
    for number, inspection in enumerate(study.assess.inspections, start=1):
        key = f"assess.inspections[{number}]"
        if inspection.state is not None:
            likelihood = np.eye(len(states))[state_number(inspection.state, states, f"{key}.state")]
        elif (likelihood := np.array(inspection.likelihood)).size != len(states):
            raise InputError(f"{key}.likelihood: needs one value for each of the {len(states)} states")
        likelihoods[inspection.year] = likelihoods.get(inspection.year, 1.0) * likelihood
    return likelihoods


def _updated(initial: Floats, annual: list[Floats], likelihoods: dict[int, Floats]) -> Floats:
    """Return the probabilities [year, state] given the inspections up to each year, by Bayes' rule."""
    probabilities = np.empty((len(annual) + 1, initial.size))
    for year, known in enumerate(probabilities):
        known[:] = probabilities[year - 1] @ annual[year - 1] if year else initial
        if year in likelihoods:
            known *= likelihoods[year]
            if not known.any():
                raise InputError(f"assess.inspections: what was found in year {year} is impossible in this chain")
            known /= known.sum()
    return probabilities
