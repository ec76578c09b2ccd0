"""Draw the README's picture from a run of its example: python docs/make_picture.py"""

from pathlib import Path

import mcsim
from mcsim.report.page import render_plot
from mcsim.report.plotting import line_with_band, probability_map
from mcsim.report.sections import Plot
from mcsim.store.estimates import Estimate

DOCS = Path(__file__).parent
summary = mcsim.run(mcsim.load_study(DOCS.parent / "configs/cells-converged.toml", {"assess.years": 50})).summary


def draw(figure):
    matrix, passage = figure.subplots(1, 2, width_ratios=(2, 3))
    probability_map(matrix, summary["transition_matrix"], (0, 1, 0, 1))
    matrix.set(xlabel="Damage after", ylabel="Damage before", ylim=(1, 0), title="One earthquake")
    by_year = summary["by_year"]
    exceedance = Estimate(by_year["exceedance"], by_year["exceedance_ci95"])
    for limit, name in enumerate(summary["first_passage"]["names"]):
        line_with_band(passage, by_year["years"], exceedance[:, limit], label=name)
    passage.set(xlabel="Years", title="The probability of having reached each damage")
    passage.legend()


(DOCS / "picture.png").write_bytes(render_plot(Plot("", "", draw, 2.9)))
