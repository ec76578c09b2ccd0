"""A mark on a file that says mcsim wrote it, kept outside the content so that any program reads the file as before.

It is an extended attribute that holds the content's checksum. Not every system keeps these, and a copy or an
editor may lose it. So a page, in which a comment does no harm, is also sealed with its checksum.
"""

import hashlib
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

_ATTRIBUTE = "user.mcsim.sha256"
_SEAL = re.compile(rb"<!-- mcsim sha256 ([0-9a-f]{64}) -->\n")


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def mark(path: Path) -> None:
    if sys.platform == "linux":
        with suppress(OSError):
            os.setxattr(path, _ATTRIBUTE, checksum(path).encode())


def is_as_marked(path: Path) -> bool | None:
    """Say whether a file is unchanged since mcsim wrote it; None if it has no mark."""
    if sys.platform == "linux":
        with suppress(OSError):
            return os.getxattr(path, _ATTRIBUTE) == checksum(path).encode()
    return None


def sealed(page: str) -> str:
    """Put the page's checksum in a comment, as its second line."""
    first, _, rest = page.partition("\n")
    return f"{first}\n<!-- mcsim sha256 {_page_checksum(page.encode())} -->\n{rest}"


def is_as_sealed(content: bytes) -> bool | None:
    """Say whether a page is unchanged, but for its line ends; None if it has no seal."""
    content = content.replace(b"\r", b"")
    if not (seal := _SEAL.search(content)):
        return None
    return seal[1].decode() == _page_checksum(content[: seal.start()] + content[seal.end() :])


def _page_checksum(content: bytes) -> str:
    return hashlib.sha256(content.replace(b"\r", b"")).hexdigest()
