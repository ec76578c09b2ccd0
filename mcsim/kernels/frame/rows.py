"""The rows that describe a plane frame, and where each part's rows lie.

Members are elastic, do not stretch, and have a rotational spring at each end: hinges 2m and 2m + 1 belong to
member m. Columns come first, storey by storey. A floor's degrees of freedom are its joints' rotations and then its
sway, so the last of all is the roof's sway. Rotations are clockwise. Units are kN, m, t and s.
"""

from mcsim.kernels.compile import inline
from mcsim.kernels.hysteresis import imk
from mcsim.kernels.simd.lanes import Rows, from_row

# The layout, in whole numbers. `shake` reads the first three.
LAW, SOLVER, FLOORS, LINES, MEMBERS, FREEDOMS, BAND, JOINTS = range(3, 11)
# From JOINTS on, each member has the rotations at its two ends and the sways there; -1 stands for none.
FIXED = -1

# Parameters: the frame's, each floor's, each member's, each hinge's.
DAMPING, FREQUENCY, FRAME_PARAMETERS = range(3)
MASS, PATTERN, GEOMETRIC_STIFFNESS, HEIGHT, FLOOR_PARAMETERS = range(5)
DIRECT, CROSS, CHORD, MEMBER_PARAMETERS = range(4)  # stiffnesses, and the chord's rotation for a unit drift
# After the law's own come the backbone's rotations and last slope; those for negative moment lie NEGATIVE rows on.
YIELD, CAP, ULTIMATE, SPENT, SOFTENING = range(imk.EXPONENT + 1, imk.EXPONENT + 6)
NEGATIVE = 5
HINGE_PARAMETERS = YIELD + 2 * NEGATIVE

# State: the frame's, with STATUS where a storey has it, each degree of freedom, each floor's, each hinge's.
BASE_SHEAR, FRAME_STATE = 0, 8
VELOCITY, ACCELERATION, PEAK_DRIFT, FLOOR_STATE = range(4)
ROTATION, MOMENT, TANGENT, HINGE_STATE = range(imk.STATE_ROWS, imk.STATE_ROWS + 4)

# Work: the frame's, each floor's, each equation's, each hinge's.
SCALE, MOVING, INERTIA, PUSH, LANDED, FRAME_WORK = range(6)
FORCE, SWAY_BEFORE, FLOOR_WORK = range(3)
UNBALANCE, UNIT_LOAD, DIAGONAL = range(3)  # and then the BAND entries to the right of the diagonal
# After a copy of the law's state at the start of the step. TURN is first for no move of the joints, then in all.
SAVED, TURN, FOLLOWS_OWN, FOLLOWS_OTHER, HINGE_WORK = range(imk.STATE_ROWS, imk.STATE_ROWS + 5)


def work_rows(floors: int, freedoms: int, band: int, members: int) -> int:
    return FRAME_WORK + floors * FLOOR_WORK + freedoms * (DIAGONAL + 1 + band) + 2 * members * HINGE_WORK


@inline
def sway_of(layout: Rows, floor: int) -> int:
    """Return a floor's degree of freedom; for floor -1, the ground, that is FIXED."""
    return (floor + 1) * (layout[LINES] + 1) - 1


@inline
def floor_rows(p: Rows, s: Rows, w: Rows, layout: Rows, floor: int) -> tuple[Rows, Rows, Rows]:
    return (
        from_row(p, FRAME_PARAMETERS + floor * FLOOR_PARAMETERS),
        from_row(s, FRAME_STATE + layout[FREEDOMS] + floor * FLOOR_STATE),
        from_row(w, FRAME_WORK + floor * FLOOR_WORK),
    )


@inline
def member_rows(p: Rows, layout: Rows, member: int) -> Rows:
    return from_row(p, FRAME_PARAMETERS + layout[FLOORS] * FLOOR_PARAMETERS + member * MEMBER_PARAMETERS)


@inline
def equation_rows(w: Rows, layout: Rows, freedom: int) -> Rows:
    return from_row(w, FRAME_WORK + layout[FLOORS] * FLOOR_WORK + freedom * (DIAGONAL + 1 + layout[BAND]))


@inline
def hinge_rows(p: Rows, s: Rows, w: Rows, layout: Rows, hinge: int) -> tuple[Rows, Rows, Rows]:
    return (
        from_row(member_rows(p, layout, layout[MEMBERS]), hinge * HINGE_PARAMETERS),
        from_row(s, FRAME_STATE + layout[FREEDOMS] + layout[FLOORS] * FLOOR_STATE + hinge * HINGE_STATE),
        from_row(equation_rows(w, layout, layout[FREEDOMS]), hinge * HINGE_WORK),
    )
