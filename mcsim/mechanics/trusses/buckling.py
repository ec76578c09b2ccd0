"""Flexural buckling of members in compression, by EN 1993-1-1, 6.3.1.2."""

import numpy as np

from mcsim.arrays import Floats

STEEL_MODULUS = 210_000.0
"""In MPa."""

_IMPERFECTION = {"euler": 0.0, "a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}
_PLATEAU = 0.2


def reduction_factor(slenderness: Floats, strength: Floats, modulus: Floats, curve: str) -> Floats:
    """Return χ, the buckling stress over the strength, for the slenderness L_cr / i::

        λ = (L_cr / i) / (π √(E / R))      Φ = [1 + α (λ − 0.2) + λ²] / 2      χ = min(1, 1 / (Φ + √(Φ² − λ²)))

    With no imperfection α this is the lower of the strength and Euler's stress.
    """
    relative = slenderness / np.pi * np.sqrt(strength / modulus)
    phi = (1 + _IMPERFECTION[curve] * (relative - _PLATEAU) + relative**2) / 2
    factor = 1 / (phi + np.sqrt(np.maximum(phi**2 - relative**2, 0.0)))
    return np.where(relative <= _PLATEAU, 1.0, np.minimum(factor, 1.0))
