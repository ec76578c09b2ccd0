"""The plots of a ``truss`` result. Each draws on a Matplotlib figure."""

from itertools import groupby

import numpy as np

from mcsim.arrays import Floats
from mcsim.mechanics.trusses.truss import Truss
from mcsim.report.plotting import Figure, line_with_band, plain
from mcsim.store.estimates import Estimate
from mcsim.store.model import Setup, Simulation
from mcsim.studies.truss.scenarios import plan_of
from mcsim.studies.truss.spec import FAILURE, TrussStudy
from mcsim.studies.truss.summary import ScenarioSummary, SearchSummary, TrussSummary

_MOST_LABELLED, _MOST_CURVES = 60, 4
_OBLIQUE = np.array([[1.0, 0.0], [0.45, 0.35], [0.0, 1.0]])  # z is up, and y runs into the page


def _on_page(vectors: Floats) -> Floats:
    return vectors if vectors.shape[1] == 2 else vectors @ _OBLIQUE


def _aspect(setup: Setup) -> float:
    width, height = np.ptp(_on_page(setup["coordinates"]), axis=0)
    return height / max(width, 1e-9)


def truss_height(setup: Setup) -> float:
    return float(np.clip(2.2 + 17 * _aspect(setup), 2.6, 5.5))


def truss(study: TrussStudy, summary: TrussSummary, setup: Setup, figure: Figure) -> None:
    from matplotlib.collections import LineCollection

    # The last step that it stands, if it falls before any trigger.
    year = next((each.year_to_act for each in summary.triggers if each.year_to_act), study.assess.years)
    life = Truss.of(study.damage, study.step, setup).mean_life([], min(year, study.horizon))
    last = np.flatnonzero(np.isfinite(life.condition[:, 0]))[-1]
    points, loads = _on_page(setup["coordinates"]), _on_page(setup["loads"])
    arrows = loads * 0.06 * np.ptp(points, axis=0).max() / max(np.abs(loads).max(), 1e-300)
    loaded, lines, few = loads.any(axis=1), points[setup["ends"]], len(setup["member"]) <= _MOST_LABELLED
    width = 3 if few else 1.2
    panels = figure.subplots(*((2, 1) if _aspect(setup) < 0.35 else (1, 2)))
    for axes, step in zip(panels, (0, last), strict=True):
        members = LineCollection(lines, array=life.condition[step], cmap="viridis", clim=(0, 1), linewidths=width)
        axes.add_collection(members)
        axes.plot(*points[setup["fixed"].any(axis=1)].T, "^", color="0.2", markersize=8)
        tails = (points - arrows)[loaded]
        axes.quiver(*tails.T, *arrows[loaded].T, angles="xy", scale_units="xy", scale=1, units="inches", width=0.02)
        axes.update_datalim(tails)
        for name, (start, end) in zip(setup["member"], lines, strict=True) if few else ():
            box = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
            axes.text(*(0.7 * start + 0.3 * end), plain(name[:12]), fontsize=7, ha="center", va="center", bbox=box)
        axes.set(title=f"Year {life.years[step]:g}", aspect="equal")
        axes.autoscale_view()
        axes.set_axis_off()
    figure.colorbar(members, ax=panels, label="Condition index μ")


def through_repairs(study: TrussStudy, summary: TrussSummary, simulation: Simulation, figure: Figure) -> None:
    structure, names = Truss.of(study.damage, study.step, simulation.setup), simulation.setup["member"]
    panels = figure.subplots(len(study.scenarios), 2, sharex=True, squeeze=False)
    for number, (scenario, own) in enumerate(zip(study.scenarios, summary.scenarios, strict=True), start=1):
        (left, right), years = panels[number - 1], own.years[-1]
        life = structure.mean_life(plan_of(simulation, number), years)
        # Mirrored members have the same curve; show one of each.
        for member in np.unique(np.nanmin(life.condition, axis=0).round(6), return_index=True)[1][:_MOST_CURVES]:
            left.plot(life.years, life.condition[:, member], label=plain(names[member][:12]))
        for repair in set(scenario.repairs) - {"all"}:
            left.axhline(repair, color="0.3", linestyle=":", linewidth=1)
        left.set(title=plain(f"Scenario {scenario.name}"), ylabel="μ")
        left.legend(title="Member", loc="center left", bbox_to_anchor=(1, 0.5), title_fontsize=8.5)
        for stage, end in zip(own.stages, [*own.interventions, years], strict=True):
            if curve := stage.survival:
                after, until = np.flatnonzero(curve.years >= end), np.flatnonzero(curve.years <= end)
                right.plot(curve.years[after], curve.probabilities.value[after], "--", color="0.7", linewidth=0.8)
                line_with_band(right, curve.years[until], curve.probabilities[until], color="C0")
        for year in own.interventions:
            right.axvline(year, color="0.3", linewidth=0.6)
        state = "failure" if scenario.before == FAILURE else f"state {scenario.before or 2}"
        right.set(title=f"Short of {state} (dashed: if left alone)", ylabel="Probability", ylim=(-0.03, 1.05))
    for axes in panels[-1]:
        axes.set_xlabel("Year")


def costs(scenarios: list[ScenarioSummary], figure: Figure) -> None:
    fixed_costs, rates = scenarios[0].fixed_costs, np.array(scenarios[0].discount_rates)
    panels, order = figure.subplots(1, len(fixed_costs), sharey=True, squeeze=False)[0], np.argsort(rates)
    for row, axes in enumerate(panels):
        for each in scenarios:
            line_with_band(axes, rates[order], each.cost_by_rate[row, order], label=plain(each.name), marker=".")
        axes.set(title=f"α = {fixed_costs[row]:g}", xlabel="Discount rate [1/year]")
    panels[0].set_ylabel("Cost")
    panels[0].legend(title="Scenario")


def cost_against_risk(search: SearchSummary, figure: Figure) -> None:
    axes = figure.subplots()
    for number, (interval, group) in enumerate(groupby(search.plans, lambda each: each.interval)):
        plans = sorted((each.appraisal for each in group), key=lambda each: float(each.cost.value))
        cost, risk = (
            Estimate.stack([each.cost for each in plans]),
            Estimate.stack([each.failure_probability for each in plans]),
        )
        seen, colour = risk.value > 0, f"C{number}"
        label = f"every {interval:g} years" if interval else "no maintenance"
        axes.plot(cost.value, np.where(seen, risk.value, risk.high), color=colour, linewidth=0.8, label=label)
        up, across = (np.abs(each.ends.T - each.value)[:, seen] for each in (risk, cost))
        axes.errorbar(cost.value[seen], risk.value[seen], up, across, "o", color=colour, markersize=4, linewidth=0.8)
        axes.plot(cost.value[~seen], risk.high[~seen], "v", color=colour, fillstyle="none")
    axes.axhline(search.target, color="0.2", linestyle=":", label="target")
    if best := search.best:
        cost, risk = best.appraisal.cost, best.appraisal.failure_probability
        label = "best, on fresh lives" if best.confirmed else "best"
        axes.plot(cost.value, risk.value or risk.high, "*", color="black", markersize=12, label=label)
    axes.set(xlabel="Cost", ylabel=f"Probability of failure in {search.years:g} years", yscale="log")
    figure.legend(loc="outside right center", ncols=1 + len(axes.get_legend_handles_labels()[1]) // 20)
