"""Frames as the rows that the kernels take."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mcsim.arrays import Floats, Indices, Integers
from mcsim.kernels.frame import rows
from mcsim.kernels.frame.pushover import DROP
from mcsim.kernels.frame.step import equilibrate
from mcsim.kernels.hysteresis import imk, storey
from mcsim.mechanics.frames.hinges import Backbone, Hinge
from mcsim.mechanics.frames.members import CorrodingFrame, load_pattern, weights
from mcsim.models.frames import Frame
from mcsim.models.hysteresis.imk import IMK
from mcsim.units import GRAVITY

# The law needs an elastic branch, so each spring borrows the flexibility L / (12 EI) from its member, which is
# left with L / (12 EI) [[3, -2], [-2, 3]]. Together they are exactly the member with rigid-plastic hinges.
_SPRING, _DIRECT, _CROSS = 12.0, 12 * 3 / 5, 12 * 2 / 5
_STEEPEST_SOFTENING = 10.0  # times the spring's stiffness
# Only to fill in a state from the parameter rows, so its own numbers are never read.
_LAW = IMK(yield_force=1.0, capping_ductility=2.0, post_capping_ductility=1.0)


@dataclass(frozen=True, slots=True)
class FrameBatch:
    """Frames of one shape, as [row, case]."""

    frame: Frame
    joints: Integers
    parameters: Floats
    state: Floats

    @classmethod
    def of(cls, model: CorrodingFrame, hinges: list[Hinge], mass_factor: Floats, shape: tuple[int, int]) -> Self:
        """Build frames at rest from values that broadcast to ``shape``, which is then flattened into cases."""
        frame, members = model.frame, model.members
        floors, freedoms = len(frame.storeys), len(frame.storeys) * (frame.column_count + 1)
        springs = 2 * len(members)
        sizes = [(1, rows.FRAME_PARAMETERS), (floors, rows.FLOOR_PARAMETERS), (len(members), rows.MEMBER_PARAMETERS)]
        parameters, (_, of_floors, of_members, of_hinges) = _parts(shape, *sizes, (springs, rows.HINGE_PARAMETERS))
        sizes = [(1, rows.FRAME_STATE + freedoms), (floors, rows.FLOOR_STATE), (springs, rows.HINGE_STATE)]
        state, (_, _, hinge_states) = _parts(shape, *sizes)
        for floor, (own, spec) in enumerate(zip(of_floors, frame.storeys, strict=True)):
            own[rows.MASS], own[rows.HEIGHT] = mass_factor * spec.weight / GRAVITY, spec.height
            own[rows.PATTERN] = load_pattern(frame)[floor]
            own[rows.GEOMETRIC_STIFFNESS] = frame.p_delta * mass_factor * weights(frame)[floor:].sum() / spec.height
        for number, (member, hinge) in enumerate(zip(members, hinges, strict=True)):
            unit, own = hinge.rigidity / member.length, of_members[number]
            own[rows.DIRECT], own[rows.CROSS], own[rows.CHORD] = _DIRECT * unit, _CROSS * unit, 1 / member.length
            # A clockwise moment stretches the right face at a column's foot, and the left face at its head.
            sides = (hinge.stretching_right, hinge.stretching_left)
            for end, (positive, negative) in enumerate((sides, sides[::-1]), start=2 * number):
                _set_spring(of_hinges[end], hinge_states[end], _SPRING * unit, hinge.energy, positive, negative)
        return cls(frame, np.array([member.joints for member in members]), parameters, state)

    @property
    def count(self) -> int:
        return self.state.shape[1]

    @property
    def layout(self) -> Integers:
        """It holds addresses, so it is good for this process only."""
        floors, lines, members = len(self.frame.storeys), self.frame.column_count, len(self.joints)
        freedoms, band = floors * (lines + 1), 2 * lines + 1
        # `shake` takes this for storeys of no rows: it then gives that much work space, and looks at one status.
        blocks = math.ceil(rows.work_rows(floors, freedoms, band, members) / storey.WORK_ROWS)
        head = [blocks, 0, 0, imk.step.address, equilibrate.address, floors, lines, members, freedoms, band]
        return np.array([*head, *self.joints.ravel()])

    def floor_state(self, row: int) -> Floats:
        """Return a view [floor, case] of one of the floors' rows."""
        floors = len(self.frame.storeys)
        first = rows.FRAME_STATE + floors * (self.frame.column_count + 1)
        return self.state[first + row : first + floors * rows.FLOOR_STATE : rows.FLOOR_STATE]

    def take(self, chosen: Indices) -> Self:
        """Return a copy of some cases."""
        return replace(self, parameters=self.parameters.take(chosen, axis=1), state=self.state.take(chosen, axis=1))


def _parts(shape: tuple[int, int], *sizes: tuple[int, int]) -> tuple[Floats, list[Floats]]:
    """Return zeros [row, case], and views of them [part, row, *shape] for each count of parts and of their rows."""
    ends = np.cumsum([count * size for count, size in sizes])
    whole = np.zeros((ends[-1], math.prod(shape)))
    return whole, [part.reshape(*size, *shape) for part, size in zip(np.split(whole, ends[:-1]), sizes, strict=True)]


def _set_spring(
    p: Floats, s: Floats, stiffness: Floats, energy: Floats, positive: Backbone, negative: Backbone
) -> None:
    p[storey.STIFFNESS] = s[rows.TANGENT] = stiffness
    p[[imk.STRENGTH_ENERGY, imk.CAPPING_ENERGY]] = energy
    p[[imk.RELOADING_ENERGY, imk.UNLOADING_ENERGY]], p[imk.EXPONENT] = np.inf, 1.0
    far = np.s_[imk.STRENGTH + imk.FAR : imk.STRENGTH + 2 * imk.FAR]
    _set_side(p, rows.NEGATIVE, negative)
    _LAW.begin(p, s)
    negative_side = s[far].copy()
    _set_side(p, 0, positive)
    _LAW.begin(p, s)
    s[far] = negative_side


def _set_side(p: Floats, side: int, backbone: Backbone) -> None:
    """Set one side's corners, and make its backbone the law's."""
    stiffness, strength = p[storey.STIFFNESS], backbone.yield_moment
    peak = strength * backbone.capping_ratio
    elastic = peak / stiffness
    cap = elastic + np.maximum(backbone.capping_rotation, 1e-6)
    fall = np.maximum(backbone.post_capping_rotation - elastic, elastic / _STEEPEST_SOFTENING)
    p[rows.YIELD + side], p[rows.CAP + side] = strength / stiffness, cap
    p[rows.ULTIMATE + side], p[rows.SPENT + side] = cap + (1 - DROP) * fall, cap + fall
    p[imk.SOFTENING] = p[rows.SOFTENING + side] = peak / fall
    p[imk.NEW_STRENGTH], p[imk.NEW_HARDENING] = strength, (peak - strength) / (cap - strength / stiffness)
    p[imk.NEW_INTERCEPT] = peak / fall * (cap + fall)
