"""Slips in a study are named."""

import pytest

import mcsim
from mcsim.workflow.loading import variants_of
from mcsim.workflow.slips import slips_in
from tests.support.places import CONFIGS, SMALL_STUDIES
from tests.support.studies import small

BUILDING = CONFIGS / "cells-three-storey.toml"
IN_NEWTONS = {f"structure.storeys[{number}].stiffness": 1.7e8 for number in (1, 2, 3)}
IN_KILOGRAMS = {f"structure.storeys[{number}].mass": 2e5 for number in (1, 2, 3)}


@pytest.mark.parametrize("path", [*sorted(CONFIGS.glob("*.toml")), *SMALL_STUDIES], ids=lambda path: path.stem)
def test_ordinary_studies_get_no_warning(path):
    assert [slip for study in variants_of(mcsim.load_study(path)) for slip in slips_in(study)] == []


def test_any_consistent_units_get_no_warning():
    assert slips_in(mcsim.load_study(BUILDING, IN_NEWTONS | IN_KILOGRAMS)) == []


@pytest.mark.parametrize(
    ("path", "settings", "words"),
    [
        (BUILDING, IN_NEWTONS, "tonnes go with kN/m"),
        (BUILDING, IN_KILOGRAMS, "tonnes go with kN/m"),
        (BUILDING, {"structure.hysteresis.yield_force": 1.1e6}, "times the weight"),
        (BUILDING, {"structure.storeys[2].height": 3200}, "storeys[2].height: 3200 is 3200 m"),
        (BUILDING, {"motion.pga": 343}, "gal (cm/s²); that would be 0.35 g"),
        (BUILDING, {"motion.pga": 3.43}, "that would be 0.35 g"),
        (BUILDING, {"motion.cutoff": 25}, "25 Hz would be 157.1"),
        (CONFIGS / "cells-site-b.toml", {"length_unit": "m"}, "length_unit is m"),
        (CONFIGS / "fragility-frame.toml", {"damage.drifts": ["yield", 1, 2, 4]}, "1% is written 0.01"),
        (small("gamma"), {"structure.period": 500}, "period of about 500 s"),
        (small("chain"), {"hazard.rate": 475}, "return period, the rate is 0.00211"),
        (small("lifecycle"), {"structure.hysteresis.yield_coefficient.mean": 25}, "25% is written 0.25"),
        (small("lifecycle"), {"corrosion.lifetime.cov": 25}, "percentage"),
        (small("truss"), {"structure.area": 0.001}, "m²"),
        (small("frame"), {"exposure.surface": 0.03}, "is in percent"),
        (small("frame"), {"structure.concrete_strength": 4000}, "psi"),
    ],
)
def test_a_slip_is_named(path, settings, words):
    (slip,) = slips_in(mcsim.load_study(path, settings))
    assert words in slip


def test_check_run_and_show_all_warn(cli):
    slip = ["--set", "hazard.rate=475", "--set", "assess.inspections=[]"]
    for command in (["check", small("chain"), *slip], ["run", small("chain"), *slip], ["show", "chain.h5"]):
        outcome = cli(*command)
        assert (outcome.status, outcome.err.count("return period")) == (0, 1)
    assert "return period" not in cli("show", "chain.h5", "--set", "hazard.rate=0.002").err


def test_a_refusal_names_the_slip_too(cli, site_b):
    cli("check", site_b, "--set", "structure.damping=5").refused("percentage, write 0.05")


def test_a_percentage_in_a_chains_ageing_is_named():
    study = mcsim.load_study(small("chain"), {"chain.ageing.cov": 50})
    assert slips_in(study) == ["chain.ageing.cov: 50 is a ratio, and looks like a percentage; 50% is written 0.5."]
