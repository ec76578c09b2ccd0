"""The mean number of steps before a chain first enters a set of states."""

import math

import numpy as np

from mcsim.arrays import Floats, Indices, Mask
from mcsim.estimate.chains.markov import Chain
from mcsim.estimate.statistics.intervals import positive_interval, unseen
from mcsim.store.estimates import Estimate

_LARGEST_DENSE = 400


def first_passage(chain: Chain, initial: Floats, goal: Mask) -> Estimate:
    """Solve m = 1 + Q m. A start inside the goal counts as no events, and arrival counts before repair.

    The variance is the delta method's: each row adds that of its own mean, times its expected visits squared.
    The mean is infinite, with a lower bound, when the counts leave some way of never arriving.
    """
    safe = ~(goal[chain.source] | goal[chain.target])
    source, landing, probability = chain.source[safe], chain.target[safe], chain.probability[safe]
    mended = chain.repair_probability[landing]
    source, target = np.tile(source, 2), np.concatenate([landing, chain.repaired_to[landing]])
    weight = np.concatenate([probability * (1 - mended), probability * mended])
    source, target, weight = source[weight > 0], target[weight > 0], weight[weight > 0]

    start = np.where(goal, 0.0, initial)
    visited = _spread(start > 0, source, target)
    if not visited.any():
        return Estimate(0.0, (0.0, 0.0))
    exits = np.bincount(chain.source[goal[chain.target]], minlength=chain.size) > 0
    trapped = visited & ~_spread(exits, target, source)
    trials = np.where(np.isfinite(chain.trials), chain.trials, chain.trials.min())
    # For a bound, let each trap leak straight to the goal as fast as its samples could have missed.
    kept = np.where(trapped, 1 - np.maximum(unseen(trials), 1e-15), 1.0)
    steps, visits = _solve(visited, source, target, weight * kept[source], start)

    ahead = steps + chain.repair_probability * (steps[chain.repaired_to] - steps)
    ahead = np.where(goal, 0.0, ahead)[chain.target]
    centre = np.bincount(chain.source, chain.probability * ahead, chain.size)
    scatter = np.bincount(chain.source, chain.probability * (ahead - centre[chain.source]) ** 2, chain.size)
    mean, error = float(start @ steps), math.sqrt(visits**2 @ (scatter / chain.trials))
    low, high = positive_interval(mean, error, float(trials[visited].min()))
    return Estimate(math.inf, (low, math.inf)) if trapped.any() else Estimate(mean, (low, high))


def _spread(reached: Mask, source: Indices, target: Indices) -> Mask:
    """Return the states that can be reached from those given."""
    reached = reached.copy()
    while (new := reached[source] & ~reached[target]).any():
        reached[target[new]] = True
    return reached


def _solve(visited: Mask, source: Indices, target: Indices, weight: Floats, start: Floats) -> tuple[Floats, Floats]:
    """Return each state's mean steps to go, and its expected number of visits."""
    size, position, inside = int(visited.sum()), np.cumsum(visited) - 1, visited[source]
    rows, columns = position[source[inside]], position[target[inside]]
    steps, visits = np.zeros(visited.size), np.zeros(visited.size)
    if size <= _LARGEST_DENSE:
        system = np.eye(size)
        np.subtract.at(system, (rows, columns), weight[inside])
        steps[visited] = np.linalg.solve(system, np.ones(size))
        visits[visited] = np.linalg.solve(system.T, start[visited])
    else:
        from scipy import sparse
        from scipy.sparse.linalg import splu

        # Damage only grows, so in the states' own order the system is triangular but for repairs.
        moves = sparse.csc_array((weight[inside], (rows, columns)), (size, size))
        factors = splu(sparse.eye_array(size, format="csc") - moves, permc_spec="NATURAL", diag_pivot_thresh=0.0)
        steps[visited], visits[visited] = factors.solve(np.ones(size)), factors.solve(start[visited], "T")
    return steps, visits
