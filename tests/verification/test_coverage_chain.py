"""A chain on a stored fit of inspections that were drawn from a known process."""

import numpy as np
import pytest
from scipy import linalg

import mcsim

RATES = np.array([[-0.12, 0.12, 0], [0, -0.06, 0.06], [0, 0, 0]])


@pytest.mark.slow
def test_the_lifetime_probability(coverage, tmp_path, monkeypatch):
    monkeypatch.setattr("mcsim.studies.inspections.matrices.REPLICATES", 199)  # for speed
    between_visits, intervals = np.cumsum(linalg.expm(3 * RATES), axis=1), []
    for seed in range(100):
        random, states, rows = np.random.default_rng(seed), np.zeros(40, int), ["asset,time,state"]
        for time in range(0, 18, 3):
            rows += [f"{asset},{time},{state + 1}" for asset, state in enumerate(states)]
            states = (random.random(states.size)[:, None] > between_visits[states, :-1]).sum(axis=1)
        (tmp_path / "visits.csv").write_text("\n".join(rows))
        table = {"file": tmp_path / "visits.csv", "id": "asset", "time": "time", "state": "state"}
        fit = mcsim.run(mcsim.InspectionsStudy(model="markov", table=table, assess={"years": 1}))
        study = mcsim.ChainStudy(chain={"ageing": {"file": fit.path}}, assess={"years": 20})
        intervals.append(mcsim.run(study).summary["lifetime"]["failure_probability_ci95"])
    coverage("chain", "Ageing fitted to 40 assets", "The process drawn from", intervals, linalg.expm(20 * RATES)[0, -1])
