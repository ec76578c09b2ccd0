"""Going through all of a job's rounds on a few real samples, to learn what the whole job would take."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mcsim.engine.meter import Meter
from mcsim.engine.work import Output, Simulator
from mcsim.store.model import Request, Samples, Segment, Setup, Tally

_PROBED_GROUPS, _BLOCK = 3, 1024
_PROBE_SECONDS = 0.03  # for one table: long enough to time, and near the length of a task


@dataclass(frozen=True, slots=True)
class Probe:
    """The first samples of a group."""

    count: int
    output: Output
    seconds: float = 0.0


class Rehearsal:
    """A ``Simulation`` that is made up from probes, by drawing their samples again and scaling their tallies.

    It shows at most ``most_shown`` samples of each table. ``stand_in`` can make up a group's samples in another way.
    """

    def __init__(
        self,
        simulator: Simulator,
        meter: Meter,
        most_shown: int,
        fewest_probed: int = 32,
        stand_in: Callable[[Request, int], Probe | None] = lambda *_: None,
    ) -> None:
        self.most_shown, self.requests = most_shown, dict[str, Request]()
        self.deciding_seconds = self.probing_seconds = 0.0
        self._simulator, self._meter, self._fewest_probed, self._stand_in = simulator, meter, fewest_probed, stand_in
        self._probes: dict[str, dict[int, Probe]] = {}

    def play(self) -> None:
        rounds = self._simulator.rounds(self)
        # Made-up samples can be refused where real ones would not be. The rounds so far are then all that is known.
        with suppress(ValueError, ArithmeticError):
            while True:
                requests, seconds = self._meter.timed(partial(next, rounds, None))
                self.deciding_seconds += seconds
                if requests is None:
                    return
                for request in requests:
                    self._probe(request)
                    self.requests[request.table] = request

    def seconds_per_sample(self, table: str) -> float:
        probes = self._probes[table].values()
        return sum(probe.seconds / probe.count for probe in probes) / max(len(probes), 1)

    def _probe(self, request: Request) -> None:
        """Probe a few groups, from the first to the last."""
        probes, last = self._probes.setdefault(request.table, {}), len(request.groups) - 1
        places = {round(last * share) for share in np.linspace(0, 1, _PROBED_GROUPS)} if request.groups else ()
        for group in (request.groups[place] for place in sorted(places)):
            if group not in probes and len(probes) < _PROBED_GROUPS:
                probes[group] = self._probe_group(request, group, _PROBE_SECONDS / len(places))

    def _probe_group(self, request: Request, group: int, long_enough: float) -> Probe:
        fewest = 32 if self.requests else self._fewest_probed
        count = min(max(fewest, request.grain // 2), request.count)
        while True:
            output, seconds = self._meter.timed(partial(self._simulator.simulate, request, group, 0, count))
            self.probing_seconds += seconds
            if seconds > long_enough or count == request.count:
                return Probe(count, output, seconds)
            count = min(count * math.ceil(min(8, 2 * long_enough / max(seconds, 1e-9))), request.count)

    def _probe_for(self, request: Request, group: int) -> Probe:
        probes = self._probes[request.table]
        nearest = max((each for each in probes if each <= group), default=min(probes))
        return self._stand_in(request, group) or probes[nearest]

    @property
    def setup(self) -> Setup:
        return self._simulator.setup

    @property
    def tables(self) -> dict[str, Request]:
        return {table: replace(each, count=min(each.count, self.most_shown)) for table, each in self.requests.items()}

    def segments(self, table: str) -> Iterator[Segment]:
        request = self.tables[table]
        for group in request.groups:
            probe = self._probe_for(request, group)
            counts = np.ceil(probe.output.tally.counts * (request.count / probe.count)).astype(np.int64)
            yield Segment(group, 0, request.count, Tally(probe.output.tally.outcomes, counts))

    def blocks(self, table: str) -> Iterator[tuple[int, int, Samples]]:
        request = self.tables[table]
        for position, group in enumerate(request.groups if request.columns else ()):
            probe, random = self._probe_for(request, group), np.random.default_rng(0)
            for start in range(0, request.count, _BLOCK):
                drawn = np.arange(start, min(start + _BLOCK, request.count))
                if probe.count < request.count:
                    drawn = random.integers(probe.count, size=drawn.size)
                yield position, start, {name: values[drawn] for name, values in probe.output.samples.items()}
