"""Lives of corroding trusses on one core, against the same loop in OpenSeesPy: python -m benchmarks.truss"""

import numpy as np
from openseespy import opensees

from benchmarks.timing import best_of, print_machine, print_table, seconds
from mcsim.sampling.sampler import Sampler
from mcsim.studies.truss.lives import MAIN, request_lives
from tests.support.trusses import OpenSeesTruss, girder, prepared, roof

ROUNDS = 3
TRUSSES = {
    "The example": {},
    "Girder, 20 panels": girder(20),
    "Girder, 100 panels": girder(100),
    "Girder, 400 panels": girder(400),
    "Space grid, 8 × 8": roof(8),
}


def compare(name, structure):
    simulator = prepared(structure=structure)
    truss, members = simulator.truss, len(simulator.setup["member"])
    study, count, peer_count = simulator.study, 32 * max(1, 4000 // members), max(1, 600 // members)
    request, peer = request_lives(MAIN, count, [[]], study.horizon, limits=2), OpenSeesTruss(opensees, simulator.setup)
    laws, ours, theirs = truss.draw(Sampler(study.seed, MAIN), np.arange(peer_count)).T, [], []

    def simulate():  # with its random numbers, which the peer is handed
        ours[:] = simulator.simulate(request, 0, 0, count).samples["failure_time"][:peer_count]

    def simulate_peer():
        theirs[:] = [peer.life(law, study.damage.limits, study.step, study.horizon)[-1] for law in laws]

    times = best_of(
        ROUNDS, {"ours": lambda: seconds(simulate) / count, "peer": lambda: seconds(simulate_peer) / peer_count}
    )
    equations = truss.system.first.size
    entries = truss.system.offset[-1] + equations
    return [
        name,
        members,
        f"{entries / (equations * (equations + 1) / 2):.0%}",
        f"{times['ours'] * 1e6:,.0f}",
        f"{times['ours'] * 1e6 / members:.2f}",
        f"{times['peer'] * 1e6:,.0f}",
        f"{times['peer'] / times['ours']:,.0f}",
        f"{np.abs(np.subtract(ours, theirs)).max():.0e}",
    ]


if __name__ == "__main__":
    print_machine()
    columns = ["Truss", "Members", "Matrix stored", "µs a life", "µs a member", "OpenSeesPy, µs", "Ratio"]
    print_table([*columns, "Failure times differ by, years"], [compare(*each) for each in TRUSSES.items()])
