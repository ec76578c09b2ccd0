"""The conventions of the US National Bridge Inventory, whose headings end in the numbers of its items."""

import re

from mcsim.readers.tables.headings import folded
from mcsim.readers.tables.sheet import Sheet

NOT_APPLICABLE = "n"


def is_rating(heading: str) -> bool:
    """Items 58 to 62 run from 9, the best, down to 0."""
    return bool(re.fullmatch(r"\w+ cond 0(?:5[89]|6[012])", folded(heading)))


def is_date(heading: str) -> bool:
    """Items 90 and 93 are written MMYY, mostly without a leading zero."""
    return bool(re.fullmatch(r".*\bdate\b.* 09(?:0|3[abc])|(?:item|nbi) ?0?90|0?90\W.*date.*", folded(heading)))


def state_column(sheet: Sheet, id_column: int) -> int | None:
    """Return the column of the US state, since a structure's number is unique only within it."""
    return sheet.find("state code 001") if folded(sheet.heading(id_column)) == "structure number 008" else None
