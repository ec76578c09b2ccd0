"""Measures of a ground motion's intensity."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mcsim.arrays import Floats, Integers
from mcsim.errors import InputError
from mcsim.kernels.shaking.spectrum import peak_displacements
from mcsim.units import GRAVITY

# A peak sampled this often is missed by at most 0.14%.
_POINTS_PER_CYCLE = 60
_MOST_SUBSTEPS = 64


def response_spectrum(acceleration: ArrayLike, dt: float, periods: ArrayLike, damping: float = 0.05) -> Floats:
    """Return the pseudo-acceleration ω² max|x| at each period [s], in the motion's own unit.

    ``acceleration`` is one motion, or several as rows, straight between points ``dt`` seconds apart.
    """
    motions, period = np.array(acceleration, np.float32, ndmin=2), np.array(periods, np.float64, ndmin=1)
    if not (dt > 0 and 0 <= damping < 1 and (period > 0).all() and np.isfinite(motions).all()):
        raise InputError("a spectrum needs finite accelerations, positive dt and periods, and damping from 0 to 1")
    spectrum = spectra(np.ascontiguousarray(motions.T), dt, tuple(period.tolist()), damping).T
    return spectrum[0] if np.ndim(acceleration) == 1 else spectrum


def spectra(motions: NDArray[np.float32], dt: float, periods: tuple[float, ...], damping: float = 0.05) -> Floats:
    """The same for motions [point, motion] that need no checking. Returns [period, motion]."""
    frequency = 2 * math.pi / np.array(periods)[:, None]
    return peak_displacements(motions, *_recurrences(dt, periods, damping)) * frequency**2


@lru_cache(maxsize=32)
def _recurrences(dt: float, periods: tuple[float, ...], damping: float) -> tuple[Floats, Integers]:
    from scipy.linalg import expm

    frequency = 2 * math.pi / np.array(periods)
    substeps = np.clip(np.ceil(_POINTS_PER_CYCLE * dt / np.array(periods)), 1, _MOST_SUBSTEPS).astype(np.int64)
    # The state is x, v, the ground acceleration and its rise over the substep.
    rates = np.zeros((frequency.size, 4, 4))
    rates[:, 0, 1], rates[:, 1, 2], rates[:, 2, 3] = 1.0, -1.0, substeps / dt
    rates[:, 1, 0], rates[:, 1, 1] = -(frequency**2), -2 * damping * frequency
    recurrences = expm(rates * (dt / substeps)[:, None, None])[:, :2]
    recurrences[:, :, 2] -= recurrences[:, :, 3]
    return np.ascontiguousarray(recurrences.reshape(-1, 8)), substeps


def _running_integral(values: Floats, dt: float) -> Floats:
    return np.concatenate([[0.0], np.cumsum(values[1:] + values[:-1]) * dt / 2])


def peak_velocity(acceleration: Floats, dt: float) -> float:
    """Integrate from rest, with no baseline correction."""
    return float(np.abs(_running_integral(acceleration, dt)).max())


def arias_intensity(acceleration: Floats, dt: float) -> float:
    """Return π / (2 g) ∫ a² dt in m/s, for an acceleration in m/s²."""
    return math.pi / (2 * GRAVITY) * float(_running_integral(acceleration**2, dt)[-1])


def significant_duration(acceleration: Floats, dt: float) -> float:
    """Return the time [s] from 5% to 95% of the Arias intensity."""
    built_up = _running_integral(acceleration**2, dt)
    start, end = np.interp(np.array([0.05, 0.95]) * built_up[-1], built_up, np.arange(built_up.size) * dt)
    return float(end - start)
