"""Names for the types of arrays, and a guard for the smallest."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Ids = Integers
"""The numbers of samples, which their random numbers follow."""


def at_least_two(indices: Indices) -> Indices:
    """Repeat a lone index: NumPy rounds some powers differently in an array of one, and a sample must not change."""
    return np.repeat(indices, 2) if indices.size == 1 else indices
