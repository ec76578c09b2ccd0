"""Counter-based random numbers: Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011).

The generator has no state. Its output is a function of a 64-bit key, which names the stream, and of a
counter that holds the sample's id and the number of the draw.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mcsim.kernels.compile import inline, kernel
from mcsim.kernels.simd.lane_math import cos_sin_single, gather, log_single, scatter, zero_rows
from mcsim.kernels.simd.lanes import LANES, Lanes, convert, load, repeat, sqrt, store

_WORD = 0xFFFFFFFF


@inline
def philox(key: int, draw: int, ids: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Return four random words, each in the low half of a 64-bit lane; the high half is junk."""
    a, b, c, d = repeat(draw), repeat(draw >> 32), ids, ids >> 32
    low_key, high_key = key, key >> 32
    for _ in range(10):
        first, second = (a & _WORD) * 0xD2511F53, (c & _WORD) * 0xCD9E8D57
        a, b, c, d = (second >> 32) ^ b ^ low_key, second, (first >> 32) ^ d ^ high_key, first
        low_key, high_key = (low_key & _WORD) + 0x9E3779B9, (high_key & _WORD) + 0xBB67AE85
    return a, b, c, d


@inline
def normal_pair(radius_word: Lanes, angle_word: Lanes) -> tuple[Lanes, Lanes]:
    """Turn two words into two standard normal singles (Box and Muller). The tails reach 6.7."""
    uniform = (convert(convert(radius_word, np.uint32), np.float32) + 0.5) * 2.0**-32
    radius = sqrt(log_single(uniform) * -2.0)
    cosine, sine = cos_sin_single(convert(convert(angle_word, np.int32), np.float32) * (math.pi * 2.0**-32))
    return radius * cosine, radius * sine


@inline
def _uniform(high: Lanes, low: Lanes) -> Lanes:
    """Join 52 bits into a double strictly between 0 and 1."""
    return (convert(((high & _WORD) << 20) | ((low & _WORD) >> 12), np.float64) + 0.5) * 2.0**-52


@kernel
def uniforms(key: int, ids: NDArray[np.int64], count: int) -> NDArray[np.float64]:
    """Return ``count`` rows of uniform numbers, with one column for each sample id."""
    numbers = np.empty((count, ids.size))
    block_ids, block = zero_rows(1, np.int64), zero_rows(count + 1, np.float64)
    for first in range(0, ids.size, LANES):
        gather(ids.reshape(1, -1), first, block_ids)
        for draw in range((count + 1) // 2):
            a, b, c, d = philox(key, draw, load(block_ids, 0))
            store(block, 2 * draw, _uniform(a, b))
            store(block, 2 * draw + 1, _uniform(c, d))
        scatter(block, first, numbers)
    return numbers
