"""Ground acceleration for 32 samples at once, on a coarse grid and then between its points.

A generated motion is a sum of harmonics with Gaussian amplitudes, evaluated by an FFT on a grid twice as
fine as its highest frequency needs. That margin lets a short filter fill in any finer grid.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcsim.kernels.compile import inline, kernel
from mcsim.kernels.random import normal_pair, philox
from mcsim.kernels.simd.lane_math import gather, scatter, zero_rows
from mcsim.kernels.simd.lanes import LANES, Lanes, Rows, load, store

TAPS = 8
LEAD = TAPS // 2 - 1
"""Coarse points before time zero, which the filter needs."""


class Ground(NamedTuple):
    """A record, or a recipe for random motions. Whichever is not meant has empty arrays."""

    intervals: int
    """Length of the motion, in steps of the coarse grid."""
    record: NDArray[np.float32]
    """Acceleration at each of the ``intervals + 1`` points, with straight lines between."""
    harmonics: NDArray[np.float32]
    """[harmonic, 4]: the complex factors that place its amplitude in the FFT's bins k and -k."""
    bit_reversed: NDArray[np.int64]
    """Where each bin goes, so that the FFT's output comes out in order."""
    twiddles: NDArray[np.float32]
    """[k, 2]: exp(2πik / size)."""
    envelope: NDArray[np.float32]
    """A factor for each coarse point; empty for a stationary motion."""


@inline
def _times(real: Lanes, imaginary: Lanes, a: float, b: float) -> tuple[Lanes, Lanes]:
    return real * a - imaginary * b, real * b + imaginary * a


@inline
def _get(bins: Rows, k: int) -> tuple[Lanes, Lanes]:
    return load(bins, 2 * k), load(bins, 2 * k + 1)


@inline
def _put(bins: Rows, k: int, real: Lanes, imaginary: Lanes) -> None:
    store(bins, 2 * k, real)
    store(bins, 2 * k + 1, imaginary)


@inline
def _place(ground: Ground, k: int, radius_word: Lanes, angle_word: Lanes, bins: Rows) -> None:
    """Draw harmonic k. Even points of the series come out as real parts and odd ones as imaginary."""
    size, factors = ground.bit_reversed.size, ground.harmonics
    real, imaginary = normal_pair(radius_word, angle_word)
    a, b = _times(real, imaginary, factors[k, 0], factors[k, 1])
    c, d = _times(real, -imaginary, factors[k, 2], factors[k, 3])
    if k == 0 or 2 * k == size:
        _put(bins, ground.bit_reversed[k], a + c, b + d)
    else:
        _put(bins, ground.bit_reversed[k], a, b)
        _put(bins, ground.bit_reversed[size - k], c, d)


@inline
def _inverse_fft(bins: Rows, size: int, twiddles: NDArray[np.float32]) -> None:
    """Decimation in time, two radix-2 stages to a pass."""
    span = 1
    if size & 0x2AAAAAAA:  # an odd power of two leaves one stage over
        for k in range(0, size, 2):
            (ar, ai), (br, bi) = _get(bins, k), _get(bins, k + 1)
            _put(bins, k, ar + br, ai + bi)
            _put(bins, k + 1, ar - br, ai - bi)
        span = 2
    while span < size:
        stride = size // (4 * span)
        for group in range(stride):
            for j in range(span):
                k, w = 4 * span * group + j, np.uint64(j * stride)
                w2, w3 = w + w, w + w + w
                ar, ai = _get(bins, k)
                br, bi = _get(bins, k + span)
                cr, ci = _get(bins, k + 2 * span)
                dr, di = _get(bins, k + 3 * span)
                br, bi = _times(br, bi, twiddles[w2, 0], twiddles[w2, 1])
                cr, ci = _times(cr, ci, twiddles[w, 0], twiddles[w, 1])
                dr, di = _times(dr, di, twiddles[w3, 0], twiddles[w3, 1])
                ar, ai, br, bi = ar + br, ai + bi, ar - br, ai - bi
                cr, ci, dr, di = cr + dr, ci + di, cr - dr, ci - di
                _put(bins, k, ar + cr, ai + ci)
                _put(bins, k + span, br - di, bi + dr)
                _put(bins, k + 2 * span, ar - cr, ai - ci)
                _put(bins, k + 3 * span, br + di, bi - dr)
        span *= 4


@inline
def synthesise(ground: Ground, key: int, ids: Lanes, coarse: Rows) -> None:
    """Fill ``coarse``, which has two rows for each FFT bin, with the samples' motions."""
    size = ground.bit_reversed.size
    for draw in range(size // 4 + 1):
        a, b, c, d = philox(key, draw, ids)
        _place(ground, 2 * draw, a, b, coarse)
        if 4 * draw < size:
            _place(ground, 2 * draw + 1, c, d, coarse)
    _inverse_fft(coarse, size, ground.twiddles)
    for point in range(ground.envelope.size):
        store(coarse, point, load(coarse, point) * ground.envelope[point])


@inline
def refine(ground: Ground, coarse: Rows, weights: NDArray[np.float32], start: int, stop: int, fine: Rows) -> None:
    """Fill ``fine`` from coarse point ``start`` to ``stop``, with a point for each row of ``weights``."""
    phases, row = weights.shape[0], 0
    if ground.record.size:
        for point in range(start, stop):
            value = ground.record[point]
            rise = (ground.record[point + 1] - value) / np.float32(phases)
            for phase in range(phases):
                store(fine, row, value + rise * np.float32(phase))
                row += 1
        store(fine, row, ground.record[stop])
        return
    for point in range(start, stop):
        c0, c1, c2, c3 = (
            load(coarse, point),
            load(coarse, point + 1),
            load(coarse, point + 2),
            load(coarse, point + 3),
        )
        c4, c5, c6, c7 = (
            load(coarse, point + 4),
            load(coarse, point + 5),
            load(coarse, point + 6),
            load(coarse, point + 7),
        )
        store(fine, row, c3)
        for phase in range(1, phases):
            early = c0 * weights[phase, 0] + c1 * weights[phase, 1] + c2 * weights[phase, 2] + c3 * weights[phase, 3]
            late = c7 * weights[phase, 7] + c6 * weights[phase, 6] + c5 * weights[phase, 5] + c4 * weights[phase, 4]
            store(fine, row + phase, early + late)
        row += phases
    store(fine, row, load(coarse, stop + LEAD))


@kernel
def accelerations(
    ground: Ground, weights: NDArray[np.float32], key: int, ids: NDArray[np.int64]
) -> NDArray[np.float32]:
    """Return the motions themselves, as [point, sample]."""
    motions = np.empty((ground.intervals * weights.shape[0] + 1, ids.size), np.float32)
    block_ids, fine = zero_rows(1, np.int64), zero_rows(motions.shape[0], np.float32)
    coarse = zero_rows(2 * ground.bit_reversed.size, np.float32)
    for first in range(0, ids.size, LANES):
        if not ground.record.size:
            gather(ids.reshape(1, -1), first, block_ids)
            synthesise(ground, key, load(block_ids, 0), coarse)
        refine(ground, coarse, weights, 0, ground.intervals, fine)
        scatter(fine, first, motions)
    return motions
