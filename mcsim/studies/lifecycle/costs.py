"""The discounted cost of each life."""

import numpy as np

from mcsim.arrays import Floats
from mcsim.estimate.risk.discounting import discount_factor
from mcsim.store.model import Samples
from mcsim.studies.lifecycle.spec import LifecycleStudy


def cost_so_far(study: LifecycleStudy, lives: Samples) -> Floats:
    """Return [life, case, year]: the discounted cost up to then, over C₀ and without it."""
    assess, size, rate = study.assess, len(study.damage.thresholds), study.assess.discount_rate
    years, failure = np.arange(assess.years + 1), lives["failure_year"][..., None]
    # Repairs are known by their year, and are taken at its middle.
    repairs = (lives["repairs"] * np.array(assess.repair_costs or np.arange(size) / size)).sum(axis=-1)
    cost = np.cumsum(repairs * discount_factor(np.maximum(years - 0.5, 0), rate), axis=-1)
    cost += (failure <= years) * assess.failure_cost * discount_factor(failure, rate)
    for case, policy in enumerate(study.cases):
        inspect_every, renew_every = policy.intervals
        cost[:, case] += assess.inspection_cost * _as_planned(study, inspect_every, failure[:, case])
        if "renewal_year" in lives:
            cost[:, case] += assess.renewal_cost * _as_made(study, lives["renewal_year"][:, case])
        else:
            cost[:, case] += assess.renewal_cost * _as_planned(study, renew_every, failure[:, case])
    return cost


def _as_planned(study: LifecycleStudy, interval: float, failure: Floats) -> Floats:
    """Return [life, year]: the discounted number of an interval's multiples so far, while the structure stood."""
    years = study.assess.years
    times = interval * np.arange(1, np.ceil(years / interval) + 1)
    times = times[times < years]
    so_far = np.append(0.0, np.cumsum(discount_factor(times, study.assess.discount_rate)))
    return so_far[np.minimum(np.searchsorted(times, failure), np.searchsorted(times, np.arange(years + 1), "right"))]


def _as_made(study: LifecycleStudy, times: Floats) -> Floats:
    """Return [life, year]: the discounted number so far of ``times`` [life, number], which are infinite for none."""
    is_made, yearly = np.isfinite(times), np.zeros((len(times), study.assess.years + 1))
    life, made = np.nonzero(is_made)[0], times[is_made]
    np.add.at(yearly, (life, np.ceil(made).astype(np.int64)), discount_factor(made, study.assess.discount_rate))
    return np.cumsum(yearly, axis=1)
