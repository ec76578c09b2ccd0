"""The one place where a user's text file is read and decoded."""

import codecs
import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

from mcsim.errors import InputError

MAX_BYTES = 50_000_000

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = re.compile(r"\r*\n|\r")


@dataclass(frozen=True, slots=True)
class TextFile:
    """A decoded file whose lines all end in a line feed."""

    text: str
    sha256: str
    assumed_encoding: str | None
    """The code page that was used, when the file is not Unicode and so does not say."""
    sheet: str | None = None
    """The name of the workbook's sheet, if the text was made from one."""
    in_cells: bool = False
    """Whether the text was made from cells, so that only tabs separate them and a point is always decimal."""
    warnings: tuple[str, ...] = ()


def read_bytes(path: Path, max_bytes: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(raw) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {max_bytes / 1e6:g} MB")
    return raw


def read_text(path: Path, *, max_bytes: int = MAX_BYTES) -> TextFile:
    """Read a text file in any common encoding, with any line ends."""
    raw = read_bytes(path, max_bytes)
    declared = _unicode_encoding(raw)
    assumed = None if declared else _code_page(raw)
    try:
        text = raw.decode(declared or assumed or "ascii")
    except UnicodeDecodeError:
        raise InputError(f"{path}: is not a text file, or is cut short") from None
    # Old DOS tools and tapes pad the end of a file.
    text = text.rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{path}: is not a text file")
    return TextFile(_LINE_END.sub("\n", text), hashlib.sha256(raw).hexdigest(), assumed)


def _unicode_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, Latin text in UTF-16 shows as a zero in every other byte.
    even, odd = raw[:2000:2].count(0), raw[1:2000:2].count(0)
    if abs(even - odd) > len(raw[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _code_page(raw: bytes) -> str | None:
    """Choose Windows-1252 unless the text reads as noise in it."""
    try:
        # Western words carry an accent or two; other scripts fill whole words with high bytes.
        if not re.search(r"[^\x00-\x7f]{4}", raw.decode("cp1252")):
            return "cp1252"
    except UnicodeDecodeError:
        pass
    from charset_normalizer import from_bytes

    best = from_bytes(raw).best()
    return best.encoding if best else None
