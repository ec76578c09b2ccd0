import numpy as np
import pytest

from mcsim.report.sections import as_text, parts_of
from mcsim.store.estimates import Estimate


@pytest.mark.parametrize("missing", [np.nan, np.inf])
def test_what_is_not_finite_is_missing_everywhere(missing):
    assert as_text(missing) == as_text(Estimate(missing)) == "–"
    assert as_text(Estimate(missing, (20.0, missing))) == "not reached (over 20)"
    assert parts_of(Estimate(1.0, (0.5, missing))) == [1.0, 0.5, None]


def test_a_probability_that_is_only_bounded_reads_so():
    assert as_text(Estimate(np.nan, (0.0, 0.0123))) == "below 0.012"
