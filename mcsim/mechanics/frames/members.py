"""A frame's members, with their loads and their hinges at each age."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mcsim.arrays import Floats
from mcsim.kernels.frame.rows import FIXED
from mcsim.mechanics.frames.hinges import Hinge, Steel, hinge_of
from mcsim.models.chlorides import Ingress, Rectangle, section_loss
from mcsim.models.frames import CrossSection, Frame, FrameExposure


@dataclass(frozen=True, slots=True)
class Member:
    section: CrossSection
    length: float
    shear_span: float
    axial_load: float
    joints: tuple[int, int, int, int]
    """The degrees of freedom of its ends' rotations, and of their sways."""
    exposed: Rectangle | None = None


def levels(frame: Frame) -> Floats:
    return np.cumsum([storey.height for storey in frame.storeys])


def weights(frame: Frame) -> Floats:
    return np.array([storey.weight for storey in frame.storeys])


def load_pattern(frame: Frame) -> Floats:
    """Return each floor's share of the base shear, in proportion to its mass and level."""
    moments = weights(frame) * levels(frame)
    return moments / moments.sum()


def members_of(frame: Frame, exposure: FrameExposure) -> tuple[Member, ...]:
    """List the columns, storey by storey, and then any moment-connected beams."""
    lines, pattern, level = frame.column_count, load_pattern(frame), levels(frame)
    tributary = np.convolve(frame.spans, [0.5, 0.5]) / sum(frame.spans) if frame.spans else np.ones(1)
    columns, beams = [], []
    for floor, storey in enumerate(frame.storeys):
        first, carried = floor * (lines + 1), weights(frame)[floor:].sum()
        # With pinned beams a column is a cantilever, loaded at the centre of the forces above.
        lever = np.average(level[floor:], weights=pattern[floor:]) - level[floor] + storey.height
        shear_span = storey.height / 2 if frame.beam else float(lever)
        for line in range(lines):
            section = frame.column_at(floor, line)
            joints = (first + line - lines - 1 if floor else FIXED, first + line, first - 1, first + lines)
            exposed = Rectangle(section.depth, section.width, exposure.faces(line, lines))
            columns.append(Member(section, storey.height, shear_span, carried * tributary[line], joints, exposed))
        if beam := storey.beam or frame.beam:
            for line, span in enumerate(frame.spans):
                beams.append(Member(beam, span, span / 2, 0.0, (first + line, first + line + 1, FIXED, FIXED)))
    return (*columns, *beams)


@dataclass(frozen=True, slots=True)
class CorrodingFrame:
    """A frame, with the diffusion solved once for each column that differs in section or exposure."""

    frame: Frame
    members: tuple[Member, ...]
    ingress: dict[tuple[CrossSection, Rectangle | None], Ingress]

    @classmethod
    def of(cls, frame: Frame, exposure: FrameExposure, years: float) -> Self:
        members, spread = members_of(frame, exposure), exposure.greatest_spread(years)
        unlike = dict.fromkeys((member.section, member.exposed) for member in members if member.exposed)
        return cls(frame, members, {key: Ingress.at(key[0].steel_points, key[1], spread) for key in unlike})

    def steel(self, exposure: SimpleNamespace, ages: ArrayLike) -> list[Steel]:
        """Return what each member has left, as [age, sample], under the realised ``exposure``."""
        left = {}
        for (section, exposed), ingress in self.ingress.items():
            losses = section_loss(exposure, ingress, ages)
            left[section, exposed] = Steel.after(section, losses, ductility_loss=exposure.ductility_loss)
        return [left.get((member.section, member.exposed), Steel()) for member in self.members]

    def hinges(self, frame: SimpleNamespace, steel: list[Steel]) -> list[Hinge]:
        """Return each member's hinge in the realised ``frame``."""
        return [
            hinge_of(member.section, frame, member.axial_load * frame.mass_factor, member.shear_span, own)
            for member, own in zip(self.members, steel, strict=True)
        ]
