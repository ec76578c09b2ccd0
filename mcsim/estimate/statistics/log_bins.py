"""Numbers of any size as whole numbers that can be tallied: 32 bins to each doubling."""

import numpy as np
from numpy.typing import ArrayLike

from mcsim.arrays import Floats, Ids, Integers

_DROPPED_BITS = 18  # of the 23 in a single-precision mantissa
_GOLDEN_STRIDE = 162_013  # spreads consecutive ids evenly over those bits
BIN_COUNT = 2 ** (31 - _DROPPED_BITS)


def log_bins(values: ArrayLike, ids: Ids) -> Integers:
    """Round each value up or down to a bin, as its id decides, so that the mean is kept. None may be negative."""
    dither = (ids * _GOLDEN_STRIDE) & (2**_DROPPED_BITS - 1)
    return (np.asarray(values, np.float32).view(np.int32) + dither) >> _DROPPED_BITS


def bin_values(bins: Integers) -> Floats:
    return (bins << _DROPPED_BITS).astype(np.int32).view(np.float32).astype(np.float64)
