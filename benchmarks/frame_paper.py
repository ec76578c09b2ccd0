"""Table 2 of Titi and Biondini beside ours."""

import numpy as np

from benchmarks.timing import print_table
from tests.support.frames import TABLE_2, nominal, precast

AGES = [0, 10, 30, 50]


def capacities(alpha):
    """Return the example's nominal a_g [age, limit state]."""
    aged = nominal(precast(ages=AGES, exposure=precast().resolved()["exposure"] | {"alpha": alpha}))
    return aged.capacities(aged.pushovers()).min(axis=0).T


def _three(values, form):
    return " / ".join(format(value, form) for value in values)


def main():
    rows = []
    for alpha, table in TABLE_2.items():
        for age, ours, theirs in zip(AGES, capacities(alpha), np.array(table), strict=True):
            difference = _three(100 * (ours / theirs - 1), "+.0f")
            rows.append([f"{alpha:g}", age, _three(ours, ".3f"), _three(theirs, ".3f"), difference])
    print_table(["α", "Age", "mcsim [g]", "Paper [g]", "Difference [%]"], rows)


if __name__ == "__main__":
    main()
