import pytest

import mcsim


def test_lives_that_passed_over_the_radii_are_kept_with_a_warning_and_not_extended(tmp_path, monkeypatch):
    rows = [["id", "from", "to", "radius_of_gyration"], [1, "A", "B", 30]]
    structure = {
        "area": 1000,
        "strength": 140,
        "nodes": {"rows": [["id", "x", "y"], ["A", 0, 0], ["B", 1, 0]]},
        "members": {"rows": rows},
        "supports": {"rows": [["node", "fixed"], ["A", "xy"], ["B", "y"]]},
        "loads": {"rows": [["node", "fx"], ["B", -40]]},
    }
    lifetime = {"distribution": "lognormal", "mean": 60, "cov": 0.1}
    damage = {"limits": [110], "rho_a": 2, "rho_b": 2, "omega_a": 0.5, "omega_b": 0.5, "lifetime": lifetime}

    def run(samples, **options):
        study = mcsim.TrussStudy(structure=structure, damage=damage, samples=samples, horizon=100, step=1)
        found = mcsim.run(study, tmp_path / "strut.h5", workers=1, **options).summary
        return any("radius_of_gyration was passed over" in text for text in found["warnings"])

    with monkeypatch.context() as earlier:
        earlier.setattr(mcsim.TrussStudy, "corrections", {})
        assert not run(32)
    assert run(32)
    with pytest.raises(mcsim.InputError, match="--overwrite"):
        run(64)
    assert not run(64, overwrite=True)
    assert not run(96)
