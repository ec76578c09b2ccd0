"""Fragility curves for OpenQuake and pelicun."""

import csv
import io
import math
import re
from xml.etree import ElementTree

from mcsim.errors import InputError, printable
from mcsim.report.spreadsheet import inert
from mcsim.studies.fragility.spec import FragilityStudy
from mcsim.studies.fragility.summary import FragilitySummary

# OpenQuake's convention for a state that is already passed, and its mirror for one that is never reached.
_PASSED, _NEVER = "1E-10", 1e10
_LEAST_BETA = 1e-4  # OpenQuake cannot take a step
_NO_DAMAGE = "1e-15"  # any higher, and weak shaking would repair a damaged structure


def _curves(summary: FragilitySummary, state: int) -> list[tuple[float, float]]:
    """Return the median and β of each worse state."""
    fragility, states = summary.fragility, summary.states
    if state < len(states) - 1 and not fragility.analyses[state, -1]:
        raise InputError(f'there are no curves from {states[state]} to export; try damage.start = "entry"')
    fits = zip(fragility.median.value[state, state + 1 :], fragility.beta.value[state, state + 1 :], strict=True)
    return [(float(median), float(beta)) if math.isfinite(median) else (_NEVER, 0.0) for median, beta in fits]


def nrml(study: FragilityStudy, summary: FragilitySummary) -> str:
    """Write NRML 0.5, with a function for each starting state, in arithmetic moments."""
    names = [re.sub(r"\W", "_", state, flags=re.ASCII) for state in study.damage.states[1:]]
    if len(set(names)) < len(names) or not all(name[:1].isalpha() for name in names):
        names = [f"DS{number}" for number in range(1, len(names) + 1)]
    root = ElementTree.Element("nrml", xmlns="http://openquake.org/xmlns/nrml/0.5")
    model = ElementTree.SubElement(
        root, "fragilityModel", id="mcsim", assetCategory="buildings", lossCategory="structural"
    )
    ElementTree.SubElement(model, "description").text = printable(study.title).strip() or "State-dependent fragility"
    ElementTree.SubElement(model, "limitStates").text = " ".join(names)
    for state in range(len(study.damage.states)):
        identity = f"{study.assess.taxonomy}/DS{state}"
        function = ElementTree.SubElement(model, "fragilityFunction", id=identity, format="continuous", shape="logncdf")
        limits = {"minIML": _NO_DAMAGE, "maxIML": repr(study.intensity.max), "noDamageLimit": _NO_DAMAGE}
        ElementTree.SubElement(function, "imls", {"imt": summary.hazard.imt} | limits)
        moments = [(_PASSED, _PASSED)] * state
        for median, beta in _curves(summary, state):
            variance = max(beta, _LEAST_BETA) ** 2
            mean = median * math.exp(variance / 2)
            moments.append((repr(mean), repr(mean * math.sqrt(math.expm1(variance)))))
        for name, (mean_text, deviation) in zip(names, moments, strict=True):
            ElementTree.SubElement(function, "params", ls=name, mean=mean_text, stddev=deviation)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def pelicun(study: FragilityStudy, summary: FragilitySummary) -> str:
    """Write a row for each starting state, whose limit states are those still ahead of it."""
    measure, count = summary.hazard.imt, len(study.damage.states) - 1
    if measure == "AvgSA":
        raise InputError("pelicun has no demand type for average spectral acceleration; use sa or pga")
    demand = "Peak Ground Acceleration" if measure == "PGA" else f"Peak Spectral Acceleration|{measure[3:-1]}"
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    keys = ("Family", "Theta_0", "Theta_1", "DamageStateWeights")
    limits = [f"LS{number + 1}-{key}" for number in range(count) for key in keys]
    writer.writerow(["ID", "Incomplete", "Demand-Type", "Demand-Unit", "Demand-Offset", "Demand-Directional", *limits])
    for state in range(count):
        cells: list[str | float] = []
        for median, beta in _curves(summary, state):
            # With no family, pelicun takes the median as exact.
            cells += ["lognormal", median, beta, ""] if beta else ["", median, "", ""]
        cells += [""] * len(keys) * state
        writer.writerow([inert(f"{study.assess.taxonomy}.DS{state}"), 0, demand, "g", 0, 1, *cells])
    return text.getvalue()
