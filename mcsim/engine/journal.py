"""Checkpoints: append-only files of finished spans, one file for each writer.

A frame is a fixed header, a JSON description and the arrays' bytes, with a checksum over each. A frame that
is cut short or damaged is passed over, so that only its own samples are simulated again. Appending keeps the
number of files independent of the length of a run.
"""

import json
import math
import os
import struct
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import astuple
from functools import partial
from pathlib import Path
from typing import BinaryIO, Self, TypedDict

import numpy as np
from xxhash import xxh3_64, xxh3_64_intdigest

from mcsim.engine.progress import Blocks, Chunk
from mcsim.engine.work import Output, Span
from mcsim.errors import RunError
from mcsim.store.files import sync_folder
from mcsim.store.model import Tally

_MAGIC = b"\x89mcsim\x01\n"
_HEADER = struct.Struct("<8sHQ")  # magic, length of the description, its checksum
_SYNC_SECONDS = 2.0


class _Frame(TypedDict):
    span: tuple[str, int, int, int]
    arrays: list[tuple[str, str, tuple[int, ...]]]
    """Name, type and shape: the tally's two, then the samples'."""
    bytes: int
    checksum: int


class Journal:
    """Appends frames, and syncs them to the disk in the background."""

    def __init__(self, path: Path) -> None:
        self._path, self._file = path, path.open("xb")
        self._closing, self._failure = threading.Event(), list[OSError]()
        self._syncer = threading.Thread(target=self._keep_synced, daemon=True)
        self._syncer.start()

    def append(self, span: Span, output: Output) -> Chunk:
        if self._failure:
            raise self._failure[0]
        named = [("", output.tally.outcomes), ("", output.tally.counts), *output.samples.items()]
        arrays, checksum = [np.ascontiguousarray(array) for _, array in named], xxh3_64()
        for array in arrays:
            checksum.update(array.data)
        frame: _Frame = {
            "span": astuple(span),
            "arrays": [(name, array.dtype.str, array.shape) for name, array in named],
            "bytes": sum(array.nbytes for array in arrays),
            "checksum": checksum.intdigest(),
        }
        description = json.dumps(frame).encode()
        self._file.write(_HEADER.pack(_MAGIC, len(description), xxh3_64_intdigest(description)) + description)
        offset = self._file.tell()
        for array in arrays:
            self._file.write(array.data)
        self._file.flush()
        return Chunk(span, output.tally, partial(_blocks, self._path, offset, frame))

    def _keep_synced(self) -> None:
        try:
            while not self._closing.wait(_SYNC_SECONDS):
                self.sync()
        except OSError as error:
            self._failure.append(error)

    def sync(self) -> None:
        os.fsync(self._file.fileno())
        sync_folder(self._path.parent)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._closing.set()
        self._syncer.join()
        # Only a failed write leaves anything to flush, and that failure is already on its way up.
        with suppress(OSError):
            if kind is not None:
                self.sync()
        with suppress(OSError):
            self._file.close()


def read_journal(path: Path) -> tuple[list[Chunk], bool]:
    """Return the sound chunks, and whether anything else was in the file."""
    chunks, sound_bytes = [], 0
    with path.open("rb") as file:
        for start, offset, frame in _frames(file):
            if (output := _read(file, offset, frame)) is not None:
                tally = Tally(output.tally.outcomes.copy(), output.tally.counts.copy())
                chunks.append(Chunk(Span(*frame["span"]), tally, partial(_blocks, path, offset, frame)))
                sound_bytes += offset + frame["bytes"] - start
        return chunks, sound_bytes < file.seek(0, os.SEEK_END)


def spans_in(path: Path) -> list[Span]:
    """List a journal's spans quickly, without checking their samples."""
    with path.open("rb") as file:
        return [Span(*frame["span"]) for _, _, frame in _frames(file)]


def _frames(file: BinaryIO) -> Iterator[tuple[int, int, _Frame]]:
    """Yield where each frame and its arrays start, and its description."""
    size, start = file.seek(0, os.SEEK_END), 0
    while start + _HEADER.size <= size:
        file.seek(start)
        magic, length, checksum = _HEADER.unpack(file.read(_HEADER.size))
        description, offset = file.read(length), start + _HEADER.size + length
        if magic == _MAGIC and xxh3_64_intdigest(description) == checksum:
            frame = json.loads(description)
            if offset + frame["bytes"] <= size:
                yield start, offset, frame
                start = offset + frame["bytes"]
                continue
        start = _next_magic(file, start + 1, size)


def _next_magic(file: BinaryIO, start: int, size: int) -> int:
    for first in range(start, size, 2**20):
        file.seek(first)
        if (found := file.read(2**20 + len(_MAGIC)).find(_MAGIC)) >= 0:
            return first + found
    return size


def _read(file: BinaryIO, offset: int, frame: _Frame) -> Output | None:
    file.seek(offset)
    payload = file.read(frame["bytes"])
    if xxh3_64_intdigest(payload) != frame["checksum"]:
        return None
    named, used = [], 0
    for name, dtype, shape in frame["arrays"]:
        named.append((name, np.frombuffer(payload, dtype, math.prod(shape), used).reshape(shape)))
        used += named[-1][1].nbytes
    (_, outcomes), (_, counts), *samples = named
    return Output(dict(samples), Tally(outcomes, counts))


def _blocks(path: Path, offset: int, frame: _Frame) -> Blocks:
    with path.open("rb") as file:
        if (output := _read(file, offset, frame)) is None:
            raise RunError(f"{path}: a checkpoint was damaged during the run; run again to redo that part")
    return [(Span(*frame["span"]).start, output.samples)]
