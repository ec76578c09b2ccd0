"""The states that a column of ratings holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mcsim.arrays import Integers
from mcsim.errors import InputError
from mcsim.readers.inspections import nbi
from mcsim.readers.tables import Row
from mcsim.readers.tables.headings import folded, label
from mcsim.readers.tables.numerals import MISSING, parse_number, shown
from mcsim.readers.tables.sheet import Sheet

MAX_STATES = 30
UNRATED = -1

_NO_VALUE = re.compile(rf"(?:{MISSING}|[-?.—]+)?")


@dataclass(frozen=True, slots=True)
class Scale:
    """The user's word on the ratings: those in order from best to worst, and those that mean none was given."""

    states: Sequence[str] | None = None
    missing: Sequence[str] = ()

    def read(self, sheet: Sheet, columns: Sequence[int], *, ordered: bool) -> tuple[list[str], Integers]:
        """Return the states' names, and each row's state as [column, row]."""
        first_seen: dict[str, Row] = {}
        for row in sheet.rows:
            for column in columns:
                first_seen.setdefault(row.cell(column), row)
        listed, absent = {state_key(name) for name in self.states or ()}, set(map(state_key, self.missing))
        inventory = nbi.is_rating(sheet.heading(columns[0]))
        absent |= {nbi.NOT_APPLICABLE} if inventory else set()
        # Among numbers "none" is a missing value; among words it may well be the best state.
        among_words = self.states is None and all(parse_number(text) is None for text in first_seen)
        listed |= {"none"} - absent if among_words else set()
        rated = {
            text: key
            for text in first_seen
            if (key := state_key(text)) in listed or not (key in absent or _NO_VALUE.fullmatch(key))
        }
        names = list(self.states or self._found(sheet, {text: first_seen[text] for text in rated}, ordered))
        if inventory and self.states is None:
            names.reverse()
        indices = {state_key(name): index for index, name in enumerate(names)}
        for text, key in rated.items():
            if key not in indices:
                sheet.refuse(
                    first_seen[text], f"{shown(text)} is not in table.states; add it there or to table.missing"
                )
        codes = {text: indices[rated[text]] if text in rated else UNRATED for text in first_seen}
        return names, np.array([[codes[row.cell(column)] for row in sheet.rows] for column in columns])

    def _found(self, sheet: Sheet, rated: dict[str, Row], ordered: bool) -> list[str]:
        words = [text for text in rated if parse_number(text) is None]
        if words and (ordered or len(words) < len(rated)):
            sheet.refuse(
                rated[words[0]],
                f"the state {shown(words[0])} is not a number; list the states from best to worst in table.states, "
                "or put it in table.missing",
            )
        names = {state_key(text): label(text) for text in reversed(rated)}
        if len(names) > MAX_STATES:
            raise InputError(f"{sheet.source}: has {len(names):,} different states, past the limit of {MAX_STATES}")
        return sorted(names.values(), key=lambda name: folded(name) if words else parse_number(name) or 0.0)


def state_key(text: str) -> str:
    number = parse_number(text)
    return folded(text) if number is None else repr(number)
