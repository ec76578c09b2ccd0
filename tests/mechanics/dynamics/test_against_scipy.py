import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import signal
from scipy.integrate import solve_ivp

import mcsim
from mcsim.kernels.hysteresis import storey
from mcsim.mechanics.dynamics.assembly import nominal
from mcsim.mechanics.dynamics.excitation import Earthquakes
from mcsim.mechanics.dynamics.ground_motions import recorded_motion
from mcsim.mechanics.dynamics.integrator import Integrator
from tests.support.records import synthetic

DT = 0.02
GROUND = 4 * synthetic(3, 3.0, DT)
OMEGA, ZETA, ALPHA, DRIFT = 20.944, 0.05, 0.04, 0.0033


def dop853(n, beta, gamma, delta_a=0.0, delta_nu=0.0, delta_eta=0.0, pinching=None, damage=0.0):
    """Return x and the energy at each point of the record, restarting at every kink of the ground."""

    def rates(time, state, start, slope):
        x, v, z, energy = state
        a, nu, eta = 1 - delta_a * energy, 1 + delta_nu * energy, 1 + delta_eta * energy
        dz = (a * v - nu * (beta * abs(v) * abs(z) ** (n - 1) * z + gamma * v * abs(z) ** n)) / eta
        if pinching:
            depth = pinching["zeta"] * (1 - math.exp(-pinching["p"] * energy))
            width = (pinching["psi"] + pinching["delta_psi"] * energy) * (pinching["lambda"] + depth)
            ultimate = (a / (nu * (beta + gamma))) ** (1 / n)
            dz *= 1 - depth * math.exp(-(((z * np.sign(v) - pinching["q"] * ultimate) / width) ** 2))
        force = OMEGA**2 * (ALPHA * x + (1 - ALPHA) * z)
        return v, -start - slope * time - 2 * ZETA * OMEGA * v - force, dz, (1 - ALPHA) * OMEGA**2 * z * v

    states = [np.array([0, 0, 0, damage / delta_a if damage else 0.0])]
    for start, end in pairwise(GROUND):
        solved = solve_ivp(
            rates, (0, DT), states[-1], "DOP853", args=(start, (end - start) / DT), rtol=1e-9, atol=1e-13
        )
        states.append(solved.y[:, -1])
    return np.array(states)[:, 0], np.array(states)[:, 3] - states[0][3]


def oscillator(**law):
    return mcsim.Oscillator(frequency=OMEGA, damping=ZETA, hysteresis=mcsim.BoucWen(alpha=ALPHA, **law))


def shape(n, share):
    return {"n": n, "beta": share / DRIFT**n, "gamma": (1 - share) / DRIFT**n}


PINCHING = {"zeta": 0.9, "p": 80.0, "q": 0.2, "psi": 5e-4, "delta_psi": 5e-3, "lambda": 0.5}


@pytest.mark.parametrize(
    "law",
    [
        shape(1, 0.8) | {"delta_a": 4.0},
        shape(1.5, 0.3) | {"delta_a": 4.0},
        shape(2, 1.4) | {"delta_a": 4.0},
        shape(6, 0.6) | {"delta_a": 4.0},
        shape(1.5, 0.7) | {"delta_a": 2.0, "delta_nu": 5.0, "delta_eta": 8.0},
        shape(1, 0.7) | {"delta_a": 2.0, "delta_nu": 2.0, "delta_eta": 3.0, "pinching": PINCHING},
        shape(2, 0.4) | {"delta_a": 1.0, "pinching": PINCHING},
    ],
)
@pytest.mark.parametrize("damage", [0.0, 0.4])
def test_histories_match_dop853(law, damage):
    x, energy = dop853(**law, damage=damage)
    history = mcsim.response_history(oscillator(**law), (GROUND, DT), damage=damage)
    stride = (history.time.size - 1) // (GROUND.size - 1)
    assert np.abs(x).max() > 2 * DRIFT
    assert np.abs(history.displacement[::stride] - x).max() < 0.005 * np.abs(x).max()
    assert history.energy[-1] == pytest.approx(energy[-1], rel=0.002)


def errors(structure, exact, substeps):
    single = nominal(structure, 9.80665)
    earthquake = Earthquakes(np.zeros(1, int), np.ones(1), 0, np.zeros(1, int))
    found = []
    for count in substeps:
        integrator = Integrator((recorded_motion(GROUND, DT, ""),), (count,))
        drift = integrator.trace(single, single.at_rest(1), earthquake)[2][::count, 0, storey.DRIFT]
        found.append(np.sqrt(np.mean((drift - exact) ** 2)))
    return found


def order(structure, exact, substeps):
    return -np.polyfit(np.log(substeps), np.log(errors(structure, exact, substeps)), 1)[0]


LINEAR = signal.lsim(([-1], [1, 2 * ZETA * OMEGA, OMEGA**2]), GROUND, np.arange(GROUND.size) * DT)[1]


def test_runge_kutta_is_fourth_order_where_the_law_is_smooth():
    assert order(oscillator(beta=1e-12, gamma=0.0), LINEAR, [1, 2, 4]) == pytest.approx(4, abs=0.15)


def test_central_differences_are_second_order():
    elastic = mcsim.Oscillator(frequency=OMEGA, hysteresis=mcsim.Bilinear(yield_displacement=10.0))
    assert order(elastic, LINEAR, [2, 4, 8, 16]) == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("extra", [{}, {"delta_nu": 5.0}], ids=["Runge-Kutta", "central differences"])
def test_kinks_in_the_law_leave_at_least_second_order(extra):
    law = shape(1, 0.8) | {"delta_a": 4.0} | extra
    assert order(oscillator(**law), dop853(**law)[0], [2, 4, 8, 16, 32]) > 1.85


@pytest.mark.parametrize("period", [0.03, 0.2, 1.0, 6.0])
def test_response_spectrum_matches_lsim(period):
    omega, time = 2 * math.pi / period, np.linspace(0, 3, 30_001)
    ground = np.interp(time, np.arange(GROUND.size) * DT, GROUND)
    exact = omega**2 * np.abs(signal.lsim(([-1], [1, 0.1 * omega, omega**2]), ground, time)[1]).max()
    assert mcsim.response_spectrum(GROUND, DT, [period])[0] == pytest.approx(exact, rel=0.003)
