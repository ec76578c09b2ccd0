"""Keep a stray cell in a far corner from filling the memory, since a sheet is loaded as one full rectangle."""

import io
import re
import zipfile
from pathlib import Path

import numpy as np

from mcsim.arrays import Integers
from mcsim.errors import InputError

_MOST_EMPTY_CELLS = 1_000_000
_MOST_STRAY_CELLS = 100
_ROW_GAP, _COLUMN_GAP = 1000, 50
_OPENING = rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>'
_EMPTY_ODS_ROWS = re.compile(
    rb'(number-rows-repeated=")\d{5,}("[^>]*>(?:\s*<[^>]*table-cell[^>]*/>)*\s*</table:table-row>)'
)


def without_far_cells(path: Path, raw: bytes) -> tuple[bytes, tuple[str, ...]]:
    """Return an xlsx or ods file whose sheets are small enough to load, and a warning for any cells that went."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        changed, dropped = {}, list[str]()
        for name in archive.namelist():
            if name == "content.xml":
                changed[name] = _EMPTY_ODS_ROWS.sub(rb"\g<1>20\2", archive.read(name))
            elif re.fullmatch(r"xl/worksheets/[^/]+\.xml", name) and (far := _far_cells(path, archive.read(name))):
                changed[name] = _without(archive.read(name), far)
                dropped += sorted(cell.decode() for cell in far)
        if not changed:
            return raw, ()
        smaller = io.BytesIO()
        with zipfile.ZipFile(smaller, "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                copy.writestr(name, changed.get(name) or archive.read(name))
    warning = f"{path}: not read, as lying far from the rest of a sheet: cell {', '.join(dropped):.80}"
    return smaller.getvalue(), (warning,) if dropped else ()


def _far_cells(path: Path, sheet: bytes) -> set[bytes]:
    cells = re.findall(_OPENING, sheet)
    numbered = {letters: _column_number(letters) for letters in {letters for letters, _ in cells}}
    rows = np.array([int(digits) for _, digits in cells], np.int64)
    columns = np.array([numbered[letters] for letters, _ in cells], np.int64)
    if _is_compact(rows, columns):
        return set()
    near = (rows <= _before_gap(rows, _ROW_GAP)) & (columns <= _before_gap(columns, _COLUMN_GAP))
    far = [b"".join(cells[index]) for index in np.flatnonzero(~near)]
    if len(far) > _MOST_STRAY_CELLS or not _is_compact(rows[near], columns[near]):
        raise InputError(
            f"{path}: a sheet has cells scattered over {rows.max():,} rows and {columns.max():,} columns; "
            "copy the table into a new workbook"
        )
    return set(far)


def _without(sheet: bytes, far: set[bytes]) -> bytes:
    return re.sub(
        _OPENING + rb"(?s:.*?)</(?:\w+:)?c>", lambda cell: b"" if cell[1] + cell[2] in far else cell[0], sheet
    )


def _is_compact(rows: Integers, columns: Integers) -> bool:
    return bool(rows.max(initial=0) * columns.max(initial=0) <= _MOST_EMPTY_CELLS + 20 * rows.size)


def _before_gap(places: Integers, gap: int) -> int:
    used = np.unique(np.append(places, 0))
    return int(used[np.argmax(np.diff(used, append=np.inf) > gap)])


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
