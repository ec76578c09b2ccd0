"""Records drawn from a known process, and the probability of its worst state at the end of the life."""

import numpy as np
import pytest
from scipy import linalg, stats

import mcsim

pytestmark = pytest.mark.slow

INTENSITIES = np.array([[-0.12, 0.09, 0.03], [0, -0.2, 0.2], [0, 0, 0]])
YEARS = 15


def interval(model, rows, columns, fit):
    table = {"rows": [columns, *rows]} | {name: name for name in columns}
    study = mcsim.InspectionsStudy(model=model, table=table, fit=fit, assess={"years": YEARS})
    return mcsim.run(study).summary["lifetime"]["ci95"][-1]


def visits(random, exact):
    """Look at 100 assets every four years, and also as they enter a state that is ``exact``."""
    for asset in range(100):
        first = random.exponential(1 / 0.12)
        entries = {3: first} if random.random() < 0.25 else {2: first, 3: first + random.exponential(1 / 0.2)}
        for time in sorted(
            [0, 4, 8, 12, 16, *(time for state, time in entries.items() if state in exact and time < 16)]
        ):
            yield [asset, time, max([1, *(state for state, entry in entries.items() if entry <= time)])]


@pytest.mark.parametrize(("exact", "case"), [([], "visits alone"), ([2], "exact entry to the middle state")])
def test_a_chain(coverage, exact, case):
    fit = {"transitions": [[1, 2], [1, 3], [2, 3]], "exact_entry": exact}
    tables = (list(visits(np.random.default_rng(seed), exact)) for seed in range(120))
    intervals = [interval("markov", rows, ["id", "time", "state"], fit) for rows in tables]
    coverage("inspections", f"100 assets, {case}", "exp(Q t)", intervals, linalg.expm(INTENSITIES * YEARS)[0, 2])


def test_a_renewal_process(coverage):
    laws = stats.weibull_min(2, scale=10), stats.weibull_min(1.5, scale=6)

    def stays(random):
        for state, law in enumerate(laws, start=1):
            for stay, watched in zip(law.rvs(60, random), random.uniform(2, 25, 60), strict=True):
                yield [state, state + int(stay < watched), min(stay, watched)]

    tables = (list(stays(np.random.default_rng(seed))) for seed in range(120))
    intervals = [interval("renewal", rows, ["from", "to", "duration"], {"waiting_time": "weibull"}) for rows in tables]
    truth = laws[0].expect(lambda first: laws[1].cdf(YEARS - first), ub=YEARS)
    coverage("inspections", "120 censored Weibull stays", "Quadrature", intervals, truth)
