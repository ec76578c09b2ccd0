"""The bilinear law with kinematic hardening: a spring α k beside an elastic-plastic spring (1 − α) k."""

from mcsim.kernels.hysteresis.storey import DRIFT, ENERGY, FORCE, LAW_PARAMETERS, LAW_STATE, MOVE, STIFFNESS, law
from mcsim.kernels.simd.lanes import Rows, load, maximum, minimum, store

HARDENING_STIFFNESS, YIELD_DRIFT = range(LAW_PARAMETERS, LAW_PARAMETERS + 2)
STRETCH = LAW_STATE  # of the elastic-plastic spring


@law
def step(p: Rows, s: Rows) -> None:
    hardening, limit, move = load(p, HARDENING_STIFFNESS), load(p, YIELD_DRIFT), load(s, MOVE)
    yielding = load(p, STIFFNESS) - hardening
    trial = load(s, STRETCH) + move
    stretch = minimum(limit, maximum(-limit, trial))
    store(s, STRETCH, stretch)
    store(s, FORCE, hardening * (load(s, DRIFT) + move) + yielding * stretch)
    store(s, ENERGY, load(s, ENERGY) + yielding * limit * abs(trial - stretch))
