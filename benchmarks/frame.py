"""The frame study from start to finish, and one analysis against OpenSeesPy."""

import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from openseespy import opensees as ops

from benchmarks.timing import CONFIGS, best_of, print_machine, print_table, seconds
from mcsim.mechanics.dynamics.excitation import excite
from mcsim.mechanics.dynamics.integrator import Integrator
from mcsim.mechanics.frames.earthquake import peak_drift, shaken
from mcsim.mechanics.frames.pushover import DIRECTIONS
from mcsim.studies.frame.aged_frames import AgedFrames, sampler_for
from mcsim.units import GRAVITY
from tests.support.frames import cast_in_place, model_of, precast
from tests.support.opensees_frame import OpenSeesFrame

SAMPLES, THEIR_CASES = 256, 6
THEIR_STEPS = 100  # to the end of the pushover, which then places a limit state within 1%


def whole_study(name):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "mcsim", "run", CONFIGS / name, "-j", "2", "-o", Path(folder, "result.h5")]
        return seconds(partial(subprocess.run, command, check=True, capture_output=True))


def per_analysis(name, study):
    """Both build each frame and analyse it on one core. Ours also draws the samples and makes the motions."""
    model, sampler, ids = model_of(study), sampler_for(study, "benchmark"), np.arange(SAMPLES)
    draw = partial(AgedFrames.sampled, study, model, sampler.drawing(ids), SAMPLES)
    aged, excitation = draw(), excite(study.motion, GRAVITY, 1.0)
    push, count, ground_motion = aged.pushovers(curves=True)[0], aged.frames.count, excitation.ground_motions[0]
    earthquakes, steps = (
        excitation.draw(sampler, np.tile(ids, len(study.ages))),
        Integrator(excitation.ground_motions, (1,)),
    )
    after = shaken(aged.frames, push.frequency, steps, earthquakes)
    # OpenSees cannot follow a collapse to its end, so it is given frames that stand.
    standing = np.flatnonzero(peak_drift(after) < 0.05)
    chosen = standing[np.linspace(0, standing.size - 1, THEIR_CASES).astype(int)]
    motions = ground_motion.play(earthquakes.key, earthquakes.ids[chosen])

    def their_push(case, _):
        OpenSeesFrame(ops, aged, case).push(push.curve(case)[-1, 0] / THEIR_STEPS)

    def their_history(case, motion):
        OpenSeesFrame(ops, aged, case).shake(motion, ground_motion.dt, push.frequency[case])

    def theirs(analyse):
        """Return the mean time of the analyses that converge."""
        times = []
        for case, motion in zip(chosen, motions, strict=True):
            with suppress(ArithmeticError):
                times.append(seconds(partial(analyse, case, motion)))
        return np.mean(times)

    contenders = {
        ("Pushover", "ours"): lambda: seconds(lambda: draw().pushovers()) / (count * len(DIRECTIONS)),
        ("Pushover", "theirs"): partial(theirs, their_push),
        ("Time history", "ours"): lambda: (
            seconds(lambda: shaken(draw().frames, push.frequency, steps, earthquakes)) / count
        ),
        ("Time history", "theirs"): partial(theirs, their_history),
    }
    best = best_of(3, contenders)
    for analysis in ("Pushover", "Time history"):
        ours, peer = best[analysis, "ours"], best[analysis, "theirs"]
        yield [name, analysis, f"{1e3 * ours:.3g}", f"{1e3 * peer:.3g}", f"{peer / ours:.0f}"]


def main():
    ops.logFile(os.devnull, "-noEcho")
    print_machine()
    frames = {"2 × 3, pinned": precast(), "3 × 3, moment-connected": cast_in_place()}
    rows = [row for name, study in frames.items() for row in per_analysis(name, study)]
    print_table(["Frame", "Analysis", "mcsim [ms]", "OpenSeesPy [ms]", "Ratio"], rows)
    best = best_of(2, {name: partial(whole_study, name) for name in ("frame-resilience.toml", "frame-earthquake.toml")})
    print_table(
        ["3,000 samples at 6 ages, two workers", "Seconds"], [[name, f"{time:.1f}"] for name, time in best.items()]
    )


if __name__ == "__main__":
    main()
