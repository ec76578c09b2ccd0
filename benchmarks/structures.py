"""Other laws and a building under a record, on one core: python -m benchmarks.structures [RECORD]

Each program integrates the same scaled record at the longest step, the record's own or a whole fraction of it,
at which its mean error in peak drift is under 0.5%. With no file, the record is a synthetic one.
"""

import sys

import numpy as np

import mcsim
from benchmarks.timing import best_of, on_one_core, print_machine, print_table, seconds
from mcsim.kernels.hysteresis import storey
from mcsim.mechanics.dynamics.assembly import nominal
from mcsim.mechanics.dynamics.excitation import Earthquakes
from mcsim.mechanics.dynamics.ground_motions import recorded_motion
from mcsim.mechanics.dynamics.integrator import Integrator
from tests.support.pairs import PAIRS, PERIOD, STRENGTH, G, K
from tests.support.records import synthetic

TOLERANCE, HISTORIES = 0.005, 8192
LEVELS = np.linspace(1, 4, 8)
"""Spectral acceleration over the yield coefficient."""


def ours(structure, record, dt):
    single, ground_motion = nominal(structure, G), recorded_motion(record, dt, "")

    def peaks(substeps, count=LEVELS.size):
        earthquakes = Earthquakes(np.zeros(1, int), np.linspace(1, 4, count), 0, np.arange(count))
        state, failed = Integrator((ground_motion,), (substeps,)).attempt(single, single.at_rest(count), earthquakes)
        return np.where(failed, np.nan, state[:, storey.PEAK]).T

    return peaks, lambda substeps: seconds(lambda: peaks(substeps, HISTORIES)) / HISTORIES


def with_opensees(model, record, dt):
    from openseespy import opensees as ops

    def timed(substeps):
        model.build(ops, LEVELS[4] * record, dt)
        return seconds(lambda: ops.analyze((record.size - 1) * substeps, dt / substeps))

    return lambda substeps: np.array([model.peaks(ops, level * record, dt, substeps) for level in LEVELS]), timed


def with_sdof(record, dt):
    import sdof

    def loads(substeps):
        fine = np.interp(np.arange((record.size - 1) * substeps + 1) / substeps, np.arange(record.size), record)
        return [-level * fine for level in LEVELS]

    def integrate(forces, substeps):
        return [sdof.integrate(force, dt / substeps, K, 0.1 * K**0.5, 1.0, fy=STRENGTH)[0] for force in forces]

    def timed(substeps):
        forces = loads(substeps)
        return seconds(lambda: integrate(forces, substeps)) / LEVELS.size

    return lambda substeps: np.abs(integrate(loads(substeps), substeps)).max(axis=1)[:, None], timed


def compare(name, record, dt):
    structure, model = PAIRS[name]
    programs = {"mcsim": ours(structure, record, dt), "OpenSeesPy": with_opensees(model, record, dt)}
    if name == "elastic-plastic":
        programs["sdof"] = with_sdof(record, dt)
    exact, chosen = programs["OpenSeesPy"][0](24), {}
    for program, (peaks, _) in programs.items():
        errors = ((substeps, np.abs(peaks(substeps) / exact - 1).mean()) for substeps in (1, 2, 3, 4, 6, 8, 12))
        chosen[program] = next((substeps, error) for substeps, error in errors if error < TOLERANCE)
    times = best_of(9, {program: lambda own=program: programs[own][1](chosen[own][0]) for program in programs})
    for program, (substeps, error) in chosen.items():
        ratio = times[program] / times["mcsim"]
        yield name, program, substeps, f"{error:.2%}", f"{times[program] * 1e6:,.1f}", f"{ratio:,.0f}"


def main():
    on_one_core()
    print_machine()
    record, dt = synthetic(1, 36.0, 0.005), 0.005
    if len(sys.argv) > 1:
        read = mcsim.read_record(sys.argv[1])
        record, dt = read.acceleration, read.dt
    record = record * STRENGTH / mcsim.response_spectrum(record, dt, PERIOD)[0]
    rows = [row for name in ("elastic-plastic", "imk", "three storeys") for row in compare(name, record, dt)]
    print_table(
        [f"{record.size:,} points", "Program", "Steps a point", "Error", "µs a history", "Time over mcsim's"], rows
    )


if __name__ == "__main__":
    main()
