from pathlib import Path

import numpy as np
import pytest

from mcsim.errors import InputError
from mcsim.readers.tables import Row, TableFile, read_numbers, read_table
from mcsim.readers.tables.sheet import read_sheet


def table_of(tmp_path: Path, text: str, encoding: str = "utf-8") -> TableFile:
    path = tmp_path / "table.csv"
    path.write_bytes(text.encode(encoding))
    return read_table(path)


@pytest.mark.parametrize(
    "text",
    [
        "0.5,-1.25\n2,0.003\n",
        "0.5, -1.25,,\n,,,\n2, 0.003,,",
        "0,5;-1,25\r\n2;0,003\r\n",
        "0,5 -1,25\n2 0,003\n",
        "0,5\t-1,25\n2\t0,003\n",
        '"0,5","-1,25"\n"2","0,003"\n',
        "sep=|\n0.5|-1.25\n2|0.003\n",
        "5.0D-01-1.25d+00\n2.0D+00 3.0D-03\n",
        "0.5\t\N{MINUS SIGN}1.25\n2 \t 0.003\n",
        "Bridge 12, pier 3; spring 2024\n\na,b\n0.5,-1.25\n# checked\n2,0.003\n",
        ";;\n;a;b\n;0.5;-1.25\n;2;0.003\n",
        "state,a,b,note\nnew,0.5,-1.25,fine\nworn,2,0.003\n",
        "０．５,-1.25\n2,0.003\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_every_way_of_saving_gives_the_same_numbers(tmp_path: Path, text: str, encoding: str) -> None:
    assert read_numbers(table_of(tmp_path, text, encoding)).matrix().tolist() == [[0.5, -1.25], [2, 0.003]]


@pytest.mark.parametrize("seed", range(40))
def test_random_tables_survive_a_random_dialect(tmp_path: Path, seed: int) -> None:
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(rng.integers(2, 30), rng.integers(1, 6))) * 10.0 ** rng.integers(-8, 8)
    delimiter = rng.choice([",", ";", "\t", "  "])
    mark, exponent = "." if delimiter == "," else rng.choice([".", ","]), rng.choice(["e", "D"])
    lines, expected_lines = ["A title, with a comma"] * rng.integers(3), []
    for row in matrix:
        lines += [""] * (rng.random() < 0.2)
        lines.append(delimiter.join(f"{x:.17e}".replace(".", mark).replace("e", exponent) for x in row))
        expected_lines.append(len(lines))

    numbers = read_numbers(table_of(tmp_path, rng.choice(["\n", "\r\n", "\r"]).join(lines)))

    assert numbers.matrix().tolist() == matrix.tolist()
    assert numbers.lines.tolist() == expected_lines


def test_text_cells_keep_their_lines_across_quoted_line_breaks(tmp_path: Path) -> None:
    table = table_of(tmp_path, 'id;note;year\n\n# old\nB1;"Caf\xe9; two\nspans";2001\nB2;;2003;;\n', "cp1252")
    assert table.rows == (
        Row(1, ("id", "note", "year")),
        Row(4, ("B1", "Café; two\nspans", "2001")),
        Row(6, ("B2", "", "2003")),
    )
    assert table.number(table.rows[2], 2) == 2003


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,234;2\n3;4\n", [1.234, 2, 3, 4]),
        ("1,234\t0,5\n3\t4\n", [1.234, 0.5, 3, 4]),
        ("1.234,5;2\n3;4\n", [1234.5, 2, 3, 4]),
        ("id,state\n1,2\n3,4\n", [1, 2, 3, 4]),
        ("sep=;\n1,2\n3,4\n", [1.2, 3.4]),
        ("1,2\n3,04\n", [1.2, 3.04]),
    ],
)
def test_the_rest_of_the_file_settles_a_comma(tmp_path: Path, text: str, expected: list[float]) -> None:
    assert read_numbers(table_of(tmp_path, text)).values.tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n3,4\n", "line 1: '1,2' may be one number or two"),
        ("0.5\t1\n1,234\t2\n", "line 2: '1,234' may have a decimal mark or a thousands"),
        ("0,5;1\n1.234;2\n", "line 2: '1.234' may have"),
        ("0.5\n#N/A\n0.7\n", "line 2: '#N/A' is not a finite number"),
        ("0.5\n0.6\nnan\n", "line 3: 'nan' is not a finite number"),
        ("0.5\n1e999\n", "line 2: '1e999' is not a finite number"),
        ("0.5\nlost\n0.7\n", "line 2: 'lost'"),
        ("0.5x\n0.6\n0.7\n", "line 1: '0.5x'"),
        ("0.5 or so\n0.6\n0.7\n", "line 1: 'or'"),
        ("a,b\n0,oops\n0.1,0.2\n", "line 2: 'oops'"),
        ("0.1,0.2,0.3\n0.1,,0.3\n", "line 2: column 2 is empty"),
        ("0.1,0.2\n0.1\n0.1,0.2\n", "line 2: has 1 values where other rows have 2"),
        ('a,"b\n0.1,0.2\n', "line 1: a quote is never closed"),
        ("only words\n", "no rows of numbers"),
        ("", "no rows of numbers"),
    ],
)
def test_faults_are_named_with_their_line(tmp_path: Path, text: str, message: str) -> None:
    with pytest.raises(InputError, match=message) as error:
        read_numbers(table_of(tmp_path, text)).matrix()
    assert str(error.value).startswith(str(tmp_path / "table.csv"))


