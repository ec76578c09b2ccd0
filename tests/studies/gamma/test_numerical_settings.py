import pytest

from mcsim.estimate.risk import accumulation, hazard
from mcsim.studies.gamma import estimate, simulate
from tests.support.studies import run, small


def failure(**settings):
    return run(small("gamma"), samples=16, assess={}, **settings).summary["failure"]["simulated"]["lifetime"]


def test_no_setting_moves_the_simulated_answer(monkeypatch):
    # The motions are the same, and the interval reaches over 20% to each side.
    usual = pytest.approx(failure(), rel=0.01)
    assert failure(intensity__max=40.0) == usual
    monkeypatch.setattr(simulate, "_LEVELS", 512)
    monkeypatch.setattr(hazard, "_GRID_SPACING", 0.04)
    monkeypatch.setattr(estimate, "_SUBBANDS", 2)
    for module in (accumulation, estimate):
        monkeypatch.setattr(module, "BINS", 256)
    assert failure() == usual
