"""Elementary functions and work arrays for lanes. The C library's functions take one number at a time."""

import math
from typing import Any

import numpy as np

from mcsim.kernels.compile import inline
from mcsim.kernels.simd.lanes import LANES, Lanes, Rows, convert, load, maximum, minimum, reinterpret, store, where

_LN2 = math.log(2.0)
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ROOT_HALF_BITS_SINGLE = int(np.float32(math.sqrt(0.5)).view(np.int32))
# Taylor coefficients, highest power first, enough for the precision over the reduced range.
_ATANH = tuple(2.0 / (2 * k + 1) for k in reversed(range(10)))
_ATANH_SINGLE = _ATANH[-4:]
_EXP = tuple(1.0 / math.factorial(k) for k in reversed(range(13)))
_SINE = tuple((-1.0) ** k / math.factorial(2 * k + 1) for k in reversed(range(6)))
_COSINE = tuple((-1.0) ** k / math.factorial(2 * k) for k in reversed(range(7)))
# Adding this rounds to a whole number, and leaves it in the low bits with the exponent's bias.
_ROUNDER = 1.5 * 2.0**52 + 1023


@inline
def _polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    value = x * coefficients[0] + coefficients[1]
    for coefficient in coefficients[2:]:
        value = value * x + coefficient
    return value


@inline
def log(x: Lanes) -> Lanes:
    """Natural logarithm of positive doubles, from x = m 2^e with m near 1 and ln m = 2 atanh(s)."""
    shifted = reinterpret(x, np.int64) + ((1023 << 52) - _ROOT_HALF_BITS)
    mantissa = reinterpret((shifted & ((1 << 52) - 1)) + _ROOT_HALF_BITS, np.float64)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return convert((shifted >> 52) - 1023, np.float64) * _LN2 + s * _polynomial(s * s, _ATANH)


@inline
def log_single(x: Lanes) -> Lanes:
    """The same for positive singles."""
    shifted = reinterpret(x, np.int32) + ((127 << 23) - _ROOT_HALF_BITS_SINGLE)
    mantissa = reinterpret((shifted & ((1 << 23) - 1)) + _ROOT_HALF_BITS_SINGLE, np.float32)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return convert((shifted >> 23) - 127, np.float32) * _LN2 + s * _polynomial(s * s, _ATANH_SINGLE)


@inline
def exp(x: Lanes) -> Lanes:
    """Exponential of doubles, with the argument held within ±700."""
    x = minimum(700.0, maximum(-700.0, x))
    rounded = x * (1.0 / _LN2) + _ROUNDER
    power_of_two = reinterpret(reinterpret(rounded, np.int64) << 52, np.float64)
    return power_of_two * _polynomial(x - (rounded - _ROUNDER) * _LN2, _EXP)


@inline
def power(base: Lanes, exponent: Lanes) -> Lanes:
    """base ** exponent for base ≥ 0 and exponent > 0."""
    return where(base <= 0.0, 0.0, exp(exponent * log(base)))


@inline
def cos_sin_single(half_angle: Lanes) -> tuple[Lanes, Lanes]:
    """Cosine and sine of twice an angle that lies within ±π/2."""
    square = half_angle * half_angle
    cosine, sine = _polynomial(square, _COSINE), half_angle * _polynomial(square, _SINE)
    return cosine * cosine - sine * sine, (sine + sine) * cosine


@inline
def store_where(mask: Lanes, rows: Rows, row: int, value: Lanes) -> None:
    store(rows, row, where(mask, value, load(rows, row)))


@inline
def zero_rows(count: int, dtype: Any) -> Rows:
    """Allocate rows that start on a cache line; a load across two lines costs double."""
    spare = np.zeros((count + 1) * LANES, dtype)
    skip = (64 - np.int64(spare.ctypes.data) % 64) % 64 // spare.itemsize
    return spare[skip : skip + count * LANES].reshape(count, LANES)


@inline
def gather(source: Rows, first: int, rows: Rows) -> None:
    """Copy 32 columns of ``source`` into rows, repeating the last column where they run out."""
    last = source.shape[1] - 1
    for row in range(source.shape[0]):
        if first + LANES - 1 <= last:
            store(rows, row, load(source[row, first:], 0))
        else:
            for lane in range(LANES):
                rows[row, lane] = source[row, min(first + lane, last)]


@inline
def scatter(rows: Rows, first: int, target: Rows) -> None:
    """Copy rows back into as many of the 32 columns as ``target`` has."""
    columns = target.shape[1] - first
    for row in range(target.shape[0]):
        if columns >= LANES:
            store(target[row, first:], 0, load(rows, row))
        else:
            for lane in range(columns):
                target[row, first + lane] = rows[row, lane]
