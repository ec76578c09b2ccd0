"""A truss from its tables of nodes, members, supports and loads."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcsim.arrays import Floats
from mcsim.readers.tables import Row
from mcsim.readers.tables.numerals import shown
from mcsim.readers.tables.sheet import Sheet, folded, label

MAX_MEMBERS = 5000
AXES = "xyz"

Arrays = dict[str, NDArray[Any]]
Opener = Callable[[str, Sequence[str]], Sheet]
"""Opens the table of that name, which must have those columns."""

_UNITS = {"area": "mm2", "strength": "MPa"} | dict.fromkeys(AXES, "m") | {f"f{axis}": "kN" for axis in AXES}
_UNITS |= {"radius_of_gyration": "mm", "buckling_length": "m"}
_SPELLINGS = {"mm^2": "mm2", "n/mm2": "mpa", "n/mm^2": "mpa"}
_PROPERTIES, _BUCKLING = ("area", "strength", "modulus", "cost"), ("radius_of_gyration", "buckling_length")
_COLUMNS = {
    "nodes": (("id", "x", "y"), ("z",)),
    "members": (("id", "from", "to"), (*_PROPERTIES, *_BUCKLING)),
    "supports": (("node", "fixed"), ()),
    "loads": (("node",), ("fx", "fy", "fz")),
}


def read_truss(open_table: Opener, defaults: Mapping[str, float | None]) -> tuple[Arrays, list[str]]:
    """Return the truss as arrays, and warnings. ``defaults`` fill in the members' properties."""
    sheets = {name: open_table(name, required) for name, (required, _) in _COLUMNS.items()}
    warnings = [text for name, sheet in sheets.items() for text in _check_columns(sheet, *_COLUMNS[name])]
    nodes = _names(sheets["nodes"])
    axes = AXES if sheets["nodes"].find("z") is not None else AXES[:2]
    columns = [sheets["nodes"].column(axis) for axis in axes]
    coordinates = np.array(
        [[sheets["nodes"].number(row, column) for column in columns] for row in sheets["nodes"].rows]
    )
    arrays = {
        "node": np.array(list(nodes)),
        "coordinates": coordinates,
        "fixed": _supports(sheets["supports"], nodes, axes),
        "loads": _loads(sheets["loads"], nodes, axes),
    }
    return arrays | _members(sheets["members"], nodes, coordinates, defaults), warnings


def _check_columns(sheet: Sheet, required: Sequence[str], optional: Sequence[str]) -> list[str]:
    found = {column: name for name in (*required, *optional) if (column := sheet.find(name)) is not None}
    for column, name in found.items():
        if name in _UNITS and (unit := sheet.unit(column)) and _SPELLINGS.get(unit, unit) != _UNITS[name].lower():
            sheet.refuse(sheet.headings, f"{shown(sheet.headings.cells[column])} must be in {_UNITS[name]}; convert it")
    unread = [shown(cell) for column, cell in enumerate(sheet.headings.cells) if cell and column not in found]
    warnings = list(sheet.warnings)
    if unread:
        warnings.append(
            f"{sheet.source}: not read: {', '.join(unread)}; the columns are {', '.join((*required, *optional))}"
        )
    return warnings + [
        f"{sheet.place(min(lines))}: {len(lines)} row(s) left out: {reason}" for reason, lines in sheet.left_out.items()
    ]


def _names(sheet: Sheet) -> dict[str, int]:
    column, names = sheet.column("id"), dict[str, int]()
    if len(sheet.rows) > MAX_MEMBERS:
        sheet.refuse(sheet.rows[MAX_MEMBERS], f"is past the limit of {MAX_MEMBERS:,} rows")
    for row in sheet.rows:
        if (name := label(sheet.required(row, column))) in names:
            sheet.refuse(row, f"the id {shown(name)} is used twice")
        names[name] = len(names)
    return names


def _node(sheet: Sheet, row: Row, column: int, nodes: Mapping[str, int]) -> int:
    if (name := label(sheet.required(row, column))) not in nodes:
        sheet.refuse(row, f"there is no node {shown(name)}")
    return nodes[name]


def _members(
    sheet: Sheet, nodes: Mapping[str, int], coordinates: Floats, defaults: Mapping[str, float | None]
) -> Arrays:
    names, columns = _names(sheet), (sheet.column("from"), sheet.column("to"))
    ends = np.array([[_node(sheet, row, column, nodes) for column in columns] for row in sheet.rows])
    lengths = np.linalg.norm(coordinates[ends[:, 1]] - coordinates[ends[:, 0]], axis=1)
    if lengths.min() <= 1e-9 * lengths.max():
        sheet.refuse(sheet.rows[lengths.argmin()], "the member has no length: its nodes are at the same place")
    arrays = {"member": np.array(list(names)), "ends": ends}
    names_read: tuple[str, ...] = _PROPERTIES
    fallbacks: dict[str, float | Floats] = {}
    if defaults.get("radius_of_gyration") or sheet.find("radius_of_gyration") is not None:
        _require_modulus_in_mpa(sheet)
        names_read += _BUCKLING
        fallbacks = {"radius_of_gyration": np.inf, "buckling_length": lengths}  # no radius, no buckling
    for name in names_read:
        column, values = sheet.find(name), []
        # A modulus or a cost counts only against the others', so a gap among them has no default.
        given = defaults.get(name) or fallbacks.get(name, 1.0 if column is None and name not in defaults else None)
        for row, default in zip(sheet.rows, np.broadcast_to(np.array(given), len(sheet.rows)), strict=True):
            value = sheet.number(row, column) if column is not None and sheet.text(row, column) else default
            if value is None:
                sheet.refuse(row, f"has no {name}; give it here" + f", or as structure.{name}" * (name in defaults))
            if value <= 0:
                sheet.refuse(row, f"{name} must be greater than 0, got {value:g}")
            values.append(value)
        arrays[name] = np.array(values)
    return arrays


def _require_modulus_in_mpa(sheet: Sheet) -> None:
    column = sheet.find("modulus")
    if column is not None and (unit := sheet.unit(column)) and _SPELLINGS.get(unit, unit) != "mpa":
        sheet.refuse(sheet.headings, f"{shown(sheet.headings.cells[column])} must be in MPa for buckling; convert it")


def _supports(sheet: Sheet, nodes: Mapping[str, int], axes: str) -> NDArray[np.int8]:
    fixed, node_column, column = np.zeros((len(nodes), len(axes)), np.int8), sheet.column("node"), sheet.column("fixed")
    for row in sheet.rows:
        letters = re.sub(r"[\s,;+]", "", folded(sheet.required(row, column)))
        if not letters or not set(letters) <= set(axes):
            sheet.refuse(row, f"fixed must list directions out of {axes!r}, got {shown(row.cells[column])}")
        fixed[_node(sheet, row, node_column, nodes), [axes.index(letter) for letter in letters]] = 1
    return fixed


def _loads(sheet: Sheet, nodes: Mapping[str, int], axes: str) -> Floats:
    loads, node_column = np.zeros((len(nodes), len(AXES))), sheet.column("node")
    columns = {index: column for index, axis in enumerate(AXES) if (column := sheet.find(f"f{axis}")) is not None}
    if not columns:
        sheet.refuse(sheet.headings, "there is no column 'fx', 'fy' or 'fz'")
    for row in sheet.rows:
        node = _node(sheet, row, node_column, nodes)
        for index, column in columns.items():
            loads[node, index] += sheet.number(row, column) if sheet.text(row, column) else 0.0
        if loads[node, len(axes) :].any():
            sheet.refuse(row, "has a load along z, but the nodes have no z column")
    return loads[:, : len(axes)]
