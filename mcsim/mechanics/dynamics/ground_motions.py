"""Motions in the form that the kernels play: a record, or a recipe for random ones."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from mcsim.arrays import Floats, Ids
from mcsim.errors import InputError
from mcsim.kernels.shaking.ground import LEAD, TAPS, Ground, accelerations
from mcsim.models.motions import Process

MAX_GRID_POINTS = 2**20
SPECTRUM_PHASES = 4
"""Straight lines through this many points to an interval lose under 1.5% at a generated motion's cut-off."""
_LARGEST = 1e30  # motions are single precision


@dataclass(frozen=True, slots=True)
class GroundMotion:
    ground: Ground
    dt: float
    """Spacing of the coarse grid [s]."""
    name: str

    @property
    def is_recorded(self) -> bool:
        return bool(self.ground.record.size)

    def play(self, key: int, ids: Ids, phases: int = 1) -> Floats:
        """Return accelerations [sample, point], with ``phases`` points to an interval."""
        return np.ascontiguousarray(self.by_point(key, ids, phases).T, np.float64)

    def by_point(self, key: int, ids: Ids, phases: int) -> NDArray[np.float32]:
        """The same as the kernels make and take them: [point, sample]."""
        return accelerations(self.ground, filter_weights(phases), key, np.ascontiguousarray(ids))


@lru_cache(maxsize=64)
def filter_weights(phases: int) -> NDArray[np.float32]:
    """Return [phase, tap]: the least-squares interpolator of a signal that fills half of the grid's band."""
    taps = np.arange(TAPS) - LEAD
    among, towards = taps[:, None] - taps, taps[:, None] - np.arange(phases) / phases
    return np.ascontiguousarray(np.linalg.solve(np.sinc(among / 2), np.sinc(towards / 2)).T, np.float32)


def recorded_motion(acceleration: Floats, dt: float, name: str) -> GroundMotion:
    nothing = np.empty((0, 0), np.float32)
    record = np.array(acceleration, np.float32)
    ground = Ground(record.size - 1, record, nothing, np.empty(0, np.int64), nothing, record[:0].copy())
    return GroundMotion(ground, dt, name)


def random_motion(process: Process, density: Callable[[Floats], Floats]) -> GroundMotion:
    """Lay out a process whose one-sided spectral density is ``density``, up to its cut-off.

    The sum of harmonics repeats, so its period is made longer than the motion by the process's memory.
    """
    intervals = math.ceil(process.duration * 2 * process.cutoff / math.pi - 1e-9) or 1
    dt = process.duration / intervals
    needed = intervals + max(TAPS, process.memory / dt)
    if needed > MAX_GRID_POINTS:
        raise InputError(
            f"motion.duration: with this cutoff and spectrum the motion needs {needed:,.0f} points, "
            f"past the limit of {MAX_GRID_POINTS:,}"
        )
    bits = math.ceil(math.log2(needed)) - 1
    size = 2**bits
    harmonic, spacing = np.arange(size // 2 + 1), math.pi / (size * dt)
    # Each harmonic stands for the part of its own band that lies between zero and the cut-off.
    band = np.diff(np.clip(np.arange(-0.5, harmonic.size) * spacing, 0.0, process.cutoff))
    amplitude = np.sqrt(density(harmonic * spacing) * band)
    if not amplitude.max() < _LARGEST:
        raise InputError("motion: is too strong to compute with; check length_unit against its intensity")
    turn = np.exp(1j * math.pi * harmonic / size)
    harmonics = 0.5 * amplitude[:, None] * (1 + 1j * np.stack([turn, turn.conj()], axis=1))
    bins = np.arange(size)
    bit_reversed = sum(((bins >> bit) & 1) << (bits - 1 - bit) for bit in range(bits))
    twiddles = np.exp(2j * math.pi * bins / size)[:, None]
    time = np.maximum(np.arange(intervals + TAPS) - LEAD, 0) * dt
    envelope = np.empty(0) if process.envelope is None else process.envelope.at(time)
    ground = Ground(
        intervals,
        np.empty(0, np.float32),
        harmonics.astype(np.complex64).view(np.float32),
        np.asarray(bit_reversed),
        twiddles.astype(np.complex64).view(np.float32),
        envelope.astype(np.float32),
    )
    return GroundMotion(ground, dt, "generated")
