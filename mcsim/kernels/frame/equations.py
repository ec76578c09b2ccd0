"""The linearised equations of a frame, with the hinges condensed out member by member.

A member's end moments are M = S (φ − θ), where φ are its joints' rotations from the chord and θ its hinges'.
With hinge tangents T and hinge moments m, the hinges turn by (S + T)⁻¹ (S dφ + M − m).
"""

from mcsim.kernels.compile import inline
from mcsim.kernels.frame import rows
from mcsim.kernels.frame.rows import DIAGONAL, FIXED, UNBALANCE, UNIT_LOAD, equation_rows, hinge_rows
from mcsim.kernels.simd.lanes import Lanes, Rows, from_row, load, repeat, store


@inline
def add(target: Rows, row: int, value: Lanes) -> None:
    store(target, row, load(target, row) + value)


@inline
def displacement(s: Rows, freedom: int) -> Lanes:
    return repeat(0.0) if freedom == FIXED else load(s, rows.FRAME_STATE + freedom)


@inline
def solution(w: Rows, layout: Rows, freedom: int) -> Lanes:
    return repeat(0.0) if freedom == FIXED else load(equation_rows(w, layout, freedom), UNBALANCE)


@inline
def _joints(layout: Rows, member: int) -> tuple[int, int, int, int]:
    first = rows.JOINTS + 4 * member
    return layout[first], layout[first + 1], layout[first + 2], layout[first + 3]


@inline
def _stiffen(w: Rows, layout: Rows, a: int, b: int, value: Lanes) -> None:
    if a != FIXED and b != FIXED:
        add(equation_rows(w, layout, min(a, b)), DIAGONAL + abs(a - b), value)


@inline
def _load(w: Rows, layout: Rows, freedom: int, value: Lanes) -> None:
    if freedom != FIXED:
        add(equation_rows(w, layout, freedom), UNBALANCE, value)


@inline
def _join_floors(w: Rows, layout: Rows, below: int, above: int, stiffness: Lanes, shear: Lanes) -> None:
    _stiffen(w, layout, above, above, stiffness)
    _stiffen(w, layout, below, below, stiffness)
    _stiffen(w, layout, below, above, -stiffness)
    _load(w, layout, above, -shear)
    _load(w, layout, below, shear)


@inline
def _add_member(p: Rows, s: Rows, w: Rows, layout: Rows, member: int) -> None:
    i, j, below, above = _joints(layout, member)
    own = rows.member_rows(p, layout, member)
    direct, cross, chord = load(own, rows.DIRECT), load(own, rows.CROSS), load(own, rows.CHORD)
    _, si, wi = hinge_rows(p, s, w, layout, 2 * member)
    _, sj, wj = hinge_rows(p, s, w, layout, 2 * member + 1)
    lean = chord * (displacement(s, above) - displacement(s, below))
    bend_i = displacement(s, i) - lean - load(si, rows.ROTATION)
    bend_j = displacement(s, j) - lean - load(sj, rows.ROTATION)
    misfit_i = direct * bend_i + cross * bend_j - load(si, rows.MOMENT)
    misfit_j = cross * bend_i + direct * bend_j - load(sj, rows.MOMENT)
    ti, tj = load(si, rows.TANGENT), load(sj, rows.TANGENT)
    inverse = 1.0 / ((direct + ti) * (direct + tj) - cross * cross)
    turn_i = inverse * ((direct + tj) * misfit_i - cross * misfit_j)
    turn_j = inverse * ((direct + ti) * misfit_j - cross * misfit_i)
    own_i = inverse * ((direct + tj) * direct - cross * cross)
    own_j = inverse * ((direct + ti) * direct - cross * cross)
    store(wi, rows.TURN, turn_i)
    store(wj, rows.TURN, turn_j)
    store(wi, rows.FOLLOWS_OWN, own_i)
    store(wj, rows.FOLLOWS_OWN, own_j)
    store(wi, rows.FOLLOWS_OTHER, inverse * cross * tj)
    store(wj, rows.FOLLOWS_OTHER, inverse * cross * ti)
    kii, kjj, kij = ti * own_i, tj * own_j, ti * inverse * cross * tj
    moment_i, moment_j = load(si, rows.MOMENT) + ti * turn_i, load(sj, rows.MOMENT) + tj * turn_j
    _stiffen(w, layout, i, i, kii)
    _stiffen(w, layout, j, j, kjj)
    _stiffen(w, layout, i, j, kij)
    _load(w, layout, i, -moment_i)
    _load(w, layout, j, -moment_j)
    if above != FIXED:
        sway_i, sway_j = chord * (kii + kij), chord * (kjj + kij)
        _stiffen(w, layout, i, above, -sway_i)
        _stiffen(w, layout, j, above, -sway_j)
        _stiffen(w, layout, i, below, sway_i)
        _stiffen(w, layout, j, below, sway_j)
        _join_floors(w, layout, below, above, chord * (sway_i + sway_j), -chord * (moment_i + moment_j))


