import datetime

import openpyxl
import pytest

from mcsim import InputError
from mcsim.readers.inspections import Scale, read_stays, read_visits
from mcsim.readers.tables.sheet import inline_sheet, read_sheet

NAMES = ("Brücke", "time", "state")
CLEAN = "Brücke,time,state\nA,2000,1\nA,2001.5,2\nB,2000,1\nB,2004,3\n"


@pytest.fixture
def read(tmp_path):
    def visits(content, encoding="utf-8", states=None, missing=(), unit=None, order=None, sheet=None):
        path = tmp_path / "table"
        if isinstance(content, str):
            path.write_bytes(content.encode(encoding))
        else:
            content.save(path)
        table = read_sheet(path, NAMES, sheet)
        found = read_visits(table, NAMES, Scale(states, missing), unit, order)
        return found.columns["time"].tolist(), [found.states[each] for each in found.columns["state"]], table.left_out

    return visits


def dated(*dates):
    return "Brücke;time;state\n" + "".join(f"A;{date};1\n" for date in dates)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CLEAN, encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        (CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "cp1252"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (CLEAN.replace(",", "  "), "utf-8"),
        ("Ratings, north district\n\n" + CLEAN.upper().replace("\n", "\n,,\n"), "utf-8"),
        ("# " + CLEAN.replace("time", " Time (years) "), "utf-8"),
        (CLEAN.replace("\nA", "\n#1").replace("\nB", "\n#2"), "utf-8"),
        ('state,note,time,Brücke\n3.0,,2004,B\n2,"wet, cracked",2001.5,A\n1.0,,2000,A\n1,,2000,B\n', "utf-8"),
    ],
)
def test_a_table_reads_the_same_however_it_is_saved(read, text, encoding):
    assert read(text, encoding) == ([2000, 2001.5, 2000, 2004], ["1", "2", "1", "3"], {})


def test_every_row_left_out_has_its_reason(read):
    text = CLEAN + "A,2002,\nA,2003,NA\nA,2005,N\nB,2004,3\nC,2000,2\n#A,2009,1\nBrücke,time,state\nSource: the owner\n"
    assert read(text, missing=["n"])[2] == {
        "no rating": [6, 7, 8],
        "a repeated visit": [9],
        "the asset's only rated visit": [10],
        "a comment": [11],
        "the headings again": [12],
        "a note below the table": [13],
    }


def test_a_row_of_units_is_counted(read):
    assert read(CLEAN.replace("state", "state\n,years")) == (*read(CLEAN)[:2], {"the units": [2]})


@pytest.mark.parametrize("names", [("B 7", "b  7"), ("007", "7")])
def test_assets_that_are_spelt_nearly_alike_are_pointed_out(names):
    sheet = inline_sheet("rows", [NAMES, *([name, year, 1] for name in names for year in (1, 2))], NAMES)
    assert read_visits(sheet, NAMES, Scale(), None, None).columns["asset"].tolist() == [0, 0, 1, 1]
    assert "taken as two assets" in sheet.warnings[0]


def test_named_states_ignore_case_and_may_be_called_none(read):
    text = "Brücke,time,state\nA,0,None\nA,1, slight \nA,2,SEVERE\n"
    assert read(text, states=["none", "Slight", "severe"])[1] == ["none", "Slight", "severe"]


@pytest.mark.parametrize(
    "dates",
    [
        ("2001-02-03", "2004-02-13"),
        ("2001/2/3 00:00:00", "2004-02-13T02:00:00+02:00"),
        ("03.02.2001", "13.02.2004"),
        ("2/3/2001 12:00 AM", "2/13/2004"),
        ("3 Feb 2001", "February 13th, 2004"),
        ("20010203", "20040213"),
    ],
)
def test_dates(read, dates):
    assert read(dated(*dates))[0] == pytest.approx([2000 + 399 / 365.25, 2000 + 1504 / 365.25], abs=1e-9)


