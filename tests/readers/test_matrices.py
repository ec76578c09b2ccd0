import numpy as np
import pytest

import mcsim
from mcsim import InputError
from mcsim.readers.matrices import read_matrices

MATRIX = [[0.9, 0.08, 0.02], [0, 0.85, 0.15], [0, 0, 1]]
HEADING, ROWS = "state,good,fair,failed\n", "good,0.9,0.08,0.02\nfair,0,0.85,0.15\nfailed,0,0,1\n"


@pytest.fixture
def read(tmp_path):
    def matrices(text, ages=None):
        (tmp_path / "m.csv").write_text(text, "utf-8")
        return read_matrices(tmp_path / "m.csv", ages)

    return matrices


@pytest.mark.parametrize(
    "text",
    [
        "state,Failed,Fair,Good\ngood,0.02,0.08,0.9\nfair,0.15,0.85,0\nfailed,1,0,0\n",
        ",to failed,to fair,to good\ngood,0.02,0.08,0.9\nfair,0.15,0.85,0\nfailed,1,0,0\n",
        '"failed","fair","good"\n"good",0.02,0.08,0.9\n"fair",0.15,0.85,0\n"failed",1,0,0\n',
        ",,,,\n,state,good,fair,failed\n,good,0.9,0.08,0.02\n,fair,0,0.85,0.15\n,failed,0,0,1\n",
        "good,fair,failed,from\n0.9,0.08,0.02,good\n0,0.85,0.15,fair\n0,0,1,failed\n",
        HEADING + "good,90%,8%,2%\nfair,0%,85 %,15%\nfailed,0,0,100%\n",
        "Annual moves (%)\n" + HEADING + "good,90,8,2\nfair,0,85,15\nfailed,0,0,100\n",
        HEADING + "good,0.9,0.08,0.02\nfair,,0.85,0.15\nfailed,,,1\n",
        "good fair failed\ngood 0.9 0.08 0.02\nfair - 0.85 0.15\nfailed - - 1\n",
        "state,good,fair,failed,Sum\n" + ROWS.replace("\n", ",1\n") + "Total,0.9,0.93,1.17,3\n",
        "good fair failed\ngood 90 % 8 % 2 %\nfair 0 % 85 % 15 %\nfailed 0 % 0 % 100 %\n",
        (HEADING + "---,--:,--:,--:\n" + ROWS).replace(",", " | "),
        "Age 1\nrate,0.5\n" + HEADING + ROWS,
    ],
)
def test_a_matrix_reads_the_same_in_any_layout(read, text):
    found = read(text)
    assert (found.matrices.tolist(), found.states, found.warnings) == ([MATRIX], ("good", "fair", "failed"), ())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("90,8,2\n0,85,15\n0,0,100\n", "taken as percentages"),
        ("state,a,b,c\n" + ROWS, "a, b, c are taken, in order, as good, fair, failed"),
        ("state,good,fair,failed,n\n" + ROWS.replace("\n", ",57\n"), "column 5 is no part of the matrix"),
        (HEADING + ROWS.replace("0.02", "0.02,2019"), "column 5 is no part of the matrix"),
        ("Five-year transitions\n" + HEADING + ROWS, "span of time in 'Five-year transitions' is not used"),
        ("to\\from,good,fair,failed\n" + ROWS, "rows are read as 'from'"),
    ],
)
def test_what_is_assumed_or_passed_over_is_named(read, text, words):
    found = read(text)
    assert found.matrices.tolist() == [MATRIX]
    assert len(found.warnings) == 1
    assert words in found.warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("state,failed,medium,good\n" + ROWS, "line 1: the labels failed, medium, good are not those of the rows"),
        ("0.9,0.099,0.001\n0,0.999,0.001\n", "2 rows of 3 numbers"),
        (HEADING + ROWS.replace("0.85", "O.85"), "line 3: 'O.85' is not a finite number"),
        ("0.9 0.08 0.02\n0.85 0.15\n0 0 1\n", "line 2: every row needs a number for each state"),
    ],
)
def test_a_doubtful_matrix_is_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.mark.parametrize("gap", ", ")
def test_states_may_be_called_none_and_total(read, gap):
    text = (HEADING + ROWS).replace("good", "None").replace("failed", "Total").replace(",", gap)
    found = read(text)
    assert (found.matrices.tolist(), found.states, found.warnings) == ([MATRIX], ("None", "fair", "Total"), ())


