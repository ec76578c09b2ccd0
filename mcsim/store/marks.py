"""A mark on a file that says mcsim wrote it, kept outside the content so that any program reads the file as before.

It is an extended attribute that holds the content's checksum. Not every system keeps these, and a copy may lose it.
"""

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

_ATTRIBUTE = "user.mcsim.sha256"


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
