"""One bar with a Weibull life, which the default gamma law fits badly in the tail."""

import numpy as np
import pytest

from mcsim.sampling.sampler import Sampler
from mcsim.studies.truss.lives import Lives
from mcsim.studies.truss.spec import TrussAssessment
from mcsim.studies.truss.triggers import find_trigger, fit_passages
from tests.support.trusses import BAR, WEIBULL_BAR, prepared, true_trigger, weibull_failure_time

pytestmark = pytest.mark.slow


def lives(plan, count):
    truss = prepared(structure=BAR, damage=WEIBULL_BAR).truss
    for seed in range(200):
        events, restored = truss.follow(truss.draw(Sampler(seed, "lives"), np.arange(count)), plan, 100)
        yield Lives(plan, events[-1], restored.T, events[:-2].T)


@pytest.mark.parametrize("threshold", [1e-2, 1e-4])
def test_the_year_to_act(coverage, threshold):
    assess = TrussAssessment(threshold=threshold)
    triggers = [
        find_trigger(fit_passages(each.passages[:, -1:], 100, assess), 0, 1, assess) for each in lives([], 2000)
    ]
    case, truth = (
        f"Year to act at {threshold:g}, from 2,000 lives of a bar",
        true_trigger(weibull_failure_time(), threshold),
    )
    coverage("truss", case, "Closed form", [each.timing.ends for each in triggers], truth)


def test_the_cost_of_a_scenario(coverage):
    assess, law = TrussAssessment(fixed_cost=0.1, failure_cost=2, discount_rate=0), weibull_failure_time()
    intervals = [each.appraisal(assess, 40).cost.ends for each in lives([{"year": 35, "repair": "all"}], 500)]
    truth = 1 + 2 * law.cdf(35) + law.expect(lambda failure: 0.1 + 35 / (2 * failure), lb=35, ub=100)
    coverage("truss", "Cost of a scenario, from 500 lives of a bar", "Quadrature", intervals, truth)