def test_each_matrix_follows_its_own_labels(read):
    reverse = "state,failed,fair,good\nfailed,1,0,0\nfair,0.15,0.85,0\ngood,0.02,0.08,0.9\n"
    found = read(HEADING + ROWS + reverse)
    assert found.matrices.tolist() == [MATRIX, MATRIX]
    assert found.lines.tolist() == [[2, 3, 4], [8, 7, 6]]


@pytest.mark.parametrize("text", [str(np.array(MATRIX)), str(MATRIX).replace("], ", "],\n")])
def test_a_printed_array_is_read_whole(read, text):
    found = read(text)
    assert (found.matrices.tolist(), found.states, found.warnings) == ([MATRIX], None, ())


@pytest.mark.parametrize("states", [("0.5%", "1%", "2%"), ("100%", "75%", "50%"), ("0.1", "0.5", "1.5")])
def test_limits_may_label_the_states(read, states):
    text = HEADING + ROWS
    for name, limit in zip(("good", "fair", "failed"), states, strict=True):
        text = text.replace(name, limit)
    found = read(text)
    assert (found.matrices.tolist(), found.states, found.warnings) == ([MATRIX], states, ())


def beside(form):
    return "".join(form.format(age) + row for age in (0, 30) for row in ROWS.splitlines(keepends=True))


@pytest.mark.parametrize(
    "text",
    [
        f"Age 0\n{ROWS}Age,30\n{ROWS}",
        f"0-30 years\n{ROWS}30-60 years\n{ROWS}",
        HEADING + beside("age {}: "),
        "age," + HEADING + beside("{},"),
    ],
)
def test_ages_in_titles_labels_or_a_column_are_used(read, text):
    for found in (read(text), read(text, (0, 30))):
        assert (found.ages, found.warnings) == ((0, 30), ())
    found = read(text, (0, 20))
    assert found.ages == (0, 20)
    assert "the ages 0, 30, but `ages` differs" in found.warnings[0]


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ("Year 1", "Year 2", None),
        ("Matrix 1", "Matrix 2", None),
        ("Age 10", "Age 11", "the ages 10, 11"),
        ("Age 0", "Age 2,5", "the ages 0, 2.5"),
        ("Age 0 months", "Age 6 months", "span of time"),
        ("Earthquake", "Ageing", "'Ageing' gives no age"),
    ],
)
def test_other_titles_leave_one_matrix_for_each_year(read, first, second, words):
    found = read(f"{first}\n{ROWS}{second}\n{ROWS}")
    assert found.ages is None
    assert [words in warning for warning in found.warnings] == ([True] if words else [])


def test_a_chain_follows_the_ages_in_its_file(tmp_path):
    (path := tmp_path / "m.csv").write_text("Age 0\n0.9,0.1\n0,1\nAge 3\n0.5,0.5\n0,1\n")
    result = mcsim.run(mcsim.ChainStudy(chain={"ageing": {"file": path}}, assess={"years": 5}))
    assert result.summary["lifetime"]["failure_probability"] == pytest.approx(1 - 0.9**3 * 0.5**2)
    assert not result.summary["warnings"]


def test_the_warnings_reach_a_chain_s_result(tmp_path):
    (path := tmp_path / "m.csv").write_text("90;10\n0;100\n")
    result = mcsim.run(mcsim.ChainStudy(chain={"ageing": {"file": path}}, assess={"years": 2}))
    assert result.summary["lifetime"]["failure_probability"] == pytest.approx(0.19)
    assert any("taken as percentages" in warning for warning in result.summary["warnings"])
