"""Numbers as people and Fortran programs spell them."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

NUMBER = r"[-+]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eEdD][-+]?\d+)?"
"""A pattern for one number with either decimal mark, to build into others."""

MISSING = r"[-+]?(?:nan|inf(?:inity)?)|n/?a|null|none|\*+|#(?:n/a|value!|div/0!|ref!|num!|name\?)"
"""A pattern for what programs and spreadsheets print where they have no number."""

_PLAIN = re.compile(NUMBER)
_MISSING = re.compile(MISSING, re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,.' ])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=-\d*\.\d)")
_LOOKALIKES = {
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{THIN SPACE}": " ",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",
    # East Asian keyboards type these at full width.
    **{chr(ord(plain) + 0xFEE0): plain for plain in "0123456789.+-/()[]"},
}


def plain_signs(text: str) -> str:
    """Replace typeset signs, digits and spaces by those of the keyboard."""
    for typeset, plain in _LOOKALIKES.items():
        text = text.replace(typeset, plain)
    return text


def split_on_spaces(line: str) -> list[str]:
    """Split at white space, and where a minus sign fills the gap between fixed-width numbers."""
    return _RUN_TOGETHER.sub(" ", line).split()


def parse_number(text: str) -> float | None:
    """Return the finite number that ``text`` spells, or None. A lone comma is a decimal mark."""
    if not _PLAIN.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            return None
        text = text.replace(grouped[1], "")
    value = float(text.replace(",", ".").replace("D", "e").replace("d", "e"))
    return value if math.isfinite(value) else None


def stands_for_number(text: str) -> bool:
    """Tell whether ``text`` is a number, a percentage, or a placeholder for a number such as NaN."""
    text = without_percent(text)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text) or _MISSING.fullmatch(text))


def is_blank(text: str) -> bool:
    """Tell whether a cell is empty, or holds the dash or dot that tables print for nothing."""
    return not text.strip("-:") or text in (".", "\N{EM DASH}", "\N{MIDDLE DOT}")


def without_percent(text: str) -> str:
    return text.removesuffix("%").rstrip()


def hundredth(value: float) -> float:
    """Divide in decimal, so that 8.2% gives the very number that 0.082 does."""
    return float(Decimal(repr(value)).scaleb(-2))


def doubtful_mark(text: str) -> str | None:
    """Return the mark in a number such as 1,234, where it may be decimal or may group thousands."""
    match = _EITHER_WAY.fullmatch(text)
    return match[1] if match else None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the marks that some cell uses in a way that can only be decimal."""
    marks = set()
    for cell in map(without_percent, cells):
        mark = "," if cell.rfind(",") > cell.rfind(".") else "."
        if mark in cell and mark not in marks and not doubtful_mark(cell) and parse_number(cell) is not None:
            marks.add(mark)
    return marks


def shown(text: str) -> str:
    """Quote a piece of a file briefly enough for a one-line message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
