"""However a table is saved, it reads as the clean one does or is refused, and it is seldom refused."""

from dataclasses import replace

import numpy as np
import pytest

from mcsim import InputError
from mcsim.readers.inspections import Scale, read_stays, read_visits
from mcsim.readers.matrices import read_matrices
from mcsim.readers.tables.sheet import read_sheet
from mcsim.readers.trusses import read_truss
from tests.support.saved_tables import Form, Share

SEEDS = 150
NAMES = (["none", "slight", "moderate", "very bad", "failed"], [9, 8, 7, 6, 5], [0, 1, 2, 3, 4], [1, 2, 3, 4, 5])


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def matrices(rng, form, folder):
    size, count, names = int(rng.integers(2, 6)), pick(rng, 1, 1, 2, 3), pick(rng, *NAMES)
    weights = np.triu(rng.random((count, size, size)) ** 2 + 0.05, pick(rng, 0, 0, -1))
    clean = np.array([rng.multinomial(10_000, each / each.sum(axis=1, keepdims=True)) for each in weights]) / 10_000
    headed, side = rng.random() < 0.7, pick(rng, "first", "first", "last", None)
    headed &= bool(side or names[0] or size > 2)  # a bare heading 0,1 is also a row of probabilities
    order = rng.permutation(size) if headed and side else np.arange(size)

    def beside(name, cells):
        return {"first": [name, *cells], "last": [*cells, name], None: cells}[side]

    spell, rows = pick(rng, str, str.upper), []
    for number, matrix in enumerate(clean):
        if headed and (number == 0 or rng.random() < 0.5):
            rows.append(beside("state", [spell(str(names[at])) for at in order]))
        rows += [beside(str(names[state]), list(map(Share, matrix[state, order]))) for state in range(size)]
    found = read_matrices(replace(form, turned=False).save(folder / "matrix", rows))
    assert found.matrices.tolist() == clean.tolist()
    if headed or side:
        assert found.states == tuple(str(name) if side else spell(str(name)) for name in names[:size])


def visits(rng, form, folder):
    write = pick(
        rng,
        lambda year, month: f"{year}-{month:02}",
        lambda year, month: f"15.{month:02}.{year}",
        lambda year, month: f"{month}/15/{year}",
        lambda year, month: f"{month:02}.{year}",
        lambda year, month: float(f"{month}.{year}"),
        lambda year, month: 100 * month + year % 100,
    )
    names = ["bridge", "DATE_OF_INSPECT_090" if isinstance(write(2000, 1), int) else "inspected", "rating"]
    states = list(map(str, pick(rng, *NAMES)))
    seen = [
        (asset, 1991 + 6 * visit + int(rng.integers(5)), int(rng.integers(1, 13)), int(rng.integers(5)))
        for asset in range(3)
        for visit in range(4)
    ]
    rows = [[f"Pont {asset}", write(year, month), states[state]] for asset, year, month, state in seen]
    order = rng.permutation(3)
    rows = [[row[at] for at in order] for row in [names, *(rows[at] for at in rng.permutation(len(rows)))]]
    found = read_visits(read_sheet(form.save(folder / "visits", rows), names), names, Scale(states), None, None)
    assert found.columns["state"].tolist() == [state for *_, state in seen]
    assert found.columns["asset"].tolist() == [asset for asset, *_ in seen]
    days = [np.datetime64(f"{year}-{month:02}-15") - np.datetime64("2000-01-01") for _, year, month, _ in seen]
    assert found.columns["time"] == pytest.approx(2000 + np.array(days).astype(float) / 365.25, abs=1e-9)


def stays(rng, form, folder):
    units = {"stay": 1, "stay (years)": 1, "Months in state": 12, "stay_days": 365.25, "stay [d]": 365.25}
    heading, years, origin = pick(rng, *units), rng.integers(1, 99, 8) / 4, rng.integers(1, 4, 8)
    rows = [[int(state), int(state) + 1, stay * units[heading]] for state, stay in zip(origin, years, strict=True)]
    names = ["state", "next", heading]
    found = read_stays(read_sheet(form.save(folder / "stays", [names, *rows]), names), names, Scale(), None)
    assert found.columns["duration"] == pytest.approx(years, rel=1e-12)
    assert [int(found.states[at]) for at in found.columns["origin"]] == origin.tolist()


def truss(rng, form, folder):
    style = pick(rng, "{} ({})", "{}_{}", "{} [{}]", "{} in {}", "{}, {}")
    length, per_m = pick(rng, ("m", 1), ("mm", 1000), ("cm", 100))
    area, per_mm2 = pick(rng, ("mm2", 1), ("mm²", 1), ("cm^2", 0.01))
    force, per_kn = pick(rng, ("kN", 1), ("N", 1000), ("MN", 0.001))
    places, areas = rng.integers(1, 9000, (3, 2)) / 1000, rng.integers(100, 9000, 3)
    load, ids = np.array([pick(rng, 0, 250), -1400]), pick(rng, ["A", "B", "top left"], [1, 2, 3])
    tables = {
        "nodes": [["id", *(style.format(axis, length) for axis in "xy")], *zip(ids, *places.T * per_m, strict=True)],
        "members": [
            ["ID", "From", "To", style.format("area", area)],
            *zip([1, 2, 3], ids, [*ids[1:], ids[0]], areas * per_mm2, strict=True),
        ],
        "supports": [["node", "fixed"], [ids[0], "x, y"], [ids[1], "y"]],
        "loads": [["node", *(style.format(name, force) for name in ("fx", "fy"))], [ids[2], *load * per_kn]],
    }
    found, _ = read_truss(
        lambda name, columns: read_sheet(form.save(folder / name, tables[name]), columns), {"area": 1, "strength": 140}
    )
    assert found["coordinates"] == pytest.approx(places, rel=1e-12)
    assert found["area"] == pytest.approx(areas, rel=1e-12)
    assert found["loads"] == pytest.approx(np.array([[0, 0], [0, 0], load]), rel=1e-12)
    assert (found["ends"].tolist(), found["fixed"].tolist()) == ([[0, 1], [1, 2], [2, 0]], [[1, 1], [0, 1], [0, 0]])


@pytest.mark.parametrize("check", [matrices, visits, stays, truss])
def test_a_saved_table_reads_as_the_clean_one_or_is_refused(check, tmp_path):
    refusals = []
    for seed in range(SEEDS):
        rng = np.random.default_rng(seed)
        form = Form.drawn(rng)
        try:
            check(rng, form, tmp_path)
        except InputError as error:
            refusals.append(f"seed {seed}: {error}")
        except AssertionError as error:
            error.add_note(f"seed {seed}: {form}")
            raise
    assert len(refusals) <= 0.05 * SEEDS, "\n".join(refusals)
