"""Drawing the upper tails of some variables more often, with the weights that undo it."""

import math
from dataclasses import dataclass

import numpy as np

from mcsim.arrays import Floats, Ids
from mcsim.sampling.sampler import Sampler

RAREST = 1e-8


@dataclass(frozen=True, slots=True, kw_only=True)
class UpperTailSampler(Sampler):
    """In a share of the samples, the named variables' chances of being exceeded are uniform in the logarithm."""

    names: tuple[str, ...]
    share: float

    def uniform(self, name: str, ids: Ids, count: int = 1) -> Floats:
        plain = Sampler.uniform(self, name, ids, count)
        if name not in self.names:
            return plain
        is_raised = Sampler.uniform(self, "upper tail", ids) < self.share
        return np.where(is_raised, 1 - RAREST**plain, plain)

    def weights(self, ids: Ids) -> Floats:
        """Return the likelihood ratios, which are at most 1 / (1 − share)."""
        rarity = np.array([1 - self.uniform(name, ids)[0] for name in self.names])
        density = np.where(rarity >= RAREST, -1 / (rarity * math.log(RAREST)), 0.0).prod(axis=0)
        return 1 / (1 - self.share + self.share * density)
