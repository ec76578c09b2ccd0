"""One self-contained HTML page."""

import base64
import io
import warnings
from pathlib import Path

import jinja2
from matplotlib import rc_context
from matplotlib.figure import Figure

from mcsim.report.sections import Document, Plot, Table, as_text
from mcsim.version import __version__

_STYLE = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "grid.alpha": 0.25,
    "font.size": 9.5,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.4,
}


def render_page(document: Document, inputs: Table, written: str) -> str:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"cell": as_text, "picture": lambda plot: base64.b64encode(render_plot(plot)).decode()}
    environment.tests["plot"] = lambda section: isinstance(section, Plot)
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    return template.render(document=document, inputs=inputs, written=written, version=__version__)


def render_plot(plot: Plot) -> bytes:
    """Return a PNG image."""
    with rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, image = Figure((10, plot.height), layout="constrained"), io.BytesIO()
        plot.draw(figure)
        figure.savefig(image, format="png", dpi=150, metadata={"Software": None})
    return image.getvalue()
