"""Peak response of linear oscillators, exact for an acceleration that is straight between points."""

import numpy as np
from numpy.typing import NDArray

from mcsim.kernels.compile import kernel
from mcsim.kernels.simd.lane_math import gather, scatter, zero_rows
from mcsim.kernels.simd.lanes import LANES, align_stack, convert, load, maximum, repeat, store


@kernel
def peak_displacements(
    motions: NDArray[np.float32], recurrences: NDArray[np.float64], substeps: NDArray[np.int64]
) -> NDArray[np.float64]:
    """Return [oscillator, motion] for ``motions`` [point, motion].

    An oscillator's recurrence gives the next x, then the next v, from x, v and the accelerations at the
    start and end of one of its substeps.
    """
    align_stack()
    peaks = np.empty((substeps.size, motions.shape[1]))
    ground, block = zero_rows(motions.shape[0], np.float32), zero_rows(substeps.size, np.float64)
    for first in range(0, motions.shape[1], LANES):
        gather(motions, first, ground)
        for oscillator in range(substeps.size):
            xx, xv, x_start, x_end, vx, vv, v_start, v_end = recurrences[oscillator]
            x, v, peak, share = repeat(0.0), repeat(0.0), repeat(0.0), 1.0 / substeps[oscillator]
            for point in range(motions.shape[0] - 1):
                end = convert(load(ground, point), np.float64)
                rise = (convert(load(ground, point + 1), np.float64) - end) * share
                for _ in range(substeps[oscillator]):
                    start, end = end, end + rise
                    x, v = (
                        x_start * start + x_end * end + xx * x + xv * v,
                        v_start * start + v_end * end + vx * x + vv * v,
                    )
                    peak = maximum(peak, abs(x))
            store(block, oscillator, peak)
        scatter(block, first, peaks)
    return peaks
