"""From a study's text to its keys, naming the cause when the text is not what its author meant."""

import glob
import os
import re
import tomllib
from collections.abc import Iterable, Mapping

from mcsim.errors import InputError
from mcsim.store.schema import Json

MAX_DEPTH = 32
"""Of keys within keys. The deepest that any study has is under ten."""
_LONGEST_NAME = 10_000
_TOO_DEEP = f"is nested too deeply: a key may have at most {MAX_DEPTH} parts"

_TEXT_OR_COMMENT = re.compile(
    r'''"""(?:\\.|[^\\])*?(?:"{3,5}|\Z)|\'\'\'.*?(?:\'{3,5}|\Z)|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*+'?|#[^\n]*+''', re.DOTALL
)
_LONG_KEY = re.compile(rf"\.(?:[ \t]*+[\w-]++[ \t]*+\.){{{MAX_DEPTH - 1}}}")
_CURLY = "“”„‟‘’‚‛«»″′"
_ESCAPES = {"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r"}
_BACKSLASH_ADVICE = "write the path with / between its folders"
# What word processors and other languages leave in a line, outside its text and comments.
_CAUSES = (
    (f"[{_CURLY}]", "it has curly quotes, as a word processor makes them; use straight quotes"),
    ("[−–—]", "it has a typographic dash; use the keyboard's minus sign"),
    ("[\xa0\u2009\u200b\u202f\ufeff]", "it has an invisible or non-breaking space; type the line again"),
    (r"\\", f"it has a backslash outside quotes; {_BACKSLASH_ADVICE}"),
    (r"\d\s*%", "a number cannot have a percent sign; write 0.05 for 5%"),
    (r"=\s*[-+]?\d+,\d+\s*$", "a number cannot have a comma; write 0.5 for a half, and 10_000 for ten thousand"),
    (r"[=,\[]\s*[-+]?\.\d", "a number needs a digit before its point, as in 0.5"),
    (r"\b(True|False|TRUE|FALSE)\b", "true and false are written in small letters"),
)


def parse_toml(text: str) -> Json:
    # The parser's time and memory grow as the square of a key's length.
    if _LONG_KEY.search(_bare(text)):
        raise InputError(_TOO_DEEP)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("is not valid TOML: it is nested too deeply") from None
    except ValueError as error:
        if not (found := re.search(r"at line (\d+)|at end of document", str(error))):
            raise InputError(f"is not valid TOML: {error}") from None
        number = int(found[1]) if found[1] else text.rstrip().count("\n") + 1
        line = text.split("\n")[number - 1].strip(" \t")
        cause = _cause(line, str(error))
        fault = f"line {number}: {cause}" if cause else str(error)
        raise InputError(f"is not valid TOML: {fault}" + (f": {line!r:.80}" if cause or found[1] else "")) from None


def check_depth(value: object, depth: int = 0) -> None:
    """Refuse tables, lists and dotted keys that are nested absurdly, before anything else walks through them."""
    if depth > MAX_DEPTH:
        raise InputError(_TOO_DEEP)
    if isinstance(value, Mapping):
        for name, item in value.items():
            if len(str(name)) > _LONGEST_NAME and str(name).count(".") <= MAX_DEPTH:
                raise InputError(f"{name!s:.40}…: a key may have at most {_LONGEST_NAME:,} characters")
            check_depth(item, depth + 1 + str(name).count(".") + str(name).count("["))
    elif isinstance(value, list | tuple):
        for item in value:
            check_depth(item, depth + 1)


def path_hint(paths: Iterable[str]) -> str:
    """Name the likely cause, if one of these paths leads nowhere because of how it was typed."""
    for path in paths:
        if os.path.exists(path) or glob.glob(path):  # noqa: PTH110, PTH207
            continue
        if escape := next((written for letter, written in _ESCAPES.items() if letter in path), None):
            return f"; in double quotes a backslash is an escape, so {escape} was lost: {_BACKSLASH_ADVICE}"
        if "\\" in path and os.sep == "/":
            return "; a backslash separates folders only on Windows, so write the path with /"
        if path.endswith(tuple(_CURLY)):
            return "; its curly quotes were taken as part of the name, so use straight quotes"
    return ""


def _bare(text: str) -> str:
    """Put a plain word in place of each quoted text, and drop the comments."""
    return _TEXT_OR_COMMENT.sub(lambda found: "" if found[0].startswith("#") else "x", text)


def _cause(line: str, error: str) -> str | None:
    if "\\" in line and re.search("Unescaped|hex value|Unicode scalar|Illegal character '.n'|Unterminated", error):
        return f"in double quotes a backslash is an escape; {_BACKSLASH_ADVICE}"
    # A text that opens with a straight quote and closes with a curly one never ends.
    is_unclosed = re.search("Illegal character '.n'|Unterminated|invalid character '.n'|Expected \"'\"", error)
    searched = line if is_unclosed else _bare(line)
    return next((cause for pattern, cause in _CAUSES if re.search(pattern, searched)), None)
