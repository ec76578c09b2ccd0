"""Hazard curves as the USGS web services send them: static and dynamic, old and new."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from mcsim.arrays import Floats
from mcsim.errors import InputError
from mcsim.readers.hazard import wording
from mcsim.readers.hazard.stated import RATES, CurveValues, ListedCurve, StatedCurve

_Fields = dict[str, object]
_LEVELS, _VALUES = ("xs", "xvals", "xvalues"), ("ys", "yvals", "yvalues")
_DESCRIBING = ("request", "metadata")


def recognises(text: str) -> bool:
    start = text[:2000].lstrip()
    return start.startswith(("{", "[")) and start.lstrip("{[ \t\n").startswith('"') and '":' in start.replace(" ", "")


def list_curves(path: Path, text: str) -> list[ListedCurve]:
    try:
        found = list(_curves_in(json.loads(text), {}))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is damaged JSON ({error}); download it again") from None
    if not found:
        raise InputError(
            f"{path}: is JSON with no hazard curve of the USGS in it; save the reply of its hazard service"
        )
    # The other components are the shares of each kind of source in the total.
    found = [fields for fields in found if _text(fields, "component").lower() in ("", "total")] or found
    several_editions = len({_text(fields, "edition") for fields in found}) > 1
    curves = []
    numbers: dict[tuple[str, str], int] = {}
    for fields in found:
        place = f"{_text(fields, 'longitude', 'lon')} {_text(fields, 'latitude', 'lat')}".strip()
        label = _text(fields, "siteclass", "vs30")
        if several_editions:
            label = f"{_text(fields, 'edition')} {label}".strip()
        if _text(fields, "component").lower() not in ("", "total"):
            label = f"{label} {_text(fields, 'component')}".strip()
        curves.append(
            ListedCurve(
                read=partial(_read, path, fields),
                number=numbers.setdefault((place, label), len(numbers) + 1),
                names=(place,) if place else (),
                label=label,
                measure=_text(fields, "imt") or None,
            )
        )
    return curves


def _curves_in(node: object, inherited: _Fields) -> Iterator[_Fields]:
    """Yield each object that has values, with all that the objects around it say."""
    if isinstance(node, list):
        for item in node:
            yield from _curves_in(item, inherited)
    elif isinstance(node, dict):
        fields = dict(inherited)
        for source in (*(node.get(key) for key in _DESCRIBING), node):
            if isinstance(source, dict):
                fields |= {key.lower(): value for key, value in source.items()}
        if any(key.lower() in _VALUES for key in node):
            yield fields
        else:
            yield from _curves_in([value for key, value in node.items() if key not in _DESCRIBING], fields)


def _text(fields: _Fields, *keys: str) -> str:
    value = next((fields[key] for key in keys if key in fields), "")
    if isinstance(value, dict):
        value = value.get("value", "")
    return str(value) if isinstance(value, str | int | float) else ""


def _read(path: Path, fields: _Fields) -> StatedCurve:
    levels, values = _numbers(path, fields, _LEVELS), _numbers(path, fields, _VALUES)
    if levels.size != values.size:
        raise InputError(f"{path}: has {levels.size} levels but {values.size} values; download it again")
    about_levels, about_values = _text(fields, "xlabel"), _text(fields, "ylabel")
    if quantity := wording.quantity_of_levels(about_levels):
        raise InputError(f"{path}: its levels are {quantity}; use a curve of PGA, SA or AvgSA")
    component = _text(fields, "component")
    partial_hazard = component.lower() not in ("", "total")
    return StatedCurve(
        format="usgs_json",
        levels=levels * (wording.level_unit_in_g(about_levels, ()) or 1),
        values=values,
        meaning=wording.meaning_in(about_values, ()) if about_values else CurveValues(presumed=RATES),
        titles=tuple(filter(None, (about_levels, about_values))),
        warnings=(f"holds the hazard from {component!r} alone, and not the total",) if partial_hazard else (),
    )


def _numbers(path: Path, fields: _Fields, keys: tuple[str, ...]) -> Floats:
    found = next((fields[key] for key in keys if key in fields), None)
    if isinstance(found, list) and all(type(each) in (int, float) and abs(each) < 1e300 for each in found):
        return np.array(found, dtype=np.float64)
    raise InputError(f"{path}: has no list of finite numbers under {' or '.join(keys)}; download it again")
