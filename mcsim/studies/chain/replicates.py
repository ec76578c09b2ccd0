"""The sampling error of matrices that come from stored results: kept in the setup, and drawn again from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from mcsim.arrays import Floats
from mcsim.store.model import Setup, Variable
from mcsim.studies.common.kind import RowTrials

# With one less than a multiple of 40, the percentiles fall on replicates. Large matrices are slow, and get fewer.
_DRAWN, _DRAWN_IF_LARGE, _LARGE = 399, 79, 100


def error_variables(role: str, error: Floats | RowTrials | None) -> list[Variable]:
    if isinstance(error, RowTrials):
        return [Variable(f"{role}_trials", error.trials, ("state",))]
    axes = (f"{role}_replicate", f"{role}_age", "state", "to_state")
    return [] if error is None else [Variable(f"{role}_replicates", error, axes)]


@dataclass(frozen=True, slots=True)
class UncertainMatrices:
    """Matrices [age, from, to], with one description of their error or, if they are exact, none."""

    value: Floats
    replicates: Floats | None = None
    trials: Floats | None = None

    @classmethod
    def stored(cls, setup: Setup, role: str) -> Self:
        held = {variable.name for variable in setup.variables}
        errors = (setup[name] if name in held else None for name in (f"{role}_replicates", f"{role}_trials"))
        return cls(setup[role], *errors)

    @property
    def count(self) -> int:
        """How many replicates there are."""
        if self.trials is not None:
            return _DRAWN_IF_LARGE if self.trials.size > _LARGE else _DRAWN
        return 0 if self.replicates is None else len(self.replicates)

    def batches(self, count: int, size: int) -> Iterator[Floats]:
        """Yield the first ``count`` replicates, ``size`` at a time, as [replicate, age, from, to]."""
        random = np.random.default_rng(1)
        for first in range(0, count, size):
            last = min(first + size, count)
            if self.trials is not None:
                yield self._drawn(self.trials, last - first, random)
            else:
                yield self.value[None] if self.replicates is None else self.replicates[first:last]

    def _drawn(self, trials: Floats, count: int, random: np.random.Generator) -> Floats:
        """Take a Bayesian bootstrap of each row that was counted."""
        counted, drawn = np.isfinite(trials), np.repeat(self.value[None], count, axis=0)
        counts = self.value[:, counted] * trials[counted, None]
        drawn[:, :, counted] = random.standard_gamma(counts, (count, *counts.shape))
        return drawn / drawn.sum(axis=-1, keepdims=True)
