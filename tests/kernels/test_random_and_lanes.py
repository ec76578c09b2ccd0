import numba
import numpy as np
import pytest

from mcsim.kernels.random import philox
from mcsim.kernels.simd import lane_math
from mcsim.kernels.simd.lanes import load, store


@pytest.mark.parametrize(
    ("counter", "key", "expected"),
    [
        ([0] * 4, [0, 0], [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
        ([0xFFFFFFFF] * 4, [0xFFFFFFFF] * 2, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
        (
            [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
            [0xA4093822, 0x299F31D0],
            [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
        ),
    ],
)
def test_philox_gives_the_known_answers_of_random123(counter, key, expected):
    draw, sample, key = np.array([*counter, *key], np.uint32).view(np.int64)
    rows = np.full((4, 32), sample)
    _philox(key, draw, rows)
    assert (rows[:, 17] & 0xFFFFFFFF).tolist() == expected


@numba.njit
def _philox(key, draw, rows):
    for row, word in enumerate(philox(key, draw, load(rows, 0))):
        store(rows, row, word)


def test_lane_functions_match_numpy():
    @numba.njit
    def apply(x, y, out):
        for row in range(len(x)):
            store(out[0], row, lane_math.log(load(x, row)))
            store(out[1], row, lane_math.exp(load(y, row)))

    random = np.random.default_rng(1)
    x, y, out = 10 ** random.uniform(-300, 300, (99, 32)), random.uniform(-600, 600, (99, 32)), np.empty((2, 99, 32))
    apply(x, y, out)
    np.testing.assert_allclose(out[0], np.log(x), rtol=1e-14)
    np.testing.assert_allclose(out[1], np.exp(y), rtol=1e-13)
