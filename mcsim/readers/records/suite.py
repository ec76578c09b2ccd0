"""A study's records, picked from folders that hold other files too."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mcsim.errors import InputError
from mcsim.readers.records import search_report
from mcsim.readers.records.channel import VERTICAL, NotARecordError
from mcsim.readers.records.record import Record, read_with_channel
from mcsim.readers.records.search_report import Selected

_CLUTTER = ("thumbs.db", "desktop.ini")
_MOST_NAMED = 3


@dataclass(frozen=True, slots=True)
class RecordSuite:
    records: list[Record]
    warnings: list[str]
    amended: list[str]
    """The names of those whose channel is `amended`."""


def read_suite(
    paths: Sequence[Path],
    *,
    named: Collection[Path] = (),
    reports: Sequence[Path] = (),
    scaled: bool = False,
    dt: float | None = None,
    units: str | None = None,
    channel: int | None = None,
) -> RecordSuite:
    """Read the horizontal accelerations among ``paths``, and say what else was there.

    A file in ``named`` was asked for by its own name, so it is refused and never left out. ``reports`` are
    PEER search reports, each of which speaks of its own folder; with ``scaled``, their factors are applied.
    """
    selections = {report.parent: search_report.read_search_report(report) for report in reports}
    records, left_out, doubts = [], defaultdict[str, list[str]](list), defaultdict[str, list[Path]](list)
    amended = []
    for path in paths:
        if path in reports or path.name.lower() in _CLUTTER:
            continue
        selected = selections.get(path.parent, {}).get(path.name.lower())
        try:
            if selected and selected.vertical and channel is None:
                raise NotARecordError(f"{path}: holds a vertical component; use a horizontal one", VERTICAL)
            record, stated = read_with_channel(path, dt, units, channel)
        except NotARecordError as error:
            if path in named or len(paths) == 1:
                raise
            left_out[error.holds].append(path.name)
            continue
        records.append(_scaled(record, path, selected) if scaled else record)
        if stated.amended:
            amended.append(record.name)
        for warning in record.warnings:
            doubts[warning.removeprefix(str(path))].append(path)
    others = "; ".join(f"{holds} ({_listed(names)})" for holds, names in left_out.items())
    if not records:
        raise InputError(f"motion.files: no file holds horizontal acceleration{', only ' if others else ''}{others}")
    warnings = [line for doubt, where in doubts.items() for line in _once_for_many(doubt, where)]
    if others:
        unused = ". The scale factors in PEER's search report are not used; see motion.scale_factors"
        warnings.append(f"motion.files: left out of the suite: {others}{unused if reports and not scaled else ''}")
    return RecordSuite(records, warnings, amended)


def _scaled(record: Record, path: Path, selected: Selected | None) -> Record:
    if selected is None:
        raise InputError(f"motion.scale_factors: {path} is not listed in the PEER search report of its folder")
    return replace(record, acceleration=record.acceleration * selected.factor())


def _listed(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= _MOST_NAMED else f"{names[0]} and {len(names) - 1} more"


def _once_for_many(doubt: str, paths: list[Path]) -> list[str]:
    if len(paths) > _MOST_NAMED and doubt.startswith(": "):
        return [f"{paths[0]}, like {len(paths) - 1} more of the records{doubt}"]
    return [f"{path}{doubt}" for path in paths]
