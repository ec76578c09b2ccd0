"""The sheets of a spreadsheet file, as rows of text."""

import datetime
import zipfile
from collections.abc import Iterable
from pathlib import Path

from mcsim.errors import InputError
from mcsim.readers.tables.delimited import Row
from mcsim.readers.tables.numerals import plain_signs
from mcsim.readers.text import MAX_BYTES

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MAX_UNPACKED_BYTES = 10 * MAX_BYTES


def is_workbook(path: Path) -> bool:
    """Go by the contents: exported files often carry the wrong suffix."""
    try:
        with path.open("rb") as file:
            return file.read(4) in _SIGNATURES
    except OSError:
        return False


def read_workbook(path: Path) -> dict[str, list[Row]]:
    """Return each sheet's rows that are not blank, numbered as the spreadsheet shows them."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if path.stat().st_size > MAX_BYTES or _unpacked_bytes(path) > _MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path}: is larger than the limit of {MAX_BYTES / 1e6:g} MB, "
                f"or {_MAX_UNPACKED_BYTES / 1e6:g} MB unpacked"
            )
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        return {name: as_rows(book.get_sheet_by_name(name).to_python(False)) for name in book.sheet_names}
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise InputError(f"{path}: cannot be read as a spreadsheet ({error}); save it again as xlsx or CSV") from None


def as_rows(values: Iterable[Iterable[object]]) -> list[Row]:
    rows = (Row.of(line, map(cell_text, cells)) for line, cells in enumerate(values, start=1))
    return [row for row in rows if row.cells]


def cell_text(value: object) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value)
    return plain_signs(str(value)).strip()


def _unpacked_bytes(path: Path) -> int:
    if not zipfile.is_zipfile(path):
        return 0
    with zipfile.ZipFile(path) as archive:
        return sum(entry.file_size for entry in archive.infolist())