def test_the_user_settles_dates_and_units(read):
    for order, days in (("day-first", 31), ("month-first", 1)):
        assert read(dated("01/01/2000", "01/02/2000"), order=order)[0] == [2000, 2000 + days / 365.25]
    assert read(dated(0, 18), unit="month")[0] == [0, 1.5]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (dated("01/01/2000", "01/02/2000"), "line 3: '01/02/2000' may have the day or the month first"),
        (dated("13/01/2000", "01/13/2001"), "line 3: '01/13/2001' is not a date if read day-first"),
        (dated("2000-01-01", "2001-02-30"), "line 3: '2001-02-30' is not a date"),
        (dated("1/13/99", "1/13/01"), "line 2: .* four-digit year"),
        (dated("2000-01-01", "2003"), "line 3: '2003' is not a date"),
        (dated("2003", "2005-01-01"), "line 3: '2005-01-01' is not a finite number"),
        (dated(43831, 44200), "line 3: '44200' is not a year"),
        (dated(201, 2011), "line 3: is over 1,000 years after line 2"),
        (dated(711, 813, 1215), "line 4: '1215' may be a month and a year"),
        (dated("94", "98", "02"), "line 3: '98' may be a two-digit year"),
        (dated("03.1994", "09.1998", "13.2002"), "line 4: '13.2002' is not a date"),
        (CLEAN + "B,2004,2\n", "line 6: has another state at the same time as line 5"),
        (CLEAN + ",2005,2\n", "line 6: 'Brücke' is empty"),
        (CLEAN + "B,,2\n", "line 6: 'time' is empty"),
        (CLEAN + "B,2005,5,2\n", "line 6: has 4 cells under 3 headings"),
        (CLEAN + "B,2005,bad\n", "line 6: the state 'bad' is not a number"),
        (CLEAN.replace("state", "rating"), "line 1: there is no column 'state' among 'Brücke', 'time', 'rating'"),
        (CLEAN.replace("state", "state,STATE"), "columns 3 and 4 are both 'state'"),
        ("Brücke,time,state\n", "no rows below"),
        ("Brücke,time,state\nA,1,1\nB,1,1\n", "no row is left"),
        ("Brücke,time,state\n" + "".join(f"A,{n},{n}\n" for n in range(31)), "past the limit of 30"),
        ("", "is empty"),
        ("PK\x03\x04 cut short", "cannot be read as a spreadsheet"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_workbook_with_a_cover_sheet_a_title_and_real_dates(read):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("Decks")
    for row in ([], [None, "Ratings"], [None, *NAMES], [None, 7, datetime.date(2000, 1, 1), 1.0]):
        sheet.append(row)
    sheet.append([None, "7", datetime.datetime(2004, 1, 1), "2"])
    sheet.append([None, 7, datetime.date(2005, 1, 1), None])
    assert read(book) == ([2000, 2004], ["1", "2"], {"no rating": [6]})
    book.copy_worksheet(sheet)
    with pytest.raises(InputError, match="both have these columns"):
        read(book)
    sheet.append([None, 7, "soon", 2])
    with pytest.raises(InputError, match="sheet 'Decks': row 7: 'soon' is not a date"):
        read(book, sheet="decks")


@pytest.mark.parametrize(("row", "fault"), [("1,1,0", None), ("1,2,0", "line 4"), ("1,1,-2", "line 4")])
def test_a_stay_of_no_length_is_left_out_only_if_censored(tmp_path, row, fault):
    (path := tmp_path / "stays.csv").write_text(f"a,b,t\n1,2,3.5\n2,,1\n{row}\n")
    sheet = read_sheet(path, "abt")
    if fault:
        with pytest.raises(InputError, match=fault):
            read_stays(sheet, "abt", Scale(), None)
    else:
        assert read_stays(sheet, "abt", Scale(), None).columns["duration"].tolist() == [3.5, 1]
        assert sheet.left_out == {"a censored stay of no length": [4]}


@pytest.mark.parametrize(
    ("heading", "unit", "years", "words"),
    [
        ("Months in state", None, 2, None),
        ("stay_weeks", None, 24 * 7 / 365.25, None),
        ("stay (d)", None, 24 / 365.25, None),
        ("stay a", None, 24, None),
        ("stay (years)", "day", 24 / 365.25, "contradicts table.time_unit"),
        ("stay (quarters)", None, 24, "is not understood"),
    ],
)
def test_the_unit_in_a_heading_is_used_or_named(heading, unit, years, words):
    names = ["from", "to", heading]
    sheet = inline_sheet("rows", [names, [1, 2, 24]], names)
    assert read_stays(sheet, names, Scale(), unit).columns["duration"] == pytest.approx([years])
    assert [words in warning for warning in sheet.warnings] == [True] * bool(words)


@pytest.mark.parametrize(
    ("heading", "times", "expected", "words"),
    [
        ("time", ("03.1994", "11.2000"), (1994.2, 2000.87), "read as month and year"),
        ("time (MMYY)", ("0394", "1100"), (1994.2, 2000.87), None),
        ("time (dd/mm/yyyy)", ("01/03/1994", "01/11/2000"), (1994.16, 2000.84), None),
        ("time", (98, 2), (2, 98), "may be a two-digit year"),
        ("time", (105, 130), (105, 130), None),
        ("time", (3.2, 5.2), (3.2, 5.2), None),
        ("day of visit", (1994.5, 2000), (1994.5, 2000), None),
    ],
)
def test_numbers_that_may_be_dates(heading, times, expected, words):
    names = ["id", heading, "state"]
    sheet = inline_sheet("rows", [names, *(["A", time, 1] for time in times)], names)
    assert read_visits(sheet, names, Scale(), None, None).columns["time"] == pytest.approx(expected, abs=0.01)
    assert [words in warning for warning in sheet.warnings] == [True] * bool(words)


def test_yearly_files_of_the_national_bridge_inventory(tmp_path):
    names = ["STRUCTURE_NUMBER_008", "DATE_OF_INSPECT_090", "DECK_COND_058"]
    heading = "STATE_CODE_001,STRUCTURE_NUMBER_008,LOCATION_009,DECK_COND_058,DATE_OF_INSPECT_090"
    (path := tmp_path / "nbi.txt").write_text(
        f"{heading}\n98,   A1,'O'NEIL RD, 2 MI N',8,799\n99,   A1,'12\" PIPE',7,1299\n99,C,'CULVERT',N,599\n"
        f"{heading},CAT10\n98,A1,'',7,799,G\n99,A1,'A, B',6,101,F\n98,A1,'CREEK',7,0717,G\n99,D,'NEW',9,,G\n"
    )
    sheet = read_sheet(path, names)
    found = read_visits(sheet, names, Scale(), None, None)
    assert found.states == ["9", "8", "7", "6"]
    assert found.columns["asset"].tolist() == [0, 0, 1, 1]
    assert found.columns["state"].tolist() == [1, 2, 2, 3]
    assert found.columns["time"] == pytest.approx([1999.54, 2017.54, 1999.95, 2001.04], abs=0.01)
    assert sheet.left_out == {"the headings again": [5], "no rating": [4], "no date": [9], "a repeated visit": [6]}
    assert "another rating" in sheet.warnings[0]


def test_the_separator_is_the_one_that_agrees_with_the_headings(read):
    text = ",,TITLE,\nBrücke,spans,time,state\nA,a=1;b=2;,2000,1\nA,a=1;b=2;,2004,2\n"
    assert read(text) == ([2000, 2004], ["1", "2"], {})