def test_a_footnote_is_left_out_with_a_warning(tmp_path: Path) -> None:
    numbers = read_numbers(table_of(tmp_path, "0.1 0.2\n0.3 0.4\n\nTotal 0.6\n"))
    assert numbers.values.tolist() == [0.1, 0.2, 0.3, 0.4]
    assert "line 4" in numbers.warnings[0]


@pytest.mark.parametrize("marker", ["*** End of record ***", "END", "-" * 30, "*" * 30])
def test_an_end_marker_is_passed_over(tmp_path: Path, marker: str) -> None:
    numbers = read_numbers(table_of(tmp_path, f"0.1 0.2\n0.3 0.4\n0.5\n{marker}\n"))
    assert (numbers.values.tolist(), numbers.warnings) == ([0.1, 0.2, 0.3, 0.4, 0.5], ())


def test_a_note_is_passed_over_however_late_it_comes(tmp_path: Path) -> None:
    text = "t,a\n" + "".join(f"{row},0.5{',peak' * (row == 900)}\n" for row in range(1000))
    numbers = read_numbers(table_of(tmp_path, text))
    assert numbers.matrix().tolist() == [[row, 0.5] for row in range(1000)]
    assert "column 3 holds text" in numbers.warnings[0]


@pytest.mark.parametrize("text", ["PGA (g),0.1,0.2,0.4\nPoE,50%,8.2%,2%\n", "PGA (g) 0.1 0.2 0.4\nPoE 50% 8.2% 2%\n"])
def test_series_in_rows_are_turned_with_their_labels(tmp_path: Path, text: str) -> None:
    numbers = read_numbers(table_of(tmp_path, text)).turned()
    assert numbers.matrix().tolist() == [[0.1, 0.5], [0.2, 0.082], [0.4, 0.02]]
    assert (numbers.headings, numbers.warnings) == (("PGA (g)", "PoE"), ())
    assert [numbers.has_percent_signs(column) for column in (0, 1)] == [False, True]


@pytest.mark.parametrize("first", ["about 0.1,50%", "<0.1,n/a"])
def test_a_spoilt_first_row_is_no_title(tmp_path: Path, first: str) -> None:
    with pytest.raises(InputError, match=r"line 2: .*0\.1' is not a finite number"):
        read_numbers(table_of(tmp_path, f"pga,poe\n{first}\n0.2,10%\n0.4,2%\n"))


def test_a_percentage_may_head_plain_numbers(tmp_path: Path) -> None:
    assert read_numbers(table_of(tmp_path, "pga,84%\n0.2,0.1\n0.4,0.02\n")).headings == ("pga", "84%")


@pytest.mark.parametrize(
    ("title", "labels"), [("2019 model", ("PGA", "50-year poe")), ("", ("PGA, g", "poe, 50 years")), ("", ("", "poe"))]
)
def test_series_between_spaces_may_have_any_labels(tmp_path: Path, title: str, labels: tuple[str, str]) -> None:
    numbers = read_numbers(table_of(tmp_path, f"{title}\n{labels[0]} 0.1 0.2 0.4\n{labels[1]} 50 % 10 % 2 %\n"))
    assert (numbers.labels, numbers.matrix().tolist()) == (labels, [[0.1, 0.2, 0.4], [0.5, 0.1, 0.02]])


@pytest.mark.parametrize(
    "cells", [("'94 flood", "7", "span 30'"), ("'100', N OF RD'", "7", "'CREEK'"), ("'Old Mill'", "30'", "7")]
)
def test_apostrophes_shift_no_cell(tmp_path: Path, cells: tuple[str, ...]) -> None:
    (path := tmp_path / "visits.csv").write_text(f"a,b,c,rating\n{','.join(cells)},8\n")
    sheet = read_sheet(path, ["rating"])
    assert sheet.rows[0].cells[3:] == ("8",)


def test_one_long_series_may_follow_its_label(tmp_path: Path) -> None:
    numbers = read_numbers(table_of(tmp_path, "Acceleration (g)" + " 0.1 -0.2" * 6))
    assert (numbers.labels, numbers.values.tolist()) == (("Acceleration (g)",), [0.1, -0.2] * 6)
