import math

import numpy as np
import pytest
from scipy import stats

import mcsim
from mcsim.readers.matrices import read_matrices
from tests.support.places import SHARED, needs_shared
from tests.support.studies import run, small

SMALL = small("chain")
YOUNG = np.array([[0.9, 0.08, 0.02], [0, 0.9, 0.1], [0, 0, 1]])
OLD = np.array([[0.7, 0.2, 0.1], [0, 0.75, 0.25], [0, 0, 1]])
AGEING = np.array([[0.97, 0.03, 0], [0.05, 0.93, 0.02], [0, 0, 1]])


@needs_shared
@pytest.mark.parametrize(
    ("step", "expected"),
    [("first-order", [0.1214, 0.1427, 0.3726, 0.2105, 0.1527]), ("exact", [0.1259, 0.1423, 0.3695, 0.2096, 0.1527])],
)
def test_sulmona(step, expected):
    summary = run(SHARED / "studies/chain-sulmona.toml", chain__step=step).summary
    assert summary["lifetime"]["probabilities"] == pytest.approx(expected, abs=0.0005)
    assert "miss a sum of 1 by up to 0.0001" in summary["warnings"][0]


def simulated(count, years, age):
    """Return the states [year, structure], one earthquake at a time."""
    random, history = np.random.default_rng(8), [np.zeros(count, int)]

    def move(states, matrix):
        return (random.random(count)[:, None] > np.cumsum(matrix, axis=1)[states, :-1]).sum(axis=1)

    for year in range(years):
        states, earthquakes = history[-1], random.poisson(0.5, count)
        for number in range(earthquakes.max()):
            states = np.where(earthquakes > number, move(states, YOUNG if age + year < 12 else OLD), states)
        history.append(move(states, AGEING))
    return np.array(history)


def test_the_chain_matches_a_simulation_of_itself():
    count, earthquake = 100_000, {"ages": [0, 12], "matrices": [YOUNG.tolist(), OLD.tolist()]}
    summary = run(
        SMALL, chain={"earthquake": earthquake, "ageing": AGEING.tolist()}, assess__age=4, assess__failure="fair"
    ).summary
    history = simulated(count, 20, 4)

    def assert_close(ours, events, weights=None):
        trials = count if weights is None else weights.sum() ** 2 / (weights**2).sum()
        theirs = np.average(events, axis=1, weights=weights)
        assert np.abs(np.array(ours) - theirs).max() < 4 * math.sqrt(0.25 / trials)

    assert_close(summary["by_year"]["probabilities"], np.eye(3)[history])
    assert_close(
        summary["updated"]["by_year"]["probabilities"][10:],
        np.eye(3)[history[10:]],
        np.array([0.2, 0.9, 0])[history[10]],
    )
    failure = np.array(summary["by_year"]["failure_probability"])
    # Repair leads back out of "fair", but to have been there counts.
    assert failure[-1] == pytest.approx(1 - 0.97**20 * math.exp(-0.5 * (8 * 0.1 + 12 * 0.3)))
    assert summary["by_year"]["failure_rate"][1] == pytest.approx(1 - 0.97 * math.exp(-0.05))
    assert summary["by_year"]["reliability_index"][1:] == pytest.approx(stats.norm.isf(failure[1:]))


@pytest.mark.parametrize("exponent", [0.5, 1.0, 2.0])
@pytest.mark.parametrize("model", ["gamma", "inverse-gaussian"])
def test_an_ageing_process_keeps_its_exact_distribution(model, exponent):
    process = {"model": model, "mean": 0.5, "cov": 0.4, "age": 20, "exponent": exponent, "thresholds": [0.3, 0.8]}
    course = run(SMALL, chain={"ageing": process}).summary["by_year"]["probabilities"]
    for year in (1, 7, 20):
        mean = 0.5 * (year / 20) ** exponent
        variance = 0.2**2 * mean / 0.5
        law = stats.gamma(mean**2 / variance, scale=variance / mean)
        if model != "gamma":
            law = stats.invgauss(variance / mean**2, scale=mean**3 / variance)
        assert (law.mean(), law.var()) == pytest.approx((mean, variance))
        assert course[year] == pytest.approx(np.diff([0, *law.cdf([0.3, 0.8]), 1]), abs=5e-4)


