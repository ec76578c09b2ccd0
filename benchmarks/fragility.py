"""A whole fragility study with all pairs, beside OpenSeesPy: python -m benchmarks.fragility [FOLDER OF RECORDS]

The oscillator is that of Iervolino, Giorgio and Chioccarelli. With no folder, the records are 44 synthetic ones.
OpenSeesPy is timed on one history of each record, and charged for the second motion only: as if it could keep
the damaged state, and built its models for nothing.
"""

import math
import sys
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

from openseespy import opensees as ops

import mcsim
from benchmarks.timing import best_of, print_machine, print_table, seconds
from mcsim.mechanics.dynamics.integrator import Integrator
from tests.support import opensees
from tests.support.records import synthetic, write_at2

G, STIFFNESS = 9.80665, (2 * math.pi / 0.5) ** 2
# What a careful script would spend on one threshold: a few steps up, then bisection to 1%.
FRUGAL_HISTORIES = 10


def study_of(folder):
    return mcsim.FragilityStudy(
        pairs="all",
        structure=mcsim.Oscillator(period=0.5, height=1.0, hysteresis=mcsim.Bilinear(yield_coefficient=0.1225)),
        motion=mcsim.Records(files=Path(folder, "*.AT2")),
        hazard={"k0": 3.214e-4, "k1": 2.8234, "k2": 0.2643, "rate": 1.95},
        damage={"states": ["AN", "IO", "LS", "CP", "COL"], "drifts": ["yield", 0.01, 0.02, 0.04]},
    )


def histories_of(study):
    """Count the histories under each record."""
    counts, play = Counter(), Integrator._play

    def counting(integrator, structures, state, earthquakes):
        counts[integrator.ground_motions[earthquakes.which[0]].name] += earthquakes.ids.size
        play(integrator, structures, state, earthquakes)

    with mock.patch.object(Integrator, "_play", counting):
        one_core = seconds(lambda: mcsim.run(study, workers=1))
    return counts, one_core


def in_opensees(path):
    record = mcsim.read_record(path)
    scaled = record.acceleration * 0.3 * G / mcsim.response_spectrum(record.acceleration, record.dt, 0.5)[0]
    opensees.Building([1.0], [STIFFNESS], [opensees.bilinear(STIFFNESS, 0.1225 * G, 0.0)]).build(ops, scaled, record.dt)
    return seconds(lambda: ops.analyze(scaled.size - 1, record.dt))


def main():
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        if len(sys.argv) == 1:
            for seed in range(44):
                write_at2(Path(scratch, f"{seed}.AT2"), 0.3 * synthetic(seed, 36.0, 0.005), 0.005)
        study = study_of(sys.argv[1] if len(sys.argv) > 1 else scratch)
        two_cores = best_of(2, {"": lambda: seconds(lambda: mcsim.run(study, workers=2))})[""]
        counts, one_core = histories_of(study)
        each = best_of(3, {path.name: lambda path=path: in_opensees(path) for path in study.input_files()})
    same = sum(counts[name] * time for name, time in each.items())
    frugal = FRUGAL_HISTORIES * (4 + 2 * len(each) * (3 + 2 + 1)) * sum(each.values())
    print_table(
        [f"{len(each)} × {len(each)} pairs", "Seconds", "Time over mcsim's on one core"],
        [
            ("mcsim, two cores", f"{two_cores:.1f}", f"{two_cores / one_core:.2f}"),
            ("mcsim, one core", f"{one_core:.1f}", "1"),
            (
                f"OpenSeesPy, the same {sum(counts[name] for name in each):,} histories",
                f"{same:,.0f}",
                f"{same / one_core:,.0f}",
            ),
            (
                f"OpenSeesPy, {FRUGAL_HISTORIES} histories for each crossing",
                f"{frugal:,.0f}",
                f"{frugal / one_core:,.0f}",
            ),
        ],
    )


if __name__ == "__main__":
    main()
