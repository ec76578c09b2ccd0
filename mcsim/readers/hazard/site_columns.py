"""The columns that say whose curve a row belongs to: its site, its measure and whatever else."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from mcsim.readers.hazard.measures import measure_in
from mcsim.readers.tables.numerals import parse_number

_ROLES = {
    "longitude": r"(?:site )?(?:lon|long|lng|longitude)",
    "latitude": r"(?:site )?(?:lat|latitude)",
    "name": r"(?:custom )?site(?: ?(?:id|name))?|name|location|locality|place|city|town|station",
    "region": r"prov|province|state|country",
    "serial number": r"ref\.? no",
    "measure": r"imt|parameter|(?:intensity )?measure",
    "period": r"(?:spectral |sa )?period|t",
    "ground": r"depth|elevation|vs ?30|site ?class",
}
_LONGEST_PERIOD = 10.0  # s


@dataclass(frozen=True, slots=True)
class SiteLabels:
    names: tuple[str, ...]
    label: str
    measure: str | None


def without_type(heading: str) -> str:
    """Some versions of OpenQuake write 0.1:float32."""
    return heading.removesuffix(":float32").removesuffix(":float64")


@lru_cache(maxsize=1024)
def role_of(heading: str) -> str | None:
    """Return what a column tells of a site, going by its heading without any unit."""
    name = re.sub(r"[(\[].*|°", "", without_type(heading)).replace("_", " ").strip(" .").lower()
    role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, name)), None)
    return None if role == "period" and re.search(r"[(\[]\s*(?:y|a)", heading, re.I) else role


def owner_of(headings: Sequence[str], cells: Sequence[str], measure: str | None) -> SiteLabels:
    """Read the cells beside a curve. ``measure`` is the one that the file names elsewhere."""
    by_role: dict[str | None, list[str]] = {}
    others = []
    for heading, cell in zip(headings, cells, strict=True):
        role = role_of(heading)
        if role == "measure" and heading.lower() != "imt" and not measure_in(cell):
            # Canada gives the period of Sa as its "Parameter".
            of_sa = (measure or "SA").upper().startswith("SA") and 0 < (parse_number(cell) or 0) <= _LONGEST_PERIOD
            role = "period" if of_sa else None
        if cell:
            by_role.setdefault(role, []).append(cell)
        if cell and role in (None, "ground", "region") and heading.lower() != "depth":
            # A bare number would be mistaken for the number of a site.
            others.append(cell if parse_number(cell) is None else f"{heading} {cell}")
    place = " ".join(by_role[role][0] for role in ("longitude", "latitude") if role in by_role).replace(",", ".")
    in_regions = [f"{name}, {region}" for name in by_role.get("name", ()) for region in by_role.get("region", ())]
    names = tuple(filter(None, (*by_role.get("name", ()), *in_regions, place)))
    return SiteLabels(names, " ".join(others), _measure(by_role, measure))


def _measure(by_role: Mapping[str | None, list[str]], elsewhere: str | None) -> str | None:
    measure = by_role["measure"][0] if "measure" in by_role else elsewhere
    if "period" not in by_role:
        return measure
    cell = by_role["period"][0]
    family = (measure_in(measure or "") or "SA").partition("(")[0]
    if "measure" in by_role and family not in ("SA", "AvgSA"):
        return measure
    if parse_number(cell) == -1:
        return "PGV"  # as in the tables of ground-motion models
    return measure_in(cell) or measure_in(f"{'AvgSA' if family == 'AvgSA' else 'SA'}({cell})")
