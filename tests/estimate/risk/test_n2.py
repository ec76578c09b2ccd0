import math
from functools import partial

import numpy as np
import pytest

from mcsim.estimate.risk.n2 import EquivalentSdof
from mcsim.models.eurocode import elastic_spectrum

SOIL_B = partial(elastic_spectrum, ground_type="B")


def test_two_storeys_by_hand():
    # m* = 150 t and Γ = 1.2, so Fy* = 300 kN; dy* = 2 (0.12 − 32.4 / 360) / 1.2 = 0.05 m.
    oscillator = EquivalentSdof.of(np.array([100.0, 100.0]), np.array([0.5, 1.0]), 360.0, 0.12, 32.4)
    period = 2 * math.pi * math.sqrt(150 * 0.05 / 300)
    assert oscillator.period == pytest.approx(period)
    # A sway of 0.18 m is a ductility of 3, and S_e / a_g = 1.2 × 2.5 × 0.5 / T.
    assert oscillator.capacity(0.18, SOIL_B, 0.5) == pytest.approx(3 * 2.0 / (1.5 / period))


def test_capacity_inverts_the_target_displacement_of_annex_b():
    random = np.random.default_rng(4)
    strength, period, ground = random.uniform(0.5, 6, 500), random.uniform(0.05, 4, 500), random.uniform(0.2, 6, 500)
    flexibility = (period / (2 * math.pi)) ** 2
    elastic, reduction = ground * SOIL_B(period) * flexibility, ground * SOIL_B(period) / strength
    short = (period < 0.5) & (reduction > 1)
    target = np.where(short, elastic / reduction * (1 + (reduction - 1) * 0.5 / period), elastic)
    assert 10 < short.sum() < 490
    assert EquivalentSdof(1.3, strength, strength * flexibility).capacity(1.3 * target, SOIL_B, 0.5) == pytest.approx(
        ground
    )
