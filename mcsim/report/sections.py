"""What a kind of study hands over to be shown, whatever the medium."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

from mcsim.report.plotting import Figure
from mcsim.store.estimates import Estimate
from mcsim.store.schema import to_json

Cell = Estimate | float | int | str | None
Rows = Iterable[Sequence[Cell]]


@dataclass(frozen=True, slots=True)
class Table:
    name: str
    """The stem of its CSV file."""
    title: str
    columns: Sequence[str]
    content: Sequence[Sequence[Cell]] | Callable[[], Rows]
    """The rows, or a function that gives those of a long table."""
    note: str = ""
    shown: bool = True
    """False for a table too long for anything but CSV."""

    def rows(self) -> Rows:
        return self.content() if callable(self.content) else self.content


def array_table(name: str, columns: Sequence[str], labels: Collection[Cell], values: Estimate) -> Table:
    """Make a table for CSV alone, with a label before each row of ``values``."""
    return Table(name, "", columns, lambda: ([a, *row] for a, row in zip(labels, values, strict=True)), shown=False)


@dataclass(frozen=True, slots=True)
class Plot:
    title: str
    caption: str
    draw: Callable[[Figure], None]
    height: float = 3.6
    """In inches, at a width of 10."""
    in_sweep: bool = False
    """Whether a sweep's page shows it for each variant."""


Section = Table | Plot


@dataclass(frozen=True, slots=True)
class Document:
    title: str
    facts: Sequence[str]
    """A few lines on what was run."""
    warnings: Sequence[str]
    sections: Sequence[Section]
    """The first table that is not shown, or else the first table, is the one that a single CSV file gets."""

    @property
    def tables(self) -> list[Table]:
        return [section for section in self.sections if isinstance(section, Table)]


def parts_of(cell: Cell) -> list[float | str | None]:
    """Return a cell's value, and the ends of its interval if it has one. What is missing is None."""
    if not isinstance(cell, Estimate):
        return [to_json(cell)]
    return [to_json(cell.value), *(() if cell.ci95 is None else to_json(cell.ci95))]


def as_text(cell: Cell) -> str:
    match parts_of(cell):
        case [float(value), float(low), float(high)]:
            return f"{_number(value)} ({_number(low)} to {_number(high)})"
        case [float(value), *_]:
            return _number(value)
        case [None, 0.0, float(high)]:
            return f"below {_number(high, 2)}"
        case [None, float(low), _]:
            return f"not reached (over {_number(low, 3)})"
        case [None, *_]:
            return "–"
    return str(cell)


def _number(value: float, digits: int = 4) -> str:
    if 0 < abs(value) < 1e-3:
        return f"{value:.1e}".replace("e-0", "e-")
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"
