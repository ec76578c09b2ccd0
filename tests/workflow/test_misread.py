"""Samples from files that the first release misread still open, and are never mixed with new ones."""

import json
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import pytest

import mcsim
from mcsim.errors import InputError
from mcsim.readers.records import framing, wording
from mcsim.studies.common import site
from mcsim.workflow import misread
from tests.support.records import synthetic, write_at2
from tests.support.studies import small

STUDY = """kind = "fragility"
hazard = { k0 = 3e-4, k1 = 2.8 }
damage = { states = ["none", "damaged"], ductilities = [3.0] }
[structure]
period = 0.5
hysteresis.model = "bilinear"
hysteresis.yield_coefficient = { distribution = "lognormal", mean = 0.1, cov = 0.1 }
[motion]
model = "records"
units = "g"
dt = 0.01
"""


def runner(folder: Path, files: list[str]) -> Callable[[int], mcsim.Result]:
    for seed, name in enumerate(("BHE00", "BHN00", "BHZ00")):
        path = write_at2(folder / f"{name}.AT2", 0.2 * synthetic(seed, duration=2.0), 0.01)
        path.write_text(path.read_text().replace("Test, 090", f"Test, {name}"))
    np.savetxt(folder / "marked.txt", [*0.2 * synthetic(3, duration=2.0), -999])

    def run(samples: int) -> mcsim.Result:
        (folder / "study.toml").write_text(f"samples = {samples}\n{STUDY}files = {files}")
        return mcsim.run(mcsim.load_study(folder / "study.toml"), folder / "result.h5", workers=1)

    return run


def backdate(result: mcsim.Result) -> None:
    with h5py.File(result.path, "r+") as file:
        file.attrs["versions"] = json.dumps({"mcsim": "0.1.0"})


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        (["*.AT2"], "took BHZ00.AT2 for horizontal"),
        (["BHE00.AT2", "BHZ00.AT2"], "now refused"),
        (["BHE00.AT2", "marked.txt"], "layout or the factor of marked.txt"),
    ],
)
def test_a_result_of_misread_records_runs_again_but_is_not_extended(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch, files: list[str], fault: str
) -> None:
    run = runner(tmp_path, files)
    with monkeypatch.context() as earlier:
        earlier.setattr(wording, "is_vertical_code", lambda _: False)
        earlier.setattr(framing, "_END_MARKS", ())
        backdate(run(6))
    assert fault in run(6).summary["warnings"][0]
    with pytest.raises(InputError, match="cannot be extended"):
        run(12)


@pytest.mark.parametrize(("second", "is_old"), [("BHN00.AT2", True), ("marked.txt", False)])
def test_a_result_of_records_that_were_read_rightly_is_extended(tmp_path: Path, second: str, is_old: bool) -> None:
    run = runner(tmp_path, ["BHE00.AT2", second])
    first = run(6)
    if is_old:
        backdate(first)
    assert run(12).summary["samples"] == 12


@pytest.mark.parametrize(
    ("kind", "stored_rates", "is_misread"),
    [("lifecycle", [0.6, 0.1], True), ("lifecycle", None, False), ("fragility", [0.6, 0.1], False)],
)
def test_lives_drawn_from_a_misread_curve_are_known(tmp_path: Path, kind: str, stored_rates, is_misread: bool) -> None:
    path = tmp_path / "curve.csv"
    path.write_text("# investigation_time=50\nlon,lat,0.05,0.2\n10,45,0.6,0.1\n")
    study = mcsim.load_study(small(kind), {"hazard": {"file": str(path)}})
    read = site.read_site(study.hazard, "PGA")
    # The first release took these probabilities for annual rates.
    facts = {"measure": "PGA", "site": read | {"rates": stored_rates or read["rates"]}}
    assert bool(misread._in_curve(study, facts)) == is_misread
