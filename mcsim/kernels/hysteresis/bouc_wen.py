"""The Bouc-Wen law with the degradation and pinching of Baber, Noori and Wen.

f = α k x + (1 − α) k z,        dε = (1 − α) k z dx
dz/dx = h (A − ν |z|^n (γ + β sgn(z dx))) / η
A = 1 − δ_A ε,      ν = 1 + δ_ν ε,      η = 1 + δ_η ε
h = 1 − ζ1 exp(−(z sgn(dx) − q z_u)² / ζ2²),      z_u^n = A / (ν (β + γ))
ζ1 = ζ_s (1 − exp(−p ε)),      ζ2 = (ψ + δ_ψ ε)(λ + ζ1)
"""

from mcsim.kernels.compile import inline
from mcsim.kernels.hysteresis.storey import (
    DRIFT,
    ENERGY,
    FORCE,
    LAW_PARAMETERS,
    LAW_STATE,
    MOVE,
    STATUS,
    STEP_TOO_LONG,
    STIFFNESS,
    UNLOADING_STIFFNESS,
    law,
)
from mcsim.kernels.simd.lane_math import exp, power, store_where
from mcsim.kernels.simd.lanes import Lanes, Rows, any_lane, copysign, load, maximum, minimum, store

ALPHA, BETA, GAMMA, N, DELTA_A, DELTA_NU, DELTA_ETA = range(LAW_PARAMETERS, LAW_PARAMETERS + 7)
RELAXATION = DELTA_ETA + 1  # the most that dz/dx changes per unit of z, when new
ZETA, P, Q, PSI, DELTA_PSI, LAMBDA = range(RELAXATION + 1, RELAXATION + 7)
Z = LAW_STATE

_MOST_PARTS = 200


@inline
def _slope(p: Rows, z: Lanes, energy: Lanes, direction: Lanes) -> Lanes:
    n, beta, gamma = load(p, N), load(p, BETA), load(p, GAMMA)
    a, nu = 1.0 - load(p, DELTA_A) * energy, 1.0 + load(p, DELTA_NU) * energy
    if not any_lane(n != 1.0):
        size = abs(z)
    elif not any_lane(n != 2.0):
        size = z * z
    else:
        size = power(abs(z), n)
    slope = (a - nu * size * (gamma + copysign(beta, z * direction))) / (1.0 + load(p, DELTA_ETA) * energy)
    if any_lane(load(p, ZETA) > 0.0):
        depth = load(p, ZETA) * (1.0 - exp(-load(p, P) * energy))
        width = (load(p, PSI) + load(p, DELTA_PSI) * energy) * (load(p, LAMBDA) + depth)
        offset = (z * direction - load(p, Q) * power(a / (nu * (beta + gamma)), 1.0 / n)) / width
        slope *= 1.0 - depth * exp(-offset * offset)
    return slope


@inline
def commit(p: Rows, s: Rows, drift: Lanes, z: Lanes, energy: Lanes) -> None:
    """Store z and the energy, with the force and stiffness that follow from them."""
    k, alpha = load(p, STIFFNESS), load(p, ALPHA)
    left = maximum(0.0, 1.0 - load(p, DELTA_A) * energy) / (1.0 + load(p, DELTA_ETA) * energy)
    store(s, Z, z)
    store(s, ENERGY, energy)
    store(s, FORCE, k * (alpha * drift + (1.0 - alpha) * z))
    store(s, UNLOADING_STIFFNESS, k * (alpha + (1.0 - alpha) * left))


@law
def step(p: Rows, s: Rows) -> None:
    """Integrate z along the move by the midpoint rule, in parts short enough to keep it stable."""
    z, energy, move = load(s, Z), load(s, ENERGY), load(s, MOVE)
    hysteretic = (1.0 - load(p, ALPHA)) * load(p, STIFFNESS)
    longest = 0.5 / (load(p, RELAXATION) * (1.0 + load(p, DELTA_NU) * energy))
    direction, left = copysign(1.0, move), abs(move)
    for _ in range(_MOST_PARTS):
        length = minimum(longest, left)
        part = direction * length
        z_half = z + 0.5 * part * _slope(p, z, energy, direction)
        z_end = z + part * _slope(p, z_half, energy + 0.5 * part * hysteretic * z, direction)
        energy += hysteretic * part * z_half
        z = z_end
        left -= length
        if not any_lane(left > 0.0):
            break
    store_where(left > 0.0, s, STATUS, STEP_TOO_LONG)
    commit(p, s, load(s, DRIFT) + move, z, energy)
