"""The horizontal elastic response spectrum of EN 1998-1:2004, at 5% damping."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mcsim.arrays import Floats


class Corners(NamedTuple):
    """The soil factor S and the corner periods [s]."""

    soil: float
    b: float
    c: float
    d: float


CORNERS = {
    ("A", 1): Corners(1.0, 0.15, 0.4, 2.0),
    ("B", 1): Corners(1.2, 0.15, 0.5, 2.0),
    ("C", 1): Corners(1.15, 0.20, 0.6, 2.0),
    ("D", 1): Corners(1.35, 0.20, 0.8, 2.0),
    ("E", 1): Corners(1.4, 0.15, 0.5, 2.0),
    ("A", 2): Corners(1.0, 0.05, 0.25, 1.2),
    ("B", 2): Corners(1.35, 0.05, 0.25, 1.2),
    ("C", 2): Corners(1.5, 0.10, 0.25, 1.2),
    ("D", 2): Corners(1.8, 0.10, 0.30, 1.2),
    ("E", 2): Corners(1.6, 0.05, 0.25, 1.2),
}


def elastic_spectrum(periods: ArrayLike, ground_type: str, spectrum_type: int = 1) -> Floats:
    """Return S_e / a_g at the periods [s]."""
    soil, b, c, d = CORNERS[ground_type, spectrum_type]
    period = np.asarray(periods, dtype=np.float64)
    rising = 1 + 1.5 * np.minimum(period / b, 1.0)
    return soil * rising * (c / np.maximum(period, c)) * (d / np.maximum(period, d))
