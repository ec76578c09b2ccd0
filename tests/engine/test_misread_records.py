"""Samples from records that an earlier release misread are never mixed with new ones."""

from pathlib import Path

import pytest

import mcsim
from mcsim.errors import InputError
from mcsim.readers.records import wording
from tests.support.records import synthetic, write_at2

STUDY = """kind = "fragility"
motion = { model = "records", files = ["records"] }
hazard = { k0 = 3e-4, k1 = 2.8 }
damage = { states = ["none", "damaged"], ductilities = [3.0] }
[structure]
period = 0.5
hysteresis.model = "bilinear"
hysteresis.yield_coefficient = { distribution = "lognormal", mean = 0.1, cov = 0.1 }
"""


def test_a_result_that_used_a_vertical_opens_with_a_warning_and_is_not_extended(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    def run(samples: int, output: str) -> mcsim.Result:
        (tmp_path / "study.toml").write_text(f"samples = {samples}\n{STUDY}")
        return mcsim.run(mcsim.load_study(tmp_path / "study.toml"), tmp_path / output, workers=1)

    (tmp_path / "records").mkdir()
    for seed, name in enumerate(("BHE00", "BHN00", "BHZ00")):
        path = write_at2(tmp_path / "records" / f"{name}.AT2", 0.2 * synthetic(seed, duration=2.0), 0.01)
        path.write_text(path.read_text().replace("Test, 090", f"Test, {name}"))
    with monkeypatch.context() as earlier:
        earlier.setattr(wording, "is_vertical_code", lambda _: False)
        run(6, "old.h5")
    assert "took BHZ00.AT2 for horizontal" in run(6, "old.h5").summary["warnings"][0]
    with pytest.raises(InputError, match="cannot be extended"):
        run(12, "old.h5")
    run(6, "new.h5")
    assert run(12, "new.h5").summary["motion"]["records"] == ["BHE00.AT2", "BHN00.AT2"]
