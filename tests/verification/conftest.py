import numpy as np
import pytest


@pytest.fixture
def coverage(record_property):
    """Require that 90% of the 95% intervals [run, ..., end] hold the truth, and note the share for the table."""

    def check(kind, case, reference, intervals, truth):
        low, high = np.moveaxis(np.array(intervals, float), -1, 0)
        share = np.mean((low <= truth) & (truth <= np.nan_to_num(high, nan=np.inf)))
        record_property("coverage", f"| `{kind}` | {case} | {reference} | {len(low)} | {share:.0%} |")
        assert share >= 0.9

    return check
