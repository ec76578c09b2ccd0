"""The tables of a ``cells`` result, and their order among its plots."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from mcsim.report.sections import Plot, Rows, Section, Table, array_table
from mcsim.store.estimates import Estimate
from mcsim.store.model import Simulation
from mcsim.studies.cells import plots
from mcsim.studies.cells.spec import CellsStudy
from mcsim.studies.cells.summary import BuildingMatrix, CellsSummary
from mcsim.studies.common.kind import Headline, Presentation, given_records


def headline(summary: CellsSummary) -> Headline:
    names = summary.limit_names
    return {
        "Mean earthquakes to reach": dict(zip(names, summary.first_passage.events, strict=True)),
        "Probability of reaching in the life": dict(zip(names, summary.lifetime.exceedance, strict=True)),
    }


def present(study: CellsStudy, summary: CellsSummary, simulation: Simulation) -> Presentation:
    matrix = summary.matrix
    sections: list[Section] = [
        *_limit_tables(summary),
        Plot(
            "One earthquake",
            "A sample motion, and the new structure's loop under it.",
            partial(plots.sample, study, simulation.setup),
            3.2,
        ),
        Plot(
            "Transition matrix",
            "The probability that one earthquake takes the damage from one cell to another. Below 0.0001 is blank.",
            partial(plots.building_matrix, matrix, summary.lifetime)
            if isinstance(matrix, BuildingMatrix)
            else partial(plots.matrix, matrix.transition_matrix),
            4.2,
            in_sweep=True,
        ),
        Plot(
            "Damage by earthquake and by year",
            f"The probability of each cell{' in the worst storey' * study.is_building}, "
            "and with 95% intervals at the end of the life.",
            partial(plots.damage, summary),
        ),
        Plot(
            "First passage",
            "The probability of having reached each limit, with 95% bands. Dots are direct simulation, with no cells.",
            partial(plots.passage, summary),
        ),
    ]
    if summary.direct:
        caption = "Mean earthquakes to each limit, with 95% intervals. A triangle is a lower bound. The band is ±2%."
        sections.append(
            Plot("Chain against direct simulation", caption, partial(plots.agreement, summary, summary.direct), 3.4)
        )
    return _facts(study, summary), [*sections, *_long_tables(summary)]


def _facts(study: CellsStudy, summary: CellsSummary) -> list[str]:
    grid = f"{study.damage.cells} cells"
    if isinstance(summary.matrix, BuildingMatrix):
        grid += f" a storey, {len(summary.matrix.states):,} states reached"
    counts = f"{summary.histories:,} histories ({summary.samples:,} from each; {summary.failed:,} failed"
    counts += f", {summary.collapsed:,} collapsed)" if summary.collapsed else ")"
    direct = f", and {summary.direct.sequences:,} direct sequences" if summary.direct else ""
    step, change = summary.numerics["step"], summary.numerics["change_on_halving"]
    halving = "" if change is None else f"; halving it changed the pilot by {change:.2%}"
    return [
        f"{grid}, {counts}{direct}.",
        f"Time step {step:.3g} s{halving}. Brackets hold 95% intervals{given_records(summary.motion)}.",
    ]


def _limit_tables(summary: CellsSummary) -> Iterator[Table]:
    means = {"Earthquakes": summary.first_passage.events, "Years": summary.first_passage.years}
    chances = {"Probability": summary.lifetime.exceedance}
    if direct := summary.direct:
        means["Earthquakes, direct"], chances["Probability, direct"] = direct.first_passage.events, direct.exceedance
    for name, title, columns in (
        ("first-passage", "Mean first passage", means),
        ("exceedance", f"Reaching each limit within {summary.lifetime.years:g} years", chances),
    ):
        yield Table(name, title, ["Limit", *columns], list(zip(summary.limit_names, *columns.values(), strict=True)))


def _long_tables(summary: CellsSummary) -> Iterator[Table]:
    cells, matrix = summary.cell_names, summary.matrix

    def transitions() -> Rows:
        if isinstance(matrix, BuildingMatrix):
            names = ["cells " + " ".join(map(str, state + 1)) for state in matrix.states]
            rows, columns, entries = matrix.rows, matrix.columns, matrix.probabilities
        else:
            names, (rows, columns) = cells, np.nonzero(matrix.transition_matrix.value)
            entries = matrix.transition_matrix[rows, columns]
        return ((names[row], names[column], entry) for row, column, entry in zip(rows, columns, entries, strict=True))

    if not isinstance(matrix, BuildingMatrix):
        yield array_table("transition-matrix", ["From", *cells], cells, Estimate(matrix.transition_matrix.value))
    yield Table("transitions", "", ["From", "To", "Probability"], transitions, shown=False)
    by_event, by_year = summary.by_event, summary.by_year
    for axis, times, own in (("Event", by_event.events, by_event), ("Year", by_year.years, by_year)):
        yield array_table(f"damage-by-{axis.lower()}", [axis, *cells], times, own.probabilities)
        yield array_table(f"exceedance-by-{axis.lower()}", [axis, *summary.limit_names], times, own.exceedance)
