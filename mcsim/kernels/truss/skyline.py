"""Member stresses of a linear truss, 32 samples at a time, by an LDLᵀ factorisation within the skyline."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcsim.kernels.compile import inline
from mcsim.kernels.simd.lanes import Lanes, Rows, any_lane, load, maximum, repeat, store, where

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

_LEAST_PIVOT = 1e-12  # of its diagonal entry
_MOST_IMBALANCE = 1e-4  # of the largest load


class System(NamedTuple):
    """A truss's equations. Row i of the stiffness holds columns ``first[i]`` to i, and (i, j) is at ``offset[i] + j``.

    Member m moves with ``equations[ends[m]:ends[m + 1]]``, and stretches by ``cosines`` times their displacements.
    """

    first: Indices
    offset: Indices
    ends: Indices
    equations: Indices
    cosines: Floats
    loads: Floats
    areas: Floats
    stress_per_stretch: Floats


@inline
def _assemble(system: System, damage: Rows, matrix: Rows) -> None:
    for entry in range(matrix.shape[0]):
        store(matrix, entry, 0.0)
    for member in range(system.areas.size):
        stiffness = (1.0 - load(damage, member)) * (system.areas[member] * system.stress_per_stretch[member])
        for a in range(system.ends[member], system.ends[member + 1]):
            row = system.offset[system.equations[a]]
            for b in range(system.ends[member], a + 1):  # a member's equations are in rising order
                entry = row + system.equations[b]
                store(matrix, entry, load(matrix, entry) + stiffness * (system.cosines[a] * system.cosines[b]))


@inline
def _factorise(system: System, matrix: Rows) -> Lanes:
    """Leave L below the diagonal and 1 / D on it. Return where the matrix is singular."""
    first, offset = system.first, system.offset
    singular = repeat(0.0) > 0.0
    for i in range(first.size):
        for j in range(first[i] + 1, i):
            value = load(matrix, offset[i] + j)
            for k in range(max(first[i], first[j]), j):
                value -= load(matrix, offset[i] + k) * load(matrix, offset[j] + k)
            store(matrix, offset[i] + j, value)
        diagonal = load(matrix, offset[i] + i)
        pivot = diagonal
        for j in range(first[i], i):
            value = load(matrix, offset[i] + j)
            factor = value * load(matrix, offset[j] + j)
            store(matrix, offset[i] + j, factor)
            pivot -= factor * value
        sound = pivot > diagonal * _LEAST_PIVOT
        singular = singular | ~sound
        store(matrix, offset[i] + i, where(sound, 1.0 / pivot, 0.0))
    return singular


@inline
def _substitute(system: System, matrix: Rows, vector: Rows) -> None:
    first, offset = system.first, system.offset
    for i in range(first.size):
        value = repeat(system.loads[i])
        for j in range(first[i], i):
            value -= load(matrix, offset[i] + j) * load(vector, j)
        store(vector, i, value)
    for i in range(first.size):
        store(vector, i, load(vector, i) * load(matrix, offset[i] + i))
    for i in range(first.size - 1, 0, -1):
        value = load(vector, i)
        for j in range(first[i], i):
            store(vector, j, load(vector, j) - load(matrix, offset[i] + j) * value)


@inline
def _is_unbalanced(system: System, damage: Rows, stress: Rows, vector: Rows) -> Lanes:
    largest = 0.0
    for i in range(system.loads.size):
        store(vector, i, system.loads[i])
        largest = max(largest, abs(system.loads[i]))
    for member in range(system.areas.size):
        force = load(stress, member) * (1.0 - load(damage, member)) * system.areas[member]
        for a in range(system.ends[member], system.ends[member + 1]):
            store(vector, system.equations[a], load(vector, system.equations[a]) - force * system.cosines[a])
    imbalance = repeat(0.0)
    for i in range(system.loads.size):
        imbalance = maximum(imbalance, abs(load(vector, i)))
    return ~(imbalance <= largest * _MOST_IMBALANCE)


@inline
def solve(system: System, watched: Lanes, damage: Rows, stress: Rows, matrix: Rows, vector: Rows) -> Lanes:
    """Fill ``stress`` for areas reduced by ``damage``, and return where a ``watched`` truss is a mechanism."""
    _assemble(system, damage, matrix)
    mechanism = _factorise(system, matrix)
    _substitute(system, matrix, vector)
    depleted = repeat(0.0) > 0.0
    for member in range(system.areas.size):
        stretch = repeat(0.0)
        for a in range(system.ends[member], system.ends[member + 1]):
            stretch += load(vector, system.equations[a]) * system.cosines[a]
        gone = load(damage, member) >= 1.0
        depleted = depleted | gone
        store(stress, member, where(gone, 0.0, stretch * system.stress_per_stretch[member]))
    # In a long truss, rounding can leave a mechanism a pivot above any safe tolerance, but never equilibrium.
    if any_lane(depleted & watched):
        mechanism = mechanism | (depleted & _is_unbalanced(system, damage, stress, vector))
    return mechanism
