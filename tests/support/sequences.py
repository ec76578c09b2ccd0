"""Whole lives of a ``cells`` study by a plain loop, with no cells, tallies, weights or increments."""

import numpy as np
from scipy import stats

from mcsim.kernels.hysteresis import storey
from mcsim.mechanics.dynamics.assembly import draw_structures
from mcsim.mechanics.dynamics.ida import bring_to_rest
from mcsim.sampling.sampler import Sampler
from mcsim.studies.cells.simulate import CellsSimulator
from mcsim.units import gravity_in


def passages(study, count, most_events=2000):
    """Return the earthquake [limit, life] that first passed each limit on any storey; infinite if none did."""
    simulator, random = CellsSimulator.prepare(study), np.random.default_rng(99)
    limits, repair, period = np.array(study.assess.limits), study.assess.repair, simulator.setup.facts["period"]
    lives = np.arange(count)
    structures = draw_structures(study.structure, gravity_in(study.length_unit), Sampler(99, "truth"), lives)
    state = structures.at_rest(count, np.full((1, 1), study.assess.initial))
    passed = np.full((limits.size, count), np.inf)
    for event in range(1, most_events + 1):
        earthquakes = simulator.excitation.draw(Sampler(99, f"truth/{event}"), lives)
        energy = state[:, storey.ENERGY]
        state, failed = simulator.integrator.shake(structures, state, earthquakes)
        assert not failed.any()
        if study.structure.p_delta:
            state = bring_to_rest(simulator.integrator, structures, state, period)[0]
        else:
            structures.recentre(state)
        state[:, storey.ENERGY] = np.maximum(state[:, storey.ENERGY], energy)
        damage = structures.damage(state)
        passed[:, lives] = np.minimum(passed[:, lives], np.where(damage.max(axis=0) >= limits[:, None], event, np.inf))
        if repair:
            mended = (damage >= repair.above) & (random.random(lives.size) < repair.probability)
            state = np.where(mended[:, None], structures.at_rest(lives.size, np.full((1, 1), repair.to)), state)
        going = np.flatnonzero(np.isinf(passed[:, lives]).any(axis=0))
        if not going.size:
            break
        lives, structures, state = lives[going], structures.take(going), state[..., going]
    return passed


def truth(study, count, most_events=2000):
    """Return the mean earthquakes and the probability within the life [2, limit], and their standard errors."""
    passed = passages(study, count, most_events)
    each = np.array([passed, stats.poisson.sf(np.minimum(passed, 1e9) - 1, study.expected_events)])
    with np.errstate(invalid="ignore"):
        return each.mean(axis=-1), each.std(axis=-1) / np.sqrt(count)
