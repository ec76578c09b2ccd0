"""Find which character separates the cells of a text table, and split its lines."""

import csv
import re
from collections.abc import Sequence
from functools import cache
from itertools import pairwise, takewhile

from mcsim.errors import InputError
from mcsim.readers.tables.numerals import parse_number, shown, split_on_spaces, stands_for_number
from mcsim.readers.tables.units import ANY_UNIT, spelling

DELIMITERS = ";\t|,"

_QUOTED = re.compile(r"\"[^\"]*\"|(?<![^\s,;|])'.*?'(?![^\s,;|])")
_MASK = "0.0e0"
"""Stands for a quoted cell, which must not count against a row of numbers."""
_WORD = re.compile(rf"{_QUOTED.pattern}|\S+")
_ONLY_NUMBERS = re.compile(r"[-+\d\s.,;|\"eEdD%]+")
# No whole number is written 007 or -0, or with an exponent.
_SURELY_DECIMAL = re.compile(r",0\d|^[-+]?,|^-0,|[eEdD]")


def find_delimiter(source: str, lines: Sequence[tuple[int, str]]) -> str | None:
    """Return the delimiter of these numbered lines, or None for runs of white space."""
    texts = [_QUOTED.sub(_MASK, text) for _, text in lines]
    numeric = [text for text in texts if _ONLY_NUMBERS.fullmatch(text)]
    # Titles are prose, with commas of their own, so rows of numbers decide where there are enough.
    by_numbers = bool(numeric) and (3 * len(numeric) >= len(texts) or texts[-1] in numeric)
    rows = numeric if by_numbers else [text for text in texts if re.search(r"\d", text)] or texts
    candidates = [each for each in DELIMITERS if 2 * sum(each in row for row in rows) >= len(rows)]
    if not by_numbers:
        if "," in candidates and 3 * sum(map(_has_only_decimal_commas, rows)) > 2 * sum("," in row for row in rows):
            candidates.remove(",")
        return max(candidates, key=lambda each: _agreement(texts, each), default=None)
    for delimiter in candidates:
        if delimiter == "\t" and any(re.search(r"\d +[-+.\d]|, ", row) for row in rows):
            continue
        if delimiter == "," and _commas_are_decimal(source, lines, rows):
            return None
        return delimiter
    return None


def split_line(source: str, lines: Sequence[str], index: int, delimiter: str | None) -> tuple[list[str], int]:
    """Return the cells of a row and how many lines it takes, since double quotes may hold line breaks."""
    text = lines[index]
    if ('"' not in text and "'" not in text) or (delimiter and text.lstrip().startswith("#")):
        return text.split(delimiter) if delimiter else _with_units_joined(split_on_spaces(text)), 1
    if delimiter is None:
        return _with_units_joined([word[1:-1] if _QUOTED.fullmatch(word) else word for word in _WORD.findall(text)]), 1
    found = _cell_pattern(delimiter).findall(text + delimiter)
    if not any(bare.startswith('"') for _, _, bare in found):
        return [double.replace('""', '"') or single or bare for double, single, bare in found], 1
    following = (lines[i].rstrip(" ") + "\n" for i in range(index, len(lines)))
    reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        if reader.line_num == 1 and text.count('"') % 2 == 0:
            return [cell.strip().strip('"') for cell in text.split(delimiter)], 1
        raise InputError(f"{source}: line {index + 1}: a quote is never closed; close it") from None


def _with_units_joined(words: list[str]) -> list[str]:
    """Keep "x (mm)" and "8 %" in one cell. A percent sign before a word begins a comment."""
    cells = words[:1]
    for word, following in pairwise([*words[1:], "0"]):
        unit = word[:1] in ("(", "[") and cells[-1][-1:].isalpha() and spelling(word.strip("()[]")) in ANY_UNIT
        if unit or (word == "%" and stands_for_number(cells[-1]) and stands_for_number(following)):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    """Match one cell. The csv module takes one kind of quote, and no bare apostrophe within it, as in 'O'NEIL RD'."""
    mark = re.escape(delimiter)
    # A quote is not the closing one if the next cell would only close another, as in '100', N OF RD'.
    single = rf"'((?:(?!{mark}'[^{mark}]).)*?)' *(?!{mark}[^'{mark}]+'{mark})"
    return re.compile(rf""" *+(?:"((?:[^"]|"")*+)" *|{single}|([^{mark}]*)){mark}""")


def _agreement(texts: Sequence[str], delimiter: str) -> int:
    """Return the most lines in a run that begins with a heading and has no row wider than that, nor undivided."""
    counts = [text.count(delimiter) for text in texts]
    runs = (takewhile(range(1, counts[start] + 1).__contains__, counts[start:]) for start in range(len(counts[:30])))
    return max((len(list(run)) for run in runs), default=0)


def _has_only_decimal_commas(text: str) -> bool:
    words = text.replace("%", "").split()
    return len(words) > 1 and "," in text and all(parse_number(word) is not None for word in words if "," in word)


def _commas_are_decimal(source: str, lines: Sequence[tuple[int, str]], rows: list[str]) -> bool:
    words = [split_on_spaces(row.replace("%", "")) for row in rows]
    if any("." in word or parse_number(word) is None for row in words for word in row if word != _MASK):
        return False
    if any(len(row) > 1 or _SURELY_DECIMAL.search(row[0]) for row in words):
        return True
    headings = [text for _, text in lines if not _ONLY_NUMBERS.fullmatch(text)]
    if headings:
        return "," not in headings[-1]
    line, text = next((line, text) for line, text in lines if "," in text)
    raise InputError(
        f"{source}: line {line}: {shown(text.strip())} may be one number or two; add a first line "
        "'sep=,' if commas separate columns, or 'sep=;' if they are decimal marks"
    )
