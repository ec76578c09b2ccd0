import numpy as np
import pytest

import mcsim
from tests.support import opensees
from tests.support.pairs import PAIRS, PERIOD, G
from tests.support.places import SHARED, needs_shared
from tests.support.records import synthetic

# Spectral acceleration over the yield coefficient: from elastic to far into deterioration.
LEVELS = (0.6, 2.0, 4.0, 6.5)


def differences(ops, name, record, dt, level, step):
    """Return the worst relative differences in peak drift and in work, or None after a collapse."""
    ours, theirs = PAIRS[name]
    acceleration = record * level * 0.15 * G / mcsim.response_spectrum(record, dt, PERIOD)[0]
    history = mcsim.response_history(ours, (acceleration, dt))
    if history.collapsed:
        return None
    drift, force = theirs.history(ops, acceleration, dt, round(dt / step))
    peak, work = np.abs(drift).max(axis=0), opensees.work(drift, force)
    # A storey that stays elastic ends with next to no work, so judge it by the most that it stored.
    scale = np.maximum(work, 0.5 * peak * np.abs(force).max(axis=0))
    return (
        np.abs(np.abs(history.displacement).max(axis=0) / peak - 1).max(),
        (np.abs(opensees.work(history.displacement, history.force) - work) / scale).max(),
    )


def step_for(name):
    """OpenSees integrates the Bouc-Wen law to first order, so it needs a far shorter step there."""
    return 1e-4 if any(material[0] == "BoucWen" for material in PAIRS[name][1].materials) else 2.5e-4


@pytest.mark.parametrize("name", PAIRS)
def test_ten_records_from_elastic_to_deteriorated(ops, name):
    found = [differences(ops, name, synthetic(seed, 4.0), 0.01, LEVELS[seed % 4], step_for(name)) for seed in range(10)]
    assert None not in found
    assert np.max(found) < 0.01


def on_real_records(ops, name):
    found = []
    for path in sorted((SHARED / "data/records/suite").glob("*.AT2"), key=lambda path: path.stat().st_size)[:10]:
        record = mcsim.read_record(path)
        found += [differences(ops, name, record.acceleration, record.dt, level, step_for(name)) for level in LEVELS]
    return [each for each in found if each]


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("name", PAIRS)
def test_ten_real_records_at_every_level(ops, name):
    found = on_real_records(ops, name)
    print(name, len(found), np.max(found, axis=0))
    assert len(found) >= 30
    assert np.max(found) < 0.01
