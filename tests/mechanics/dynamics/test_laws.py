import math

import numba
import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import eigh

import mcsim
from mcsim.kernels.hysteresis import storey
from mcsim.mechanics.dynamics.assembly import draw_structures, nominal
from mcsim.mechanics.dynamics.excitation import excite
from mcsim.mechanics.dynamics.integrator import Integrator, collapsed
from mcsim.sampling.sampler import Sampler
from tests.support.pairs import PAIRS, G
from tests.support.records import synthetic


def random_law(random):
    strength = {"yield_coefficient": random.uniform(0.1, 0.3)}
    match random.integers(4):
        case 0:
            return mcsim.Bilinear(**strength, hardening=random.uniform(0, 0.2))
        case 1:
            return mcsim.BoucWen(**strength, n=random.uniform(1, 4), beta_share=random.uniform(0.5, 1), delta_a=0.3)
        case 2:
            pinching = {"zeta": random.uniform(0.3, 0.9), "p": 20.0, "psi": 0.002}
            return mcsim.BoucWen(**strength, alpha=0.05, delta_nu=0.5, delta_eta=0.5, pinching=pinching)
    backbone = {"capping_ductility": random.uniform(2, 6), "capping_ratio": 1.1, "post_capping_ductility": 60}
    return mcsim.IMK(**strength, **backbone, residual_ratio=0.3, lambda_s=900, lambda_k=2000, lambda_a=900)


@pytest.mark.parametrize("seed", range(16))
def test_energy_balances(seed):
    random = np.random.default_rng(seed)
    count, damping = random.integers(1, 6), random.uniform(0, 0.1)
    mass, stiffness = random.uniform(1, 2, count), count * random.uniform(300, 900, count)
    laws = [random_law(random) for _ in mass]
    storeys = [{"mass": m, "stiffness": k, "hysteresis": law} for m, k, law in zip(mass, stiffness, laws, strict=True)]
    history = mcsim.response_history(
        mcsim.ShearBuilding(storeys=storeys, damping=damping), (4 * synthetic(seed, 5.0), 0.01)
    )

    links = np.eye(count) - np.eye(count, k=-1)
    elastic = links.T @ np.diag(stiffness) @ links
    low, high = np.sqrt(eigh(elastic, np.diag(mass))[0])[[0, min(1, count - 1)]]
    viscous = 2 * damping / (low + high) * (low * high * np.diag(mass) + elastic)
    velocity = np.gradient(np.cumsum(history.displacement, axis=1), history.time, axis=0, edge_order=2)
    put_in = cumulative_trapezoid(-history.ground_acceleration * (velocity @ mass), history.time)
    damped = cumulative_trapezoid(((velocity @ viscous) * velocity).sum(axis=1), history.time)
    springs = cumulative_trapezoid(history.force, history.displacement, axis=0)
    assert np.abs(put_in - damped - springs.sum(axis=1) - 0.5 * velocity[1:] ** 2 @ mass).max() < 0.005 * put_in.max()
    # What the laws call dissipated is the springs' work, but for the little that they still hold.
    held = (history.force**2 / stiffness).max(axis=0) + 0.1 * stiffness * history.displacement[-1] ** 2
    assert (np.abs(springs[-1] - history.energy[-1]) < held + 0.005 * springs[-1]).all()
    assert history.energy[-1].sum() > 0.1 * put_in[-1]


@pytest.mark.parametrize("name", PAIRS)
def test_a_sample_does_not_depend_on_its_neighbours(name):
    spread = mcsim.Distribution(distribution="lognormal", mean=0.05, cov=0.3)
    structure = PAIRS[name][0].model_copy(update={"damping": spread})
    scale = mcsim.Distribution(distribution="lognormal", median=1.0, log_std=1.2)
    excitation, sampler = excite(mcsim.WhiteNoise(pga=0.8, duration=2.0, scale=scale), G, 0.5), Sampler(3, "test")
    integrator = Integrator.suited_to(nominal(structure, G), excitation.ground_motions)

    def states(ids):
        structures = draw_structures(structure, G, sampler, ids)
        return integrator.shake(structures, structures.at_rest(ids.size), excitation.draw(sampler, ids))[0][
            :, : storey.LAW_STATE
        ]

    together = np.delete(states(np.arange(100)), storey.MOVE, axis=1)
    for ids in (np.arange(7, 50), np.array([99, 3, 64]), *np.arange(12)[:, None]):
        np.testing.assert_array_equal(np.delete(states(ids), storey.MOVE, axis=1), together[..., ids])


