"""Large estimates are compressed and written in pieces, and keep their values."""

import json

import h5py
import numpy as np
import xarray

import mcsim
from mcsim.store import writer
from mcsim.store.json_text import json_pieces
from mcsim.store.schema import to_json
from tests.support.results import contents
from tests.support.studies import small


def test_the_pieces_make_the_same_text():
    values = np.random.default_rng(1).random((300, 150, 2))
    values[values < 0.1] = np.nan
    data = {"a": [{"b": values, 3: {}}, []], "flat": values.ravel(), "text": ['“"', np.float64("inf")], "no": None}
    assert "".join(json_pieces(data)) == json.dumps(to_json(data))


def test_a_compressed_result_reads_as_a_plain_one(tmp_path, monkeypatch):
    ageing = {"chain.ageing": [[0.99, 0.01, 0], [0, 0.99, 0.01], [0, 0, 1]]}
    study = mcsim.sweep(mcsim.load_study(small("chain"), ageing), {"assess.years": [500, 600]})
    plain = mcsim.run(study, tmp_path / "plain.h5")
    monkeypatch.setattr(writer, "LONGEST_PLAIN_TEXT", 1000)
    monkeypatch.setattr(writer, "LARGEST_PLAIN_ARRAY", 1000)
    packed = mcsim.run(study, tmp_path / "packed.h5").path.rename(tmp_path / "moved.h5")
    assert packed.stat().st_size < 0.8 * plain.path.stat().st_size
    arrays = {name: value for name, value in contents(plain.path).items() if not name.endswith("summary")}
    assert arrays.items() <= contents(packed).items()
    with h5py.File(packed) as file:
        for number, variant in enumerate(plain.variants):
            assert json.loads(file[f"variants/{number}/estimates/summary"][()]) == variant.summary
    with xarray.open_dataset(packed, engine="h5netcdf", group="variants/1/estimates", decode_timedelta=False) as data:
        assert json.loads(data.summary.item()) == plain.variants[1].summary
