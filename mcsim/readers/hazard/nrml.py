"""Hazard curves in NRML, the XML of OpenQuake (0.4 and 0.5) and of the European model (0.3)."""

from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from mcsim.arrays import Floats
from mcsim.errors import InputError
from mcsim.readers.hazard.stated import PROBABILITIES, CurveValues, ListedCurve, StatedCurve
from mcsim.readers.tables.numerals import parse_number, shown


def recognises(text: str) -> bool:
    return text.lstrip().startswith("<") and "nrml" in text[:2000]


def list_curves(path: Path, text: str) -> list[ListedCurve]:
    root = _parse(path, text)
    shared = {key: value for each in root.iter("hazardProcessing") for key, value in each.attrib.items()}
    curves: list[ListedCurve] = []
    numbers: dict[tuple[str, str], int] = {}
    for group in (*root.iter("hazardCurves"), *root.iter("hazardCurveField")):
        levels = _first(group, "IMLs", "IML")
        about = shared | group.attrib | ({} if levels is None else levels.attrib)
        measure = about.get("IMT")
        if measure and measure.upper() == "SA" and "saPeriod" in about:
            measure = f"SA({about['saPeriod']})"
        label = about.get("statistics") or about.get("sourceModelTreePath", "")
        if label == "quantile":
            label = f"quantile {about.get('quantileValue', '')}".strip()
        for node in group.findall("HCNode") or group.findall("hazardCurve"):
            place = " ".join(node.findtext(".//pos", "").split())
            curves.append(
                ListedCurve(
                    read=partial(_read, path, levels, node, about, label),
                    number=numbers.setdefault((place, label), len(numbers) + 1),
                    names=(place,) if place else (),
                    label=label,
                    measure=measure,
                )
            )
    if not curves:
        held = shown(root[0].tag) if len(root) else "nothing"
        raise InputError(f"{path}: is NRML that holds {held}, and no hazard curves; export the hazard curves")
    return curves


def _parse(path: Path, text: str) -> Element:
    # NRML has no use for entities, and they can make a small file swell without bound.
    if "<!ENTITY" in text:
        raise InputError(f"{path}: declares XML entities, which NRML does not; export the curves again")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: is damaged XML ({error}); export the curves again") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _first(parent: Element, *tags: str) -> Element | None:
    return next((element for tag in tags for element in parent.iter(tag)), None)


def _read(path: Path, shared_levels: Element | None, node: Element, about: dict[str, str], label: str) -> StatedCurve:
    own_levels = _first(node, "IMLs")
    levels = _numbers(path, shared_levels if own_levels is None else own_levels)
    values = _numbers(path, _first(node, "poEs", "poE"))
    if levels.size != values.size:
        raise InputError(f"{path}: has {levels.size} levels but {values.size} probabilities; export the curves again")
    years = parse_number(about.get("investigationTime") or about.get("investigationTimeSpan", ""))
    damping = [f"damping {about['saDamping']}"] if "saDamping" in about else []
    return StatedCurve(
        format="nrml",
        levels=levels,
        values=values,
        meaning=CurveValues(holds=PROBABILITIES, years=years),
        titles=tuple(filter(None, (label, *damping))),
    )


def _numbers(path: Path, element: Element | None) -> Floats:
    words = [] if element is None else (element.text or "").split()
    numbers = [parse_number(word) for word in words]
    if None in numbers:
        raise InputError(f"{path}: {shown(words[numbers.index(None)])} is not a finite number; export the curves again")
    return np.array(numbers, dtype=np.float64)