def test_dynamic_instability_is_collapse_and_not_failure():
    structure = mcsim.Oscillator(
        period=1.0, height=2.0, p_delta=True, hysteresis=mcsim.Bilinear(yield_coefficient=0.05)
    )
    history = mcsim.response_history(structure, (np.full(500, 0.6), 0.01))
    # Gravity's moment then takes all the strength: W x / h = 0.05 W.
    assert history.collapsed
    assert abs(history.displacement[-1]) == pytest.approx(0.05 * 2.0, rel=0.02)

    single, excitation = nominal(structure, G), excite(mcsim.WhiteNoise(pga=1.5, duration=10.0), G, 1.0)
    integrator = Integrator.suited_to(single, excitation.ground_motions)
    state, failed = integrator.shake(single, single.at_rest(200), excitation.draw(Sampler(1, ""), np.arange(200)))
    assert collapsed(state).sum() > 50
    assert not failed.any()


def test_residual_drift_is_where_free_vibration_ends():
    structure = mcsim.Oscillator(
        period=0.5, damping=0.2, hysteresis=mcsim.Bilinear(yield_coefficient=0.1, hardening=0.05)
    )
    single, pulse = nominal(structure, G), np.concatenate([np.full(30, 3.0), np.zeros(600)])
    history = mcsim.response_history(structure, (pulse, 0.01))
    state, moment = single.at_rest(1), np.searchsorted(history.time, 1.0)
    state[0, storey.DRIFT], state[0, storey.FORCE] = history.displacement[moment], history.force[moment]
    assert abs(history.displacement[moment] / history.displacement[-1] - 1) > 1e-3
    assert single.residual_drift(state)[0, 0] == pytest.approx(history.displacement[-1], rel=1e-5)


def test_a_damaged_imk_storey_starts_weaker():
    law = mcsim.IMK(yield_coefficient=0.2, capping_ductility=50, post_capping_ductility=50, lambda_s=500)
    push = (np.linspace(0, 0.21 * G, 1000), 0.01)
    history = mcsim.response_history(mcsim.Oscillator(period=0.5, hysteresis=law), push, damage=0.3)
    assert np.abs(history.force).max() == pytest.approx(0.7 * 0.2 * G)


def test_a_custom_law_gives_what_the_built_in_one_does():
    @numba.njit
    def elastic_plastic(stiffness, parameters, state, energy, drift, move):
        state[0] = min(max(state[0] + move, -parameters[0]), parameters[0])
        return stiffness * ((1 - parameters[1]) * state[0] + parameters[1] * (drift + move))

    custom = mcsim.CustomLaw(function=elastic_plastic, yield_coefficient=0.1, parameters=[0.1])
    ours, theirs = (
        mcsim.response_history(mcsim.Oscillator(period=0.5, hysteresis=law), (3 * synthetic(1), 0.01))
        for law in (mcsim.Bilinear(yield_coefficient=0.1, hardening=0.1), custom)
    )
    assert np.abs(theirs.displacement).max() == pytest.approx(np.abs(ours.displacement).max(), rel=1e-3)
    assert theirs.energy[-1] == pytest.approx(ours.energy[-1], rel=2e-3)


def test_thirty_uniform_storeys_have_the_closed_form_period():
    storeys = [{"mass": 1.0, "stiffness": 4000.0}] * 30
    building = mcsim.ShearBuilding(storeys=storeys, hysteresis=mcsim.Bilinear(yield_coefficient=1.0), damping=0.0)
    exact = math.pi / (math.sqrt(4000) * math.sin(math.pi / (2 * 61)))
    assert nominal(building, G).first_period[0] == pytest.approx(exact)
    # Under a steady push the mean drift of each storey is the static one.
    history = mcsim.response_history(building, (np.ones(round(20 * exact / 0.02)), 0.02))
    np.testing.assert_allclose(history.displacement.mean(axis=0), -np.arange(30, 0, -1) / 4000, rtol=0.03)
