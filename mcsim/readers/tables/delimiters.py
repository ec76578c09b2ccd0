"""Find which character separates the cells of a text table."""

import re
from collections.abc import Sequence
from pathlib import Path

from mcsim.errors import InputError
from mcsim.readers.tables.numerals import parse_number, shown, split_on_spaces

_QUOTED = re.compile(r'"[^"]*"')
_ONLY_NUMBERS = re.compile(r"[-+\d\s.,;|\"eEdD]+")
# No whole number is written 007 or -0, or with an exponent.
_SURELY_DECIMAL = re.compile(r",0\d|^[-+]?,|^-0,|[eEdD]")


def find_delimiter(path: Path, lines: Sequence[tuple[int, str]]) -> str | None:
    """Return the delimiter of these numbered lines, or None for runs of white space."""
    texts = [_QUOTED.sub("0.0", text) for _, text in lines]
    numeric = [text for text in texts if _ONLY_NUMBERS.fullmatch(text)]
    # Titles are prose, with commas of their own, so rows of numbers decide where there are enough.
    by_numbers = bool(numeric) and (3 * len(numeric) >= len(texts) or texts[-1] in numeric)
    rows = numeric if by_numbers else [text for text in texts if re.search(r"\d", text)] or texts
    for delimiter in ";\t|,":
        if 2 * sum(delimiter in row for row in rows) < len(rows):
            continue
        if by_numbers and delimiter == "\t" and any(re.search(r"\d +[-+.\d]|, ", row) for row in rows):
            continue
        if by_numbers and delimiter == "," and _commas_are_decimal(path, lines, rows):
            return None
        return delimiter
    return None


def _commas_are_decimal(path: Path, lines: Sequence[tuple[int, str]], rows: list[str]) -> bool:
    words = [split_on_spaces(row) for row in rows]
    if any("." in word or parse_number(word) is None for row in words for word in row):
        return False
    if any(len(row) > 1 or _SURELY_DECIMAL.search(row[0]) for row in words):
        return True
    headings = [text for _, text in lines if not _ONLY_NUMBERS.fullmatch(text)]
    if headings:
        return "," not in headings[-1]
    line, text = next((line, text) for line, text in lines if "," in text)
    raise InputError(
        f"{path}: line {line}: {shown(text.strip())} may be one number or two; add a first line "
        "'sep=,' if commas separate columns, or 'sep=;' if they are decimal marks"
    )
