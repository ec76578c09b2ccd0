"""The plots of a ``cells`` result."""

import numpy as np

from mcsim.report.plotting import Figure, finite, line_with_band, plain, points_with_bars, probability_map
from mcsim.store.estimates import Estimate
from mcsim.store.model import Setup
from mcsim.studies.cells.spec import CellsStudy
from mcsim.studies.cells.summary import BuildingMatrix, CellsSummary, Direct, Lifetime
from mcsim.units import gravity_in

_MOST_LOOPS, _MOST_PIXELS = 6, 400


def sample(study: CellsStudy, setup: Setup, figure: Figure) -> None:
    motion, loop = figure.subplots(1, 2, width_ratios=(3, 2))
    gravity, unit = gravity_in(study.length_unit), study.length_unit
    motion.plot(setup["time"], setup["ground_acceleration"] / gravity, linewidth=0.7, color="0.25")
    motion.set(xlabel="Time [s]", ylabel="Ground acceleration [g]")
    if not study.is_building:
        loop.plot(setup["displacement"], setup["force"] / gravity, linewidth=0.8)
        loop.set(xlabel=f"Displacement [{unit}]", ylabel="Spring force / weight")
        return
    drift, force = setup["displacement"], setup["force"]
    for storey in np.sort(np.argsort(-np.abs(drift).max(axis=0))[:_MOST_LOOPS]):
        loop.plot(drift[:, storey], force[:, storey], linewidth=0.7, label=plain(study.structure.storey_names[storey]))
    loop.set(xlabel=f"Storey drift [{unit}]", ylabel=f"Storey shear [mass·{unit}/s²]")
    loop.legend(title="Storey")


def matrix(transitions: Estimate, figure: Figure) -> None:
    whole, rows = figure.subplots(1, 2)
    values, cells = transitions.value, len(transitions.value)
    probability_map(whole, values, (0, 1, 0, 1))
    whole.set(xlabel="Damage after", ylabel="Damage before", ylim=(1, 0))
    reach = 1
    for row in sorted({0, cells // 3, 2 * cells // 3} - {cells - 1}):
        reach = max(reach, int(np.searchsorted(np.cumsum(values[row, row:]), 0.999)) + 1)
        label = f"from D = {(row + 0.5) / cells:.3g}"
        line_with_band(rows, np.arange(cells - row), transitions[row, row:], marker=".", label=label)
    rows.set(xlabel="Cells advanced", ylabel="Probability", xlim=(-0.2, reach + 0.2))
    rows.xaxis.get_major_locator().set_params(integer=True)
    rows.legend()


def building_matrix(entries: BuildingMatrix, life: Lifetime, figure: Figure) -> None:
    whole, storeys = figure.subplots(1, 2)
    size, names = len(entries.states), entries.storeys
    pixels = min(size, _MOST_PIXELS)
    image = np.zeros((pixels, pixels))
    np.maximum.at(image, (entries.rows * pixels // size, entries.columns * pixels // size), entries.probabilities.value)
    probability_map(whole, image, (0.5, size + 0.5, 0.5, size + 0.5))
    whole.set(xlabel="State after", ylabel="State before", ylim=(size + 0.5, 0.5))
    assert life.storeys is not None
    probability_map(storeys, life.storeys.value, (0, 1, -0.5, len(names) - 0.5))
    storeys.set_yticks(range(len(names)), map(plain, names))
    storeys.set(xlabel="Damage", ylabel="Storey", title=f"Each storey after {life.years:g} years")


def damage(summary: CellsSummary, figure: Figure) -> None:
    by_event, by_year, end = figure.subplots(1, 3, sharey=True, width_ratios=(3, 3, 2))
    probability_map(by_event, summary.by_event.probabilities.value.T, (-0.5, summary.by_event.events[-1] + 0.5, 0, 1))
    probability_map(by_year, summary.by_year.probabilities.value.T, (-0.5, summary.by_year.years[-1] + 0.5, 0, 1))
    by_event.images[0].colorbar.remove()
    by_event.set(xlabel="Earthquakes", ylabel="Damage")
    by_year.set_xlabel("Years")
    final, edges = summary.lifetime.probabilities, summary.edges
    spread = np.abs(final.ends.T - final.value)
    end.barh(edges[:-1], final.value, edges[1], align="edge", xerr=spread, error_kw={"linewidth": 0.7})
    end.set(xlabel="Probability", title=f"After {summary.lifetime.years:g} years")


def passage(summary: CellsSummary, figure: Figure) -> None:
    by_event, by_year = figure.subplots(1, 2, sharey=True)
    events, years = summary.by_event.events, summary.by_year.years
    stride = max(1, events.size // 30)
    for limit, name in enumerate(summary.limit_names):
        line_with_band(by_event, events, summary.by_event.exceedance[:, limit], color=f"C{limit}")
        line_with_band(by_year, years, summary.by_year.exceedance[:, limit], color=f"C{limit}", label=plain(name))
        if summary.direct:
            passed = summary.direct.exceedance_by_event.value[::stride, limit]
            by_event.plot(events[::stride], passed, ".", color=f"C{limit}")
        if summary.answer:
            at_the_end = summary.answer.exceedance[limit : limit + 1]
            points_with_bars(by_year, years[-1:], at_the_end, color=f"C{limit}", marker="s")
    by_event.set(xlabel="Earthquakes", ylabel="Probability")
    by_year.set_xlabel("Years")
    figure.legend(*by_year.get_legend_handles_labels(), loc="outside right upper")


def agreement(summary: CellsSummary, direct: Direct, figure: Figure) -> None:
    means, ratios = figure.subplots(1, 2, sharex=True)
    places, truth = np.arange(len(summary.limit_names)), finite(direct.first_passage.events.value)
    truth[truth == 0] = np.nan
    for shift, label, own in ((-0.08, "Chain", summary.first_passage), (0.08, "Direct", direct.first_passage)):
        points_with_bars(means, places + shift, own.events, label=label)
        relative = Estimate(100 * (own.events.value / truth - 1), 100 * (own.events.ends / truth[:, None] - 1))
        points_with_bars(ratios, places + shift, relative)
    ratios.axhspan(-2, 2, color="0.9", zorder=0)
    for axes in (means, ratios):
        axes.set_xticks(places, [plain(name).replace(" in ", "\nin ") for name in summary.limit_names])
    means.set(ylabel="Mean earthquakes", ylim=(0, None))
    means.legend()
    ratios.set_ylabel("Difference from direct [%]")