@pytest.mark.parametrize(
    "text",
    [
        "0.9,0.08,0.02\n0,0.9,0.1\n0,0,1\n",
        "My matrix\r\n\r\n;good;fair;failed\r\ngood;0,9;0,08;0,02\r\nfair;0;0,9;0,1\r\nfailed;0;0;1\r\n",
        "\ufeff,1,2,3\n1,0.9,0.08,0.02\n2,0,0.9,0.1\n3,0,0,1\n",
        "From,9,8,7\n9,0.9,0.08,0.02\n8,0,0.9,0.1\n7,0,0,1\n",
        "0\t1\t2\n.9\t8e-2\t.02\n0\t.9\t.1\n0\t0\t1\n",
        "from,Failed,fair,good\nFailed,1,0,0\nfair,0.1,0.9,0\ngood,0.02,0.08,0.9\n",
        "from,failed,good,fair\ngood,0.02,0.9,0.08\nfair,0.1,0,0.9\nfailed,1,0,0\n",
        ",0,1,2\n0,0.9,0.08,0.02\n1,0,0.9,0.1\n2,0,0,1\n",
    ],
)
def test_a_matrix_in_csv(text, tmp_path):
    (tmp_path / "m.csv").write_text(text, "utf-8", newline="")
    assert run(SMALL, chain__earthquake={"file": tmp_path / "m.csv"}).summary == run(SMALL).summary


def test_small_and_faulty_files(tmp_path):
    def read(text):
        (tmp_path / "m.csv").write_text(text)
        return read_matrices(tmp_path / "m.csv")

    for text in ("from,0,1\n0,0.9,0.1\n1,0,1\n", "0.9,0.1\n0,1\n", "up,0.9,0.1\ndown,0,1\n"):
        assert read(text).matrices.tolist() == [[[0.9, 0.1], [0, 1]]]
    with pytest.raises(mcsim.InputError, match=r"line 2.*NaN"):
        read(",a,b,c\na,0.9,NaN,0.02\nb,0,0.9,0.1\nc,0,0,1\n")


def test_no_rate_is_made_of_rounding():
    lifetime = run(SMALL, hazard__rate=5.0, assess={"years": 100}).summary["lifetime"]
    assert (lifetime["failure_rate"], lifetime["reliability_index"]) == (None, None)


def test_matrices_by_age_in_csv(tmp_path):
    np.savetxt(tmp_path / "m.csv", np.vstack([YOUNG, OLD]), delimiter=",")
    inline = run(SMALL, chain__earthquake={"ages": [0, 5], "matrices": [YOUNG.tolist(), OLD.tolist()]}).summary
    assert run(SMALL, chain__earthquake={"file": tmp_path / "m.csv", "ages": [0, 5]}).summary == inline
    assert "end at age 2" in run(SMALL, chain__earthquake={"file": tmp_path / "m.csv"}).summary["warnings"][0]


@pytest.mark.parametrize(("source", "years"), [("fragility", 30), ("cells", 20)])
def test_a_stored_result_and_its_csv_give_the_same_lifetime(source, years, tmp_path):
    stored = run(small(source))
    stored.export(tmp_path / "matrix.csv")
    for file, hazard in ((stored.path, None), (tmp_path / "matrix.csv", {"rate": stored.study.hazard.rate})):
        study = mcsim.ChainStudy(chain={"earthquake": {"file": file}}, hazard=hazard, assess={"years": years})
        lifetime = mcsim.run(study).summary["lifetime"]["probabilities"]
        assert lifetime == pytest.approx(stored.summary["lifetime"]["probabilities"], abs=1e-12)
    with pytest.raises(mcsim.InputError, match="no ageing matrix"):
        mcsim.run(mcsim.ChainStudy(chain={"ageing": {"file": stored.path}}))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["chain.step=first-order", "hazard.rate=20"], ["chain.step", "negative probability"]),
        (["chain.earthquake=[[0.9, 0.08, 0.01], [0, 0.9, 0.1], [0, 0, 1]]"], ["chain.earthquake", "row 1", "0.99"]),
        (["chain.earthquake=[[1.1, -0.1, 0], [0, 0.9, 0.1], [0, 0, 1]]"], ["chain.earthquake[1][1]", "at most 1"]),
        (["chain.earthquake=[[0.9, 0.1], [0, 1]]"], ["chain.earthquake", "2 rows, for 3 states"]),
        (["chain.earthquake=[[0.9, 0.1, 0], [0.9, 0.1], [0, 0, 1]]"], ["row 2 has 2 numbers"]),
        (["chain.earthquake=m.csv"], ["chain.earthquake", "file ="]),
        (["chain.ageing.thresholds=[0.5]"], ["thresholds", "2 values"]),
        (["assess.initial=[0.5, 0.2, 0.2]"], ["assess.initial", "sum to 1"]),
        (["assess.initial=failed"], ["year 10 is impossible"]),
        (["assess.inspections=[{year=99, state='fair'}]"], ["inspections[1].year"]),
        (["assess.failure=fiar"], ["assess.failure", "did you mean 'fair'"]),
    ],
)
@pytest.mark.parametrize("command", ["run", "check"])
def test_bad_input(cli, command, settings, words):
    cli(command, SMALL, *(f"--set={setting}" for setting in settings)).refused("chain.toml", *words)
