"""The tables of a ``truss`` result, and their order among its plots."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from mcsim.report.sections import Cell, Plot, Rows, Section, Table
from mcsim.store.estimates import or_missing
from mcsim.store.model import Simulation
from mcsim.studies.common.kind import Headline, Presentation
from mcsim.studies.common.renewal_present import draw_states, next_move_table, renewal_sections, states_table
from mcsim.studies.truss import plots
from mcsim.studies.truss.spec import Repair, TrussStudy
from mcsim.studies.truss.summary import PlanSummary, SearchSummary, Trigger, TrussSummary
from mcsim.studies.truss.triggers import lives_to_count

_MOST_NAMED = 16


def headline(summary: TrussSummary) -> Headline:
    figures = {"Year to act": {each.name: each.timing for each in summary.triggers}}
    if summary.scenarios:
        figures["Cost of each scenario"] = {each.name: each.appraisal.cost for each in summary.scenarios}
    return figures


def present(study: TrussStudy, summary: TrussSummary, simulation: Simulation) -> Presentation:
    return _facts(study, summary, len(simulation.setup["node"])), list(_sections(study, summary, simulation))


def _sections(study: TrussStudy, summary: TrussSummary, simulation: Simulation) -> Iterator[Section]:
    setup, renewal = simulation.setup, summary.renewal
    yield from _triggers(study, summary)
    caption = "The condition index μ = (1 − δ)(1 − |σ|/R) with mean parameters. Triangles are supports."
    yield Plot(
        "The truss by condition", caption, partial(plots.truss, study, summary, setup), plots.truss_height(setup)
    )
    if renewal:
        yield from renewal_sections(renewal)
    caption = (
        "With no maintenance. Solid lines count the simulated lives, with 95% bands. Dashed lines solve the Markov "
        "renewal equation, which takes the stays of one truss as independent."
    )
    draw = partial(draw_states, summary.by_year, renewal.by_year if renewal else None, 1)
    yield Plot("State probabilities", caption, draw, in_sweep=True)
    if summary.scenarios:
        yield from _scenarios(study, summary, simulation)
    if summary.search:
        yield from _search(summary.search)
    yield states_table(summary.by_year)
    by_member = summary.members, summary.initial_stress, summary.initial_condition, summary.buckling_factor
    columns = ["Member", "Stress when new [MPa]", "Condition when new", "Buckling factor"]
    yield Table("members", "", columns, list(zip(*by_member, strict=True)), shown=False)
    if renewal:
        yield next_move_table(renewal)


def _facts(study: TrussStudy, summary: TrussSummary, nodes: int) -> list[str]:
    life, numerics, collapse = summary.lifetime, summary.numerics, summary.lifetime.probabilities[-1]
    names = [*(f"{limit:g} MPa" for limit in study.damage.limits), "collapse"]
    events = ", ".join(
        f"{name} in year {year:.1f}" if np.isfinite(year) else f"no {name}"
        for name, year in zip(names, [*summary.crossing_times, summary.failure_time], strict=True)
    )
    return [
        f"{nodes:,} nodes, {len(summary.members):,} members, {summary.volume:.4g} m³. "
        f"{summary.samples:,} lives, of which {summary.censored:,} still stand at year {study.horizon:g}.",
        f"With mean parameters: {events}.",
        f"With no maintenance, the probability of collapse in {life.years:g} years is "
        f"{collapse.value:.3g} ({collapse.low:.3g} to {collapse.high:.3g}).",
        f"Time step {numerics['step']:g} years; halving it changed those years by {numerics['change_on_halving']:.2%}. "
        "Brackets hold 95% intervals.",
    ]


def _triggers(study: TrussStudy, summary: TrussSummary) -> Iterator[Table]:
    def row(name: str, each: Trigger) -> Sequence[Cell]:
        extrapolated = None if each.extrapolated is None else "yes" if each.extrapolated else "no"
        fitted = or_missing(each.probability), each.simulated_years, extrapolated, each.years_by_family
        return name, each.fitted_timing, *fitted

    named = [(each.name, each) for each in summary.triggers]
    named += [(f"{each.origin} → failure", each) for each in summary.failure_triggers]
    rows = [
        (name, each.timing, each.basis, each.counted_year, or_missing(each.counted_probability), each.year)
        for name, each in named
    ]
    columns = ["Transition", "Year", "Taken from", "Counted year", "Counted probability", "Fitted year"]
    note = (
        f"The first whole year, from entering the state, at which the transition has a probability of "
        f"{study.assess.threshold:g} within {study.assess.window:g} year(s). It is counted where "
        f"{lives_to_count(study.assess.threshold):,} lives are in the state, or where they contradict the fit. "
        "Its interval is always that of the count."
    )
    yield Table("when-to-act", "When to act", columns, rows, note)
    columns = ["Transition", "Year", "Probability", "Simulated years", "Extrapolated", "Year by distribution"]
    note = "These intervals hold only if the distribution is right, far into its tail."
    yield Table("triggers", "The same by the fitted waiting times", columns, [row(*each) for each in named], note)


def _repair_text(repair: Repair | list[str] | None) -> str:
    if not isinstance(repair, list):
        return "nothing" if repair is None else "all members" if repair == "all" else f"μ ≤ {repair:g}"
    return f"{len(repair)} members" if len(repair) > _MOST_NAMED or not repair else "members " + ", ".join(repair)


def _scenarios(study: TrussStudy, summary: TrussSummary, simulation: Simulation) -> Iterator[Section]:
    scenarios, assess = summary.scenarios, study.assess
    rows, stages = [], []
    for each in scenarios:
        years = ", ".join(f"{year:g}" for year in each.interventions) or "none"
        rows.append((each.name, years, each.appraisal.cost, each.extra_cost, each.appraisal.failure_probability))
        for stage in each.stages[1:]:
            repair = _repair_text(stage.repair)
            stages.append((each.name, stage.year, repair, or_missing(stage.restored), stage.trigger.timing))
    columns = ["Scenario", "Interventions [year]", "Cost", "More than the first", "Failure probability"]
    note = (
        f"Over {scenarios[0].years[-1]:g} years, with the initial cost of {assess.initial_cost:g}, "
        f"a discount rate of {assess.discount_rate:g} and a fixed cost α of {assess.fixed_cost:g}."
    )
    yield Table("scenarios", "Maintenance scenarios", columns, rows, note)
    if stages:
        columns = ["Scenario", "Year", "Repaired", "Share of the material restored", "Years to the next trigger"]
        yield Table("interventions", "Interventions", columns, stages)
    caption = (
        "Left: the condition index of the members that get worst, with mean parameters; a dotted line is a repair "
        "threshold. Right: the fitted probability of not having entered the state since the last intervention."
    )
    draw = partial(plots.through_repairs, study, summary, simulation)
    yield Plot("Condition and survival through repairs", caption, draw, 0.6 + 1.9 * len(scenarios))
    caption = "The initial cost plus discounted maintenance, for several fixed costs α, with 95% bands."
    yield Plot("Cost against the discount rate", caption, partial(plots.costs, scenarios), 3.4)

    def by_rate() -> Rows:
        for each in scenarios:
            for row, column in np.ndindex(each.cost_by_rate.value.shape):
                yield each.name, each.fixed_costs[row], each.discount_rates[column], each.cost_by_rate[row, column]

    yield Table("costs", "", ["Scenario", "Fixed cost", "Discount rate", "Cost"], by_rate, shown=False)


def _search(search: SearchSummary) -> Iterator[Section]:
    def row(plan: PlanSummary, *more: Cell) -> Sequence[Cell]:
        return plan.interval, _repair_text(plan.repair), plan.appraisal.cost, plan.appraisal.failure_probability, *more

    columns = ["Interval [years]", "Repair", "Cost", "Failure probability"]
    checked = [row(each, each.samples, "not shown to be under the target") for each in search.rejected]
    if best := search.best:
        checked.append(row(best, best.samples, "confirmed on fresh lives" if best.confirmed else "not yet confirmed"))
    if checked:
        title = f"The cheapest of {len(search.plans)} plans with a failure probability under {search.target:g}"
        yield Table("best-plan", title, [*columns, "Lives", "Outcome"], checked)
    caption = (
        f"Each plan on the same {search.samples:,} lives, with 95% intervals. A line joins the repair thresholds of "
        "one interval. Where no life failed, a triangle marks the upper end of the interval."
    )
    yield Plot("Cost against risk", caption, partial(plots.cost_against_risk, search), 4.2)
    plans = [row(each, or_missing(each.extra_cost)) for each in search.plans]
    yield Table("plans", "", [*columns, "More than the best"], plans, shown=False)
