"""The tables and plots of a ``frame`` result."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from mcsim.mechanics.frames.pushover import LIMIT_STATES
from mcsim.report.plotting import Axes, Figure, finite, line_with_band
from mcsim.report.sections import Cell, Plot, Table
from mcsim.sampling.sampler import medians, realise
from mcsim.store.model import Setup, Simulation
from mcsim.studies.common.kind import Headline, Presentation
from mcsim.studies.frame.spec import FrameStudy
from mcsim.studies.frame.summary import FrameSummary, Moments

_MOST_CURVES = 8


def headline(summary: FrameSummary) -> Headline:
    ages, capacity = summary.ages, summary.capacity[summary.limit_state]
    means = {"Mean capacity [g]": capacity.mean, "Mean resilience": summary.resilience.mean}
    chosen = sorted({0, len(ages) // 2, len(ages) - 1})
    return {name: {f"{ages[age]:g} years": values[age] for age in chosen} for name, values in means.items()}


def present(study: FrameStudy, summary: FrameSummary, simulation: Simulation) -> Presentation:
    columns = ["Years after the earthquake", *(f"At age {age:g}" for age in summary.ages)]
    rows = list(zip(summary.recovery_years, *summary.recovery, strict=True))
    recovery = Table("recovery", "", columns, rows, shown=False)
    return list(_facts(study, summary)), [*_tables(summary), *_plots(study, summary, simulation.setup), recovery]


def _plots(study: FrameStudy, summary: FrameSummary, setup: Setup) -> Iterator[Plot]:
    caption = (
        "Concentration over C0 in the ground storey's columns, with no repair. Dots are bars, and the white "
        "line is the critical concentration."
    )
    height = 0.6 + 1.9 * len(_mapped_columns(setup))
    yield Plot("Chlorides", caption, partial(_draw_concentration, study, setup), height)
    caption = "The nominal frame with no repair, pushed its weaker way down to 80% of the peak."
    if study.motion:
        caption += " On the right it has been through one sample earthquake; a frame that collapsed has no curve."
    yield Plot("Pushover curves", caption, partial(_draw_pushovers, summary, setup), in_sweep=True)
    bands = "Dark bands are 95% intervals of the mean; pale ones are one standard deviation each way."
    caption = f"{bands} The dashed line is the nominal frame; dots above it are rises that are not credited."
    yield Plot("Capacity", caption, partial(_draw_capacity, summary), 3.2)
    yield Plot("Functionality and resilience", bands, partial(_draw_resilience, summary), in_sweep=True)
    caption = "Mean functionality after an earthquake at each age, with 95% bands. Resilience is its average."
    yield Plot("Recovery", caption, partial(_draw_recovery, summary), 3.2)


def _facts(study: FrameStudy, summary: FrameSummary) -> Iterator[str]:
    frame, assess, batch = study.structure, study.assess, study.sampling.batch
    beams = "moment-connected" if frame.beam else "pinned"
    columns = f"{len(frame.storeys)} × {frame.column_count} columns"
    yield f"{columns}, {beams} beams, first period {summary.nominal.period:.3g} s."
    drawn = f"in Latin hypercubes of {batch}" if batch > 1 else "drawn independently"
    failed = f"{summary.failed:,} of {summary.analyses:,} analyses failed"
    yield f"{summary.samples:,} samples {drawn}; {failed}. Brackets hold 95% intervals."
    loss = "from time histories" if study.prescribed_loss is None else f"of {study.prescribed_loss:.0%}"
    times = f"idle {assess.idle_time:g}, recovery {assess.recovery_time:g}, horizon {assess.recovery_model.horizon:g}"
    yield f"Loss {loss}; {assess.recovery} recovery with {assess.restoring} restoring. In years: {times}."
    if assess.repairs:
        yield f"Corrosion is repaired at {', '.join(f'{age:g}' for age in sorted(assess.repairs))} years."
    if summary.earthquake:
        step = summary.earthquake.numerics
        yield f"Time step {step['step']:.3g} s; halving it changed the pilot by {step['change_on_halving']:.2%}."


def _tables(summary: FrameSummary) -> Iterator[Table]:
    def table(name: str, title: str, columns: Mapping[str, Iterable[Cell]], *, shown: bool = True) -> Table:
        rows = list(zip(summary.ages, *columns.values(), strict=True))
        return Table(name, title, ["Age", *columns], rows, shown=shown)

    capacity, nominal, earthquake = summary.capacity, summary.nominal, summary.earthquake
    outcome = {
        "Functionality": summary.functionality.mean,
        "After the earthquake": summary.residual_functionality.mean,
        "Resilience": summary.resilience.mean,
    }
    yield table("resilience", f"Mean functionality and resilience at {summary.limit_state}", outcome)
    yield table("capacity", "Mean capacity [g]", {limit: capacity[limit].mean for limit in LIMIT_STATES})
    yield table("nominal-capacity", "Capacity of the nominal frame [g]", summary.capacity_nominal)
    corrosion = {
        "Bar loss": nominal.bar_loss,
        "Stirrup loss": nominal.stirrup_loss,
        "Peak shear [kN]": nominal.peak_base_shear,
        "N2 period [s]": nominal.equivalent_period,
        "Sway at NC [m]": summary.nominal_displacement["NC"],
    }
    yield table("nominal-frame", "The nominal frame with no repair", corrosion)
    if earthquake:
        damage = {
            "Collapse probability": earthquake.collapse,
            "Mean peak drift if standing": earthquake.peak_drift.mean,
            f"Mean {summary.limit_state} capacity left [g]": earthquake.capacity[summary.limit_state].mean,
        }
        yield table("earthquake", "The earthquake", damage)
    whole = {f"Mean {limit} capacity [g]": capacity[limit].mean for limit in LIMIT_STATES} | outcome
    whole |= {f"Std of {limit} capacity [g]": capacity[limit].std for limit in LIMIT_STATES}
    yield table("by-age", "", whole | {"Std of resilience": summary.resilience.std}, shown=False)


def _mapped_columns(setup: Setup) -> list[int]:
    """Return the numbers, from 1, of the columns whose concentration is stored."""
    names = (variable.name.partition("_") for variable in setup.variables)
    return sorted(int(number) for stem, _, number in names if stem == "concentration")


def _shown_ages(summary: FrameSummary) -> Iterator[tuple[int, dict[str, object]]]:
    """Yield the positions of a few ages, each with the style of its line."""
    from matplotlib import colormaps

    ages = summary.ages
    for age in np.unique(np.linspace(0, len(ages) - 1, _MOST_CURVES).round().astype(int)):
        yield age, {"color": colormaps["viridis"](0.85 * ages[age] / (ages[-1] or 1)), "label": f"{ages[age]:g} years"}


def _draw_concentration(study: FrameStudy, setup: Setup, figure: Figure) -> None:
    columns, ages, exposure = _mapped_columns(setup), setup["map_age"], realise(study.exposure, medians)
    grid = figure.subplots(len(columns), len(ages), squeeze=False, sharey="row")
    for row, column in zip(grid, columns, strict=True):
        section = study.structure.column_at(0, column - 1)
        extent = (0, section.depth, 0, section.width)
        for axes, age, field in zip(row, ages, setup[f"concentration_{column}"], strict=True):
            image = axes.imshow(field, cmap="YlOrRd", vmin=0, vmax=1, origin="lower", extent=extent)
            percent = field * exposure.surface
            if percent.min() < exposure.critical[0] < percent.max():
                axes.contour(percent, exposure.critical, colors="white", linewidths=1.2, extent=extent)
            axes.plot(*section.steel_points[:-4].T, "o", color="0.1", markersize=3)
            axes.set(title=f"{age:g} years", xlabel="Depth [mm]")
            axes.grid(False)
        row[0].set_ylabel(f"Column {column}: width [mm]")
    figure.colorbar(image, ax=grid, label="C / C0", shrink=0.8)


def _draw_pushovers(summary: FrameSummary, setup: Setup, figure: Figure) -> None:
    titles = {"pushover": "Corroded"} | ({"damaged_pushover": "Corroded and shaken"} if summary.earthquake else {})
    panels = figure.subplots(1, len(titles), squeeze=False, sharex=True, sharey=True)[0]
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        for age, style in _shown_ages(summary):
            axes.plot(*setup[name][age].T, **style)
        axes.set(xlabel="Roof displacement [m]", title=title)
    shown = [age for age, _ in _shown_ages(summary)]
    for limit, marker in zip(LIMIT_STATES, "os^", strict=True):
        sways = finite(summary.nominal_displacement[limit])[shown]
        curves = (points[~np.isnan(points[:, 0])] for points in setup["pushover"][shown])
        shears = [np.interp(sway, *points.T) for sway, points in zip(sways, curves, strict=True)]
        panels[0].plot(sways, shears, marker, color="0.2", fillstyle="none", markersize=5, label=limit)
    panels[0].set(ylabel="Base shear [kN]", ylim=(0, None))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper")


def _mean_and_spread(axes: Axes, ages: Sequence[float], moments: Moments, color: str, **style: str) -> None:
    mean, std = finite(moments.mean.value), finite(moments.std.value)
    line_with_band(axes, ages, moments.mean, marker=".", color=color, **style)
    axes.fill_between(ages, mean - std, mean + std, color=color, alpha=0.1, linewidth=0)
    axes.set_xlabel("Age [years]")


def _draw_capacity(summary: FrameSummary, figure: Figure) -> None:
    panels = figure.subplots(1, len(LIMIT_STATES), sharey=True)
    for axes, (limit, nominal) in zip(panels, summary.capacity_nominal.items(), strict=True):
        _mean_and_spread(axes, summary.ages, summary.capacity[limit], "C0")
        axes.plot(summary.ages, finite(nominal), "--", color="0.25")
        analysed = summary.analysed_nominal[limit]
        axes.plot(summary.ages, np.where(analysed > nominal, analysed, np.nan), ".", color="0.25")
        axes.set_title(limit)
    panels[0].set(ylabel="Ground acceleration [g]", ylim=(0, None))


def _draw_resilience(summary: FrameSummary, figure: Figure) -> None:
    before, after = figure.subplots(1, 2, sharey=True)
    _mean_and_spread(before, summary.ages, summary.functionality, "C0", label="Before the earthquake")
    _mean_and_spread(before, summary.ages, summary.residual_functionality, "C1", label="After it")
    _mean_and_spread(after, summary.ages, summary.resilience, "C2")
    before.set(title=f"Functionality Q at {summary.limit_state}", ylim=(0, 1.02))
    before.legend(loc="lower left")
    after.set(title="Resilience R", xlabel="Age at the earthquake [years]")


def _draw_recovery(summary: FrameSummary, figure: Figure) -> None:
    axes = figure.subplots()
    for age, style in _shown_ages(summary):
        line_with_band(axes, summary.recovery_years, summary.recovery[age], **style)
    axes.set(xlabel="Years after the earthquake", ylabel="Functionality Q", ylim=(0, 1.02))
    figure.legend(loc="outside right upper")
