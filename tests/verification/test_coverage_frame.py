"""A cantilever with no hardening, whose bars see C0 from the first day, and so lose ρ C0 t."""

import math

import numpy as np
import pytest

import mcsim
from mcsim.units import GRAVITY
from tests.support.frames import section

pytestmark = pytest.mark.slow

HEIGHT, WEIGHT, SIDE, FC, FY, AGE, RATE, SCATTER = 4.0, 600, 400, 48, 450, 30, 0.004, 0.2


def yield_moment(share):
    """Panagiotakos and Fardis (2001), in kN·m, where the steel yields first. Each face has three 20 mm bars."""
    depth, modulus, inset = SIDE - 50, 4700 * math.sqrt(FC), 50 / (SIDE - 50)
    steel, axial, ratio = share * 3 * math.pi * 100 / (SIDE * depth), 1e3 * WEIGHT / (SIDE * depth * FY), 2e5 / modulus
    a, b = 2 * steel + axial, steel * (1 + inset) + axial
    k = np.sqrt((ratio * a) ** 2 + 2 * ratio * b) - ratio * a
    section_term = modulus * k**2 / 2 * ((1 + inset) / 2 - k / 3) + 1e5 * steel * (1 - inset) ** 2
    return 1e-6 * SIDE * depth**2 * FY / (2e5 * (1 - k)) * section_term


def mean_moment(age):
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    return np.average(yield_moment(1 - RATE * np.exp(SCATTER * nodes) * 3 * age), weights=weights)


def test_the_mean_capacity_and_resilience(coverage, monkeypatch):
    monkeypatch.setattr("mcsim.models.chlorides._CELL", 10.0)  # the section fills at once, so fine cells only cost time

    def lognormal(median):
        return {"distribution": "lognormal", "median": median, "log_std": SCATTER}

    keys = {
        "samples": 800,
        "ages": [0, AGE, AGE + 1],
        "structure": {
            "storeys": [{"height": HEIGHT, "weight": WEIGHT}],
            "spans": [],
            "concrete_strength": FC,
            "steel_strength": FY,
            "column": section(SIDE, SIDE, 20, 3),
            "p_delta": False,
            "hinges": {"stiffness": lognormal(1), "capping_ratio": 0.5},
        },
        "exposure": {"diffusivity": 1e-6, "surface": 3, "critical": 0, "rate": lognormal(RATE)},
        "spectrum": {"ground_type": "B"},
        "assess": {"limit_state": "DL", "loss": 0},
    }
    runs = [mcsim.run(mcsim.FrameStudy(seed=seed, **keys), workers=1).summary for seed in range(100)]
    rigidity = 0.6 * 4700 * math.sqrt(FC) * SIDE**4 / 12 * 1e-9
    period = 2 * math.pi * math.sqrt(WEIGHT / GRAVITY * HEIGHT**3 / (3 * rigidity)) * math.exp(SCATTER**2 / 8)
    # The period is past the spectrum's corner, where Se / ag = 1.5 / T.
    capacity = mean_moment(AGE) / (HEIGHT * WEIGHT) * period / 1.5
    intervals = [each["capacity"]["ci95"]["DL"][1] for each in runs]
    coverage("frame", "Mean capacity of a corroded cantilever", "Quadrature", intervals, capacity)
    intervals = [each["resilience"]["ci95"][1] for each in runs]
    coverage("frame", "Its mean resilience", "Quadrature", intervals, mean_moment(AGE + 0.5) / mean_moment(0))
