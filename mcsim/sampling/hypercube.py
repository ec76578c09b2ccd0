"""Latin hypercubes whose variables are made uncorrelated by annealing."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from pydantic import Field

from mcsim.arrays import Floats, Ids
from mcsim.kernels.annealing import anneal
from mcsim.kernels.random import uniforms
from mcsim.spec import Spec, Whole

_STAGES = 120  # which cool to a five-hundredth of the first temperature


@dataclass(frozen=True, slots=True)
class Hypercubes:
    """Each run of ``size`` samples is one hypercube in the named variables, independent of the other runs."""

    size: int
    variables: tuple[str, ...]

    def uniform(self, key: int, name: str, ids: Ids) -> Floats:
        numbers, places = np.divmod(ids, self.size)
        wanted, which = np.unique(numbers, return_inverse=True)
        row, values = self.variables.index(name), np.empty((wanted.size, self.size))
        for position, number in enumerate(wanted.tolist()):
            values[position] = _hypercube(key, number, len(self.variables), self.size)[row]
        return values[which, places]


class Sampling(Spec):
    """How the random variables are drawn."""

    method: Literal["latin-hypercube", "random"] = Field(
        "latin-hypercube", description="Independent annealed Latin hypercubes, or independent samples."
    )
    # Annealing biases estimates in proportion to 1 / size, which shows in their intervals below 100.
    size: Whole = Field(100, ge=100, le=1000, description="Samples in each hypercube.")

    @property
    def batch(self) -> int:
        """How many consecutive samples depend on each other."""
        return self.size if self.method == "latin-hypercube" else 1

    def hypercubes(self, variables: tuple[str, ...]) -> Hypercubes | None:
        return Hypercubes(self.size, variables) if self.method == "latin-hypercube" else None


@lru_cache(maxsize=256)
def _hypercube(key: int, number: int, variables: int, size: int) -> Floats:
    """Return [variable, sample]. A point lies anywhere in its stratum, so that the tails are not cut off."""
    trials = max(variables, 2) * size // 2
    numbers = uniforms(key, number * trials + np.arange(trials), 2 * (variables + _STAGES))
    order, within = np.split(numbers[: 2 * variables, :size], 2)
    choices, chances = np.split(numbers[2 * variables :], 2)
    centred = np.ascontiguousarray(2 * np.argsort(order, axis=1, kind="stable") - (size - 1))
    anneal(centred, choices, chances)
    return ((centred + (size - 1)) // 2 + within) / size
