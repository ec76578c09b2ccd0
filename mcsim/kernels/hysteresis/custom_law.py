"""The adapter that runs a user's own scalar hysteresis function in every lane."""

from functools import cache
from typing import Any

from numba import carray

from mcsim.kernels.compile import Callback
from mcsim.kernels.hysteresis.storey import (
    DRIFT,
    ENERGY,
    FORCE,
    LAW_PARAMETERS,
    LAW_SIGNATURE,
    LAW_STATE,
    MOVE,
    STIFFNESS,
)
from mcsim.kernels.simd.lanes import LANES, Rows


@cache
def adapt(force_after: Any, parameter_count: int, state_size: int) -> Callback:
    """Wrap ``force_after(stiffness, parameters, state, energy, drift, move)``, a Numba function."""

    def step(parameter_rows: Rows, state_rows: Rows) -> None:
        p = carray(parameter_rows, (LAW_PARAMETERS + parameter_count, LANES))
        s = carray(state_rows, (LAW_STATE + state_size, LANES))
        for lane in range(LANES):
            k, move, before = p[STIFFNESS, lane], s[MOVE, lane], s[FORCE, lane]
            if move != 0.0:
                own, memory = p[LAW_PARAMETERS:, lane], s[LAW_STATE:, lane]
                after = force_after(k, own, memory, s[ENERGY, lane], s[DRIFT, lane], move)
                s[FORCE, lane] = after
                s[ENERGY, lane] += 0.5 * (before + after) * (move - (after - before) / k)

    return Callback(LAW_SIGNATURE, step, cached=False)
