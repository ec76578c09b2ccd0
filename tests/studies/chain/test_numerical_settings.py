import numpy as np
import pytest

import mcsim
from mcsim.estimate.chains import ageing
from mcsim.studies.chain import estimate
from tests.support.places import ROOT
from tests.support.studies import run, small


def test_the_points_within_a_state_do_not_move_the_answer(monkeypatch):
    usual = run(small("chain")).summary["lifetime"]["probabilities"]
    monkeypatch.setattr(ageing, "_WITHIN", (1 - np.cos(np.linspace(0, np.pi, 1025))) / 2)
    assert run(small("chain")).summary["lifetime"]["probabilities"] == pytest.approx(usual, abs=1e-4)


def test_the_first_order_step_is_off_by_no_more_than_two_moves_in_one_year():
    exact, first_order = (run(small("chain"), chain__step=step).summary for step in ("exact", "first-order"))
    years, moves_a_year = 20, 0.5 * 0.1
    assert first_order["lifetime"]["probabilities"] == pytest.approx(
        exact["lifetime"]["probabilities"], abs=years * moves_a_year**2 / 2
    )


def test_the_batches_of_replicates_do_not_move_the_intervals(monkeypatch):
    study = mcsim.ChainStudy(chain={"earthquake": {"file": ROOT / "tests/fixtures/cells-format-1.h5"}})
    usual = mcsim.run(study).summary["lifetime"]["ci95"]
    monkeypatch.setattr(estimate, "_NUMBERS_AT_ONCE", 1000)
    np.testing.assert_allclose(mcsim.run(study).summary["lifetime"]["ci95"], usual, atol=1e-12)
