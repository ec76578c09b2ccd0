"""Table 2 of Titi and Biondini beside ours, and what each assumed input does to the loss of capacity."""

from dataclasses import replace

import numpy as np

from benchmarks.timing import print_table
from mcsim.mechanics.frames.assembly import FrameBatch
from mcsim.sampling.sampler import medians, realise
from mcsim.studies.frame.aged_frames import AgedFrames
from tests.support.frames import TABLE_2, model_of, precast

AGES = [0, 10, 30, 50]
ALPHAS = (0.0, 1.0)


def capacities(alpha, column=None, exposure=None, height=None, sealed=False, steel=lambda left: left, hinge=None):
    """Return the nominal a_g [age, limit state], with the given changes to the example."""
    paper = precast().resolved()
    structure = paper["structure"] | {"column": paper["structure"]["column"] | (column or {})}
    if height:
        structure["storeys"] = [storey | {"height": height} for storey in structure["storeys"]]
    exposure = paper["exposure"] | {"alpha": "sealed" if sealed and not alpha else alpha} | (exposure or {})
    study = precast(ages=AGES, structure=structure, exposure=exposure)
    model = model_of(study)
    left = list(map(steel, model.steel(realise(study.exposure, medians), AGES)))
    aged = AgedFrames.of(study, model, realise(study.structure, medians), left, 1)
    if hinge:
        hinges = list(map(hinge, aged.hinges))
        aged = replace(aged, frames=FrameBatch.of(model, hinges, aged.mass_factor[:1], (len(AGES), 1)))
    return aged.capacities(aged.pushovers()).min(axis=0).T


def _both_faces(left):
    weaker = np.minimum(left.left, left.right)
    return replace(left, left=weaker, right=weaker)


def _ratio_held(hinge):
    left, right = (
        replace(side, capping_ratio=side.capping_ratio[:1]) for side in (hinge.stretching_left, hinge.stretching_right)
    )
    return replace(hinge, stretching_left=left, stretching_right=right)


HEAVY = {"face_bars": 4, "side_bars": 2, "bar_diameter": 26}
VARIANTS = {
    "The example": {},
    "Storeys of 4 m": {"height": 4.0},
    "Cover 20 mm": {"column": {"cover": 20}},
    "Four corner bars Ø22": {"column": {"face_bars": 2, "side_bars": 0, "bar_diameter": 22}},
    "Twelve bars Ø26": {"column": HEAVY},
    "Stirrups do not corrode": {"steel": lambda left: replace(left, stirrups=1.0)},
    "Stirrups at 150 mm": {"column": {"stirrup_spacing": 150}},
    "Mc / My held as new": {"hinge": _ratio_held},
    "Loss of ductility": {"exposure": {"ductility_loss": True}},
    "Unexposed faces sealed": {"sealed": True},
    "Sealed, and both faces as weak as the weaker": {"sealed": True, "steel": _both_faces},
    "The same, with twelve Ø26 and cover 20 mm": {
        "sealed": True,
        "steel": _both_faces,
        "column": HEAVY | {"cover": 20},
    },
    "All exposed steel lost": {"exposure": {"rate": 1.0}},
}


def _three(values, form):
    return " / ".join(format(value, form) for value in values)


def _row(name, tables):
    losses = [
        _three(100 * (1 - table[age] / table[0]), ".0f")
        for table, age in ((tables[0], 3), (tables[1], 1), (tables[1], 3))
    ]
    return [name, _three(tables[0][0], ".3f"), *losses]


def main():
    rows = []
    for alpha in ALPHAS:
        for age, ours, theirs in zip(AGES, capacities(alpha), np.array(TABLE_2[alpha]), strict=True):
            rows.append(
                [
                    f"{alpha:g}",
                    age,
                    _three(ours, ".3f"),
                    _three(theirs, ".3f"),
                    _three(100 * (ours / theirs - 1), "+.0f"),
                ]
            )
    print_table(["α", "Age", "mcsim [g]", "Paper [g]", "Difference [%]"], rows)
    rows = [_row("**The paper**", [np.array(TABLE_2[alpha]) for alpha in ALPHAS])]
    rows += [_row(name, [capacities(alpha, **changes) for alpha in ALPHAS]) for name, changes in VARIANTS.items()]
    print_table(["Input", "New [g]", "α = 0, 50 years [%]", "α = 1, 10 years [%]", "α = 1, 50 years [%]"], rows)


if __name__ == "__main__":
    main()
