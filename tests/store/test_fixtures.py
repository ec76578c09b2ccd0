"""Results that earlier versions stored must open whole. The files are never rewritten."""

import json

import h5py
import numpy as np
import pytest

import mcsim
from mcsim.workflow.kinds import KINDS
from tests.support.places import ROOT

FIXTURES = sorted((ROOT / "tests/fixtures").glob("*.h5"))


def assert_kept(old, new, key=""):
    """Every old key is there with its value, to what another processor or optimiser may move it by."""
    if isinstance(old, dict):
        for name in old.keys() - {"warnings"}:
            assert_kept(old[name], new[name], f"{key}.{name}")
    elif isinstance(old, list):
        assert len(old) == len(new), key
        for pair in zip(old, new, strict=True):
            assert_kept(*pair, key)
    elif isinstance(old, float):
        # Intervals come from resampling, whose random numbers NumPy may change.
        assert new == pytest.approx(old, rel=0.3 if "ci95" in key or "half_width" in key else 1e-3, abs=1e-4), key
    else:
        assert new == old, key


def without_corrected(old):
    if old["kind"] == "gamma":  # these intervals were too narrow for a small suite
        del old["half_width"], old["increments"]["rate_ci95"], old["increments"]["shape_ci95"]
    if old["kind"] == "cells":  # the interval left out rare sequences, and cells were advised where they do not help
        del old["direct"]["lifetime"]["exceedance_ci95"], old["direct"]["suggested_cells"]
        del old["direct"]["agrees"]  # it is judged by that interval
    if old["kind"] == "frame":  # these credited a few frames with an SD capacity that rose with corrosion
        del old["capacity"]["std"]["SD"], old["earthquake"]["capacity"]["std"]["SD"]
    return old


def test_every_kind_has_one():
    assert {mcsim.open_result(path).summary["kind"] for path in FIXTURES} == set(KINDS)


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_it_opens_whole(path, tmp_path):
    result = mcsim.open_result(path)
    with h5py.File(path) as file:
        roots = (
            [file[f"variants/{number}"] for number in range(len(file["variants"]))] if "variants" in file else [file]
        )
        for root, variant in zip(roots, result.variants, strict=True):
            assert_kept(without_corrected(json.loads(root["estimates/summary"][()])), variant.summary)
            for table, stored in root.get("samples", {}).items():
                for name, values in variant.samples(table).items():
                    np.testing.assert_array_equal(values, stored[name])
    assert result.export(tmp_path / "tables")
