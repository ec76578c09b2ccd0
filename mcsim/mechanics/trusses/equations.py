"""A truss's equations, ordered for a narrow skyline, and the check that it can stand."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from mcsim.errors import InputError
from mcsim.kernels.truss.skyline import Floats, Indices, System
from mcsim.readers.trusses import AXES
from mcsim.store.model import Setup

MAX_SKYLINE = 500_000
"""Entries of the stiffness matrix; a worker keeps 256 bytes for each."""

_NEWTONS_IN_KILONEWTON = 1000.0
_SHIFT, _ITERATIONS, _LEAST_STRETCH = 1e-13, 30, 1e-8


def spans(setup: Setup) -> Floats:
    """Return the vector along each member, in m."""
    return np.diff(setup["coordinates"][setup["ends"]], axis=1)[:, 0]


def _compatibility(setup: Setup) -> tuple[sparse.csr_array, Indices]:
    """Return the members' stretches for unit displacements, and which node and axis each column is, flattened."""
    ends, (nodes, axes), span = setup["ends"], setup["coordinates"].shape, spans(setup)
    cosines = span / np.linalg.norm(span, axis=1, keepdims=True)
    entries = (np.repeat(np.arange(len(ends)), 2 * axes), (ends[..., None] * axes + np.arange(axes)).ravel())
    whole = sparse.csr_array((np.hstack([-cosines, cosines]).ravel(), entries), shape=(len(ends), nodes * axes))
    links = sparse.csr_array((np.ones(ends.size), (ends.ravel(), ends[:, ::-1].ravel())), shape=(nodes, nodes))
    order = reverse_cuthill_mckee(links, symmetric_mode=True).astype(np.int64)
    freedoms = (order[:, None] * axes + np.arange(axes))[setup["fixed"][order] == 0]
    matrix = whole[:, freedoms]
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix, freedoms


def system_of(setup: Setup) -> System:
    matrix, freedoms = _compatibility(setup)
    loads = setup["loads"].ravel()[freedoms] * _NEWTONS_IN_KILONEWTON
    if not loads.any():
        raise InputError("structure.loads: no load acts on a node in a direction in which it can move")
    starts, equations = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    first = np.arange(freedoms.size)
    np.minimum.at(first, equations, equations[np.repeat(starts[:-1], np.diff(starts))])
    stops = np.cumsum(np.arange(freedoms.size) - first + 1)
    if stops[-1] > MAX_SKYLINE:
        raise InputError(
            f"structure: its stiffness has {stops[-1]:,} entries in the skyline, past the limit of {MAX_SKYLINE:,}"
        )
    offset, stiffness = stops - 1 - np.arange(freedoms.size), setup["modulus"] / np.linalg.norm(spans(setup), axis=1)
    return System(first, offset, starts, equations, matrix.data, loads, setup["area"], stiffness)


def require_stable(setup: Setup) -> None:
    """Find the motion that stretches the members least, by inverse iteration, and refuse one that stretches none."""
    from scipy.sparse.linalg import splu

    matrix, freedoms = _compatibility(setup)
    factors = splu((matrix.T @ matrix + _SHIFT * sparse.eye_array(freedoms.size)).tocsc())
    motion = np.sin(np.arange(1.0, freedoms.size + 1) ** 2)  # any start with no pattern in it
    for _ in range(_ITERATIONS):
        motion = factors.solve(motion)
        motion /= np.linalg.norm(motion)
    if np.linalg.norm(matrix @ motion) < _LEAST_STRETCH:
        node, axis = divmod(freedoms[np.abs(motion).argmax()], setup["coordinates"].shape[1])
        raise InputError(
            f"structure: is unstable: node {str(setup['node'][node])!r} is free to move along {AXES[axis]}; "
            "add a member or a support"
        )