@inline
def assemble(p: Rows, s: Rows, w: Rows, layout: Rows) -> None:
    """Fill in the stiffness and the forces out of balance. A floor bears FORCE − INERTIA × mass × sway."""
    equations = equation_rows(w, layout, 0)
    for row in range(layout[rows.FREEDOMS] * (DIAGONAL + 1 + layout[rows.BAND])):
        store(equations, row, 0.0)
    for floor in range(layout[rows.FLOORS]):
        own, _, work = rows.floor_rows(p, s, w, layout, floor)
        below, above = rows.sway_of(layout, floor - 1), rows.sway_of(layout, floor)
        inertia, pattern = load(w, rows.INERTIA) * load(own, rows.MASS), load(own, rows.PATTERN)
        sway, softening = displacement(s, above), -load(own, rows.GEOMETRIC_STIFFNESS)
        _stiffen(w, layout, above, above, inertia)
        _load(w, layout, above, load(work, rows.FORCE) - inertia * sway + load(s, rows.BASE_SHEAR) * pattern)
        store(equation_rows(w, layout, above), UNIT_LOAD, pattern)
        _join_floors(w, layout, below, above, softening, softening * (sway - displacement(s, below)))
    for member in range(layout[rows.MEMBERS]):
        _add_member(p, s, w, layout, member)


@inline
def solve(w: Rows, layout: Rows, pushing: bool) -> Lanes:
    """Replace the unbalance by the displacements that remove it, and return the change of base shear.

    When pushing, the roof moves by PUSH and the base shear follows. The roof's equation is the last, so its pivot
    may pass through zero at the peak.
    """
    last, band = layout[rows.FREEDOMS] - 1, layout[rows.BAND]
    for freedom in range(last):
        own = equation_rows(w, layout, freedom)
        inverse, reach = 1.0 / load(own, DIAGONAL), min(band, last - freedom)
        store(own, DIAGONAL, inverse)
        for gap in range(1, reach + 1):
            later, factor = equation_rows(w, layout, freedom + gap), -load(own, DIAGONAL + gap) * inverse
            add(later, UNBALANCE, factor * load(own, UNBALANCE))
            if pushing:
                add(later, UNIT_LOAD, factor * load(own, UNIT_LOAD))
            for row in range(DIAGONAL, DIAGONAL + reach - gap + 1):
                add(later, row, factor * load(from_row(own, gap), row))
    roof, shear = equation_rows(w, layout, last), repeat(0.0)
    if pushing:
        shear = (load(roof, DIAGONAL) * load(w, rows.PUSH) - load(roof, UNBALANCE)) / load(roof, UNIT_LOAD)
        store(roof, UNBALANCE, load(w, rows.PUSH))
    else:
        store(roof, UNBALANCE, load(roof, UNBALANCE) / load(roof, DIAGONAL))
    for freedom in range(last - 1, -1, -1):
        own = equation_rows(w, layout, freedom)
        total = load(own, UNBALANCE) + shear * load(own, UNIT_LOAD)
        for gap in range(1, min(band, last - freedom) + 1):
            total -= load(own, DIAGONAL + gap) * load(equation_rows(w, layout, freedom + gap), UNBALANCE)
        store(own, UNBALANCE, total * load(own, DIAGONAL))
    return shear


@inline
def turn_hinges(p: Rows, s: Rows, w: Rows, layout: Rows) -> None:
    """Add to each hinge's TURN what the solved displacements bring."""
    for member in range(layout[rows.MEMBERS]):
        i, j, below, above = _joints(layout, member)
        drift = solution(w, layout, above) - solution(w, layout, below)
        lean = load(rows.member_rows(p, layout, member), rows.CHORD) * drift
        near, far = solution(w, layout, i) - lean, solution(w, layout, j) - lean
        for hinge in range(2 * member, 2 * member + 2):
            work = hinge_rows(p, s, w, layout, hinge)[2]
            add(work, rows.TURN, load(work, rows.FOLLOWS_OWN) * near + load(work, rows.FOLLOWS_OTHER) * far)
            near, far = far, near
