"""The one source of random numbers.

A number depends on the seed, a place in the study, the variable's name and the sample's id, and on nothing
else: not on which other samples or variables are drawn, nor on who draws them. The variables of a Latin hypercube
are arranged together, so each of those also depends on the list of them.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import overload

import numpy as np

from mcsim.arrays import Floats, Ids
from mcsim.kernels.random import uniforms
from mcsim.sampling.distributions import Distribution
from mcsim.sampling.hypercube import Hypercubes
from mcsim.spec import Spec

Draw = Callable[[str, Distribution], Floats]
"""Gives the values of the named random variable, one for each sample."""

_EVENT_SHIFT = 40


def at_event(ids: Ids, event: int | Ids) -> Ids:
    """Return the ids that number the same samples' draws for a later event."""
    return ids + (event << _EVENT_SHIFT)


@dataclass(frozen=True, slots=True)
class Sampler:
    seed: int
    place: str
    hypercubes: Hypercubes | None = None

    def key(self, name: str) -> int:
        digest = hashlib.blake2b(f"{self.seed}/{self.place}/{name}".encode(), digest_size=8).digest()
        return int.from_bytes(digest, "little", signed=True)

    def uniform(self, name: str, ids: Ids, count: int = 1) -> Floats:
        """Return [count, sample] numbers strictly between 0 and 1."""
        if self.hypercubes is not None and name in self.hypercubes.variables and count == 1:
            return self.hypercubes.uniform(self.key("hypercubes"), name, ids)[None]
        return uniforms(self.key(name), np.ascontiguousarray(ids), count)

    def drawing(self, ids: Ids) -> Draw:
        return lambda name, distribution: distribution.quantile(self.uniform(name, ids)[0])


def medians(name: str, distribution: Distribution) -> Floats:
    """The ``Draw`` that gives the nominal structure."""
    return distribution.quantile([0.5])


@overload
def realise(value: float | Distribution, draw: Draw, name: str = "") -> Floats: ...  # type: ignore[overload-overlap]
@overload
def realise(value: object, draw: Draw, name: str = "") -> SimpleNamespace: ...
def realise(value: object, draw: Draw, name: str = "") -> object:
    """Copy a spec with an array for each real number: one value, or one a sample where it is random."""
    if isinstance(value, Distribution):
        return draw(name, value)
    if isinstance(value, Spec):
        return SimpleNamespace(**{key: realise(item, draw, f"{name}.{key}") for key, item in value})
    if isinstance(value, dict):
        return {key: realise(item, draw, f"{name}.{key}") for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(realise(item, draw, f"{name}[{index}]") for index, item in enumerate(value))
    return np.array([value]) if isinstance(value, float) else value


def random_variables(value: object, name: str = "") -> tuple[str, ...]:
    """Return the names under which ``realise`` draws."""
    names: list[str] = []

    def record(name: str, distribution: Distribution) -> Floats:
        names.append(name)
        return np.empty(0)

    realise(value, record, name)
    return tuple(names)


def is_random(spec: Spec) -> bool:
    return bool(random_variables(spec))
