from dataclasses import dataclass
from typing import Annotated

import numpy as np

from mcsim.store.estimates import Estimate
from mcsim.store.schema import INLINE, NOT_IN_JSON, Key, Stored, to_json, variables_of


@dataclass
class Policy:
    cost: Annotated[Estimate, Stored("year", units="currency")]


@dataclass
class Whole:
    first: Annotated[Policy, INLINE]
    policies: Annotated[list[Policy], NOT_IN_JSON, Stored("policy")]
    origin: Annotated[str, Key("move.from")]
    unknown: Estimate | None
    exact: Annotated[Estimate, Key(optional=True)]


POLICY = Policy(Estimate([1.0, np.inf], [[0.5, 2.0], [3.0, np.nan]]))
WHOLE = Whole(POLICY, [POLICY] * 3, "new", None, Estimate(0.25))


def test_json_follows_the_fields():
    assert to_json(WHOLE) == {
        "cost": [1.0, None],
        "cost_ci95": [[0.5, 2.0], [3.0, None]],
        "move": {"from": "new"},
        "unknown": None,
        "unknown_ci95": None,
        "exact": 0.25,
    }


def test_a_list_is_stored_along_its_own_axis():
    assert [(each.name, each.values.shape, each.dims, each.units) for each in variables_of(WHOLE)] == [
        ("cost", (3, 2), ("policy", "year"), "currency"),
        ("cost_ci95", (3, 2, 2), ("policy", "year", "end"), "currency"),
    ]


def test_an_index_never_reaches_the_ends_of_the_interval():
    assert Estimate(np.zeros((4, 3)), np.zeros((4, 3, 2)))[..., 1].ends.shape == (4, 2)
