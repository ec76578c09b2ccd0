"""The simulator of a study that is only read and calculated."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from mcsim.engine.work import Output
from mcsim.store.model import Request, Setup, Simulation


@dataclass(frozen=True, slots=True)
class Unsimulated:
    setup: Setup = field(default_factory=Setup)

    def rounds(self, simulation: Simulation) -> Iterator[Sequence[Request]]:
        return iter(())

    def simulate(self, request: Request, group: int, start: int, stop: int) -> Output:
        raise AssertionError("nothing was requested")
