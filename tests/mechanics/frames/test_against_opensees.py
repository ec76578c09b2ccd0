from functools import cache

import numpy as np
import pytest

from mcsim.kernels.frame.pushover import CAPPED, START, STOREY_YIELDED
from mcsim.kernels.frame.rows import PEAK_DRIFT
from mcsim.mechanics.dynamics.excitation import excite
from mcsim.mechanics.dynamics.integrator import Integrator
from mcsim.mechanics.frames.earthquake import shaken
from mcsim.mechanics.frames.pushover import DIRECTIONS
from mcsim.models.motions import CloughPenzien
from mcsim.sampling.sampler import Sampler
from mcsim.studies.frame.aged_frames import damaged_pushovers
from mcsim.units import GRAVITY
from tests.support.frames import cast_in_place, nominal, precast
from tests.support.opensees_frame import OpenSeesFrame

FRAMES = pytest.mark.parametrize("frame", [precast, cast_in_place])
AGES = pytest.mark.parametrize("age", [0, 1], ids=["new", "corroded"])


@cache
def pushovers(frame):
    aged = nominal(frame())
    return aged, aged.pushovers(curves=True)


def drop_of(curve):
    return np.interp(0.8 * curve[:, 1].max(), curve[:-3:-1, 1], curve[:-3:-1, 0])


@FRAMES
@AGES
def test_pushover_down_to_the_drop(ops, frame, age):
    aged, pushes = pushovers(frame)
    for sign, push in zip(DIRECTIONS, pushes, strict=True):
        ours, peer = push.curve(age), OpenSeesFrame(ops, aged, age)
        assert push.frequency[age] == pytest.approx(peer.frequency(), rel=0.01)
        theirs = peer.push(ours[-1, 0] / 200.5, sign)
        # Both are exact but for OpenSees's fixed steps, so a tenth of the 2% that is promised will do.
        assert np.interp(theirs[1:-1, 0], *ours.T) == pytest.approx(theirs[1:-1, 1], rel=0.002)
        # Its steps of 0.5% cut off the peak, which moves the drop.
        assert ours[-1, 0] == pytest.approx(drop_of(theirs), rel=0.01)


@AGES
def test_limit_states_are_where_opensees_hinges_yield_and_cap(ops, age):
    aged, (push, _) = pushovers(cast_in_place)
    peer, step, seen = OpenSeesFrame(ops, aged, age), push.curve(age)[-1, 0] / 400, []

    def watch():
        seen.append([[ops.eleResponse(tag, "deformation")[0] for tag in pair] for pair in peer.column_springs])

    sways, rotations = peer.push(step, watch=watch)[1:, 0], np.array(seen)
    yielding, capping = np.moveaxis(np.where(rotations[..., None] > 0, *peer.column_corners()), -1, 0)
    yielded = np.maximum.accumulate(np.abs(rotations) > yielding).any(axis=2).reshape(-1, 3, 3).all(axis=2).any(axis=1)
    capped = (np.abs(rotations) > capping).any(axis=(1, 2))
    assert push.marks[[STOREY_YIELDED, CAPPED], age] == pytest.approx(
        sways[[yielded.argmax(), capped.argmax()]], abs=step
    )


@cache
def excited(motion):
    return excite(motion, GRAVITY, 1.0)


def compare_earthquake(ops, frame, age, motion):
    (aged, pushes), excitation = pushovers(frame), excited(motion)
    earthquakes, ground_motion = (
        excitation.draw(Sampler(1, "test"), np.zeros(2, np.int64)),
        excitation.ground_motions[0],
    )
    damaged = shaken(aged.frames, pushes[0].frequency, Integrator((ground_motion,), (1,)), earthquakes)
    peer = OpenSeesFrame(ops, aged, age)
    peaks = peer.shake(ground_motion.play(earthquakes.key, earthquakes.ids[:1])[0], ground_motion.dt)
    assert damaged.floor_state(PEAK_DRIFT)[:, age] == pytest.approx(peaks, rel=0.03)
    again = damaged_pushovers(damaged, pushes, curves=True)[0]
    residual, height = ops.nodeDisp(peer.floors[-1], 1), peer.levels[-1]
    assert abs(residual) > 1e-4 * height, "the frame must yield for this to test the hinges"
    assert again.marks[START, age] == pytest.approx(residual, abs=0.03 * peaks.max() * height)
    ours = again.curve(age)
    theirs = peer.push(ours[-1, 0] / 200)
    assert np.interp(theirs[:-1, 0], *ours.T) == pytest.approx(theirs[:-1, 1], abs=0.02 * theirs[:, 1].max())


@FRAMES
@AGES
def test_time_history_and_the_pushover_after_it(ops, frame, age):
    filters = {"ground_frequency": 12.0, "ground_damping": 0.6, "filter_frequency": 1.0, "filter_damping": 0.6}
    compare_earthquake(ops, frame, age, CloughPenzien(pga=frame().motion.pga, duration=10.0, **filters))


@pytest.mark.slow
@FRAMES
@AGES
def test_the_same_under_a_spectrum_compatible_motion(ops, frame, age):
    compare_earthquake(ops, frame, age, frame().motion)
