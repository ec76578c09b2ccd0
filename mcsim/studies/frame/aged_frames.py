"""Samples of a study's frame at each of its ages, and their capacities."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Self

import numpy as np

from mcsim.arrays import Floats
from mcsim.mechanics.frames.assembly import FrameBatch
from mcsim.mechanics.frames.hinges import Hinge, Steel
from mcsim.mechanics.frames.members import CorrodingFrame
from mcsim.mechanics.frames.pushover import DIRECTIONS, Pushover
from mcsim.sampling.sampler import Draw, Sampler, random_variables, realise
from mcsim.studies.frame.spec import FrameStudy


def sampler_for(study: FrameStudy, place: str) -> Sampler:
    variables = random_variables(study.structure, "structure") + random_variables(study.exposure, "exposure")
    return Sampler(study.seed, place, study.sampling.hypercubes(variables))


@dataclass(frozen=True, slots=True)
class AgedFrames:
    """A case is one sample at one age. They are in order of age, so that like cases are stepped together."""

    study: FrameStudy
    steel: list[Steel]
    hinges: list[Hinge]
    mass_factor: Floats
    frames: FrameBatch

    @classmethod
    def sampled(cls, study: FrameStudy, model: CorrodingFrame, draw: Draw, samples: int) -> Self:
        steel = model.steel(realise(study.exposure, draw, "exposure"), study.ages)
        return cls.of(study, model, realise(study.structure, draw, "structure"), steel, samples)

    @classmethod
    def of(cls, study: FrameStudy, model: CorrodingFrame, frame: SimpleNamespace, steel: list[Steel], n: int) -> Self:
        """Build ``n`` samples of the realised ``frame``."""
        hinges, shape = model.hinges(frame, steel), (len(study.ages), n)
        frames = FrameBatch.of(model, hinges, frame.mass_factor, shape)
        return cls(study, steel, hinges, np.broadcast_to(frame.mass_factor, shape).ravel(), frames)

    def pushovers(self, *, curves: bool = False) -> list[Pushover]:
        """Push the intact frames each way."""
        return [Pushover.of(self.frames, sign, curves=curves) for sign in DIRECTIONS]

    def capacities(self, pushes: list[Pushover]) -> Floats:
        """Return a_g [g] as [direction, limit state, case]."""
        spectrum = self.study.spectrum.ground_type, self.study.spectrum.spectrum_type
        return np.array([push.capacity(self.study.structure, self.mass_factor, *spectrum) for push in pushes])


def damaged_pushovers(damaged: FrameBatch, intact: list[Pushover], *, curves: bool = False) -> list[Pushover]:
    return [Pushover.of(damaged, sign, push, curves=curves) for sign, push in zip(DIRECTIONS, intact, strict=True)]
