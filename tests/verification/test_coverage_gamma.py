"""Small suites of made-up response curves, against lives that are drawn one earthquake at a time."""

from types import SimpleNamespace

import numpy as np
import pytest

import mcsim
from mcsim.store.model import Column, Request, Setup, Variable
from mcsim.studies.common.site import read_site
from mcsim.studies.gamma.estimate import estimate
from tests.support.studies import small

K0, K1, YEARS, YIELD = 3e-4, 2.5, 30, 0.1
LEVELS = np.geomspace(1e-3, 10, 256)


def increments(intensity, random, shape):
    """Each motion yields at the same Sa, and takes all the capacity at a lognormal distance past it."""
    return (intensity - YIELD) / random.lognormal(np.log(0.4), 0.45, shape)


def failure_of_lives(lives=1_000_000):
    random = np.random.default_rng(0)
    owner = np.repeat(np.arange(lives), random.poisson(YEARS * K0 * YIELD**-K1, lives))
    intensity = YIELD * random.random(owner.size) ** (-1 / K1)
    return (np.bincount(owner, increments(intensity, random, owner.size), lives) >= 1).mean()


def simulation_of(study, curves):
    facts = {"measure": "SA(0.5)", "motion": {}, "numerics": {}, "site": read_site(study.hazard, "SA(0.5)")}
    request = Request("new", (0,), len(curves), (Column("increment", "1", {"level": LEVELS.size}),))
    setup = Setup(facts, (Variable("level", LEVELS, ("level",)),))
    return SimpleNamespace(setup=setup, tables={"new": request}, blocks=lambda _: [(0, 0, {"increment": curves})])


@pytest.mark.slow
@pytest.mark.parametrize("motions", [7, 20])
def test_the_lifetime_probability(coverage, motions, monkeypatch):
    for module in ("mcsim.estimate.risk.accumulation", "mcsim.studies.gamma.estimate"):
        monkeypatch.setattr(f"{module}.BINS", 64)  # for speed: it moves the answer far less than the suite does
    study = mcsim.load_study(small("gamma"), {"hazard": {"k0": K0, "k1": K1}, "assess": {"years": YEARS}})
    suites = (increments(LEVELS, np.random.default_rng([motions, seed]), (motions, 1)) for seed in range(100))
    intervals = [estimate(study, simulation_of(study, each)).simulated.failure.lifetime.ends for each in suites]
    coverage("gamma", f"{motions} made-up response curves", "A million lives", intervals, failure_of_lives())
