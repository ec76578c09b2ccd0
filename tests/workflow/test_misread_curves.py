from pathlib import Path
from types import SimpleNamespace

import pytest

import mcsim
from mcsim.studies.common.site import read_site
from mcsim.workflow.misread_curves import misread_curve
from tests.support.studies import small


@pytest.mark.parametrize(
    ("kind", "stored_rates", "misread"),
    [("lifecycle", [0.6, 0.1], True), ("lifecycle", None, False), ("fragility", [0.6, 0.1], False)],
)
def test_lives_drawn_from_a_misread_curve_are_known(tmp_path: Path, kind: str, stored_rates, misread: bool) -> None:
    path = tmp_path / "curve.csv"
    path.write_text("# investigation_time=50\nlon,lat,0.05,0.2\n10,45,0.6,0.1\n")
    study = mcsim.load_study(small(kind), {"hazard": {"file": str(path)}})
    site = read_site(study.hazard, "PGA")
    # The first release took these probabilities for annual rates.
    facts = {"measure": "PGA", "site": site | {"rates": stored_rates or site["rates"]}}
    stored = SimpleNamespace(setup=SimpleNamespace(facts=facts))
    assert bool(misread_curve([stored], [study])) == misread
