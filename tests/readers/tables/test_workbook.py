import zipfile

import openpyxl
import pytest

from mcsim import InputError
from mcsim.readers.tables import read_numbers, read_table

ROWS = [[0.1, 1.234], [0.2, 5], [0.3, 7]]


def book_of(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_the_sheet_with_the_numbers_is_read(tmp_path):
    book_of(path := tmp_path / "book", About=[["Made in", 2024]], Curve=[["a", "b"], *ROWS])
    numbers = read_numbers(read_table(path))
    assert (numbers.matrix().tolist(), numbers.headings, numbers.warnings) == (ROWS, ("a", "b"), ())
    book_of(path, Old=ROWS, New=ROWS)
    with pytest.raises(InputError, match="sheets 'Old', 'New' all hold numbers"):
        read_table(path)


def test_lines_pasted_into_one_column_are_split(tmp_path):
    book_of(path := tmp_path / "book", Pasted=[[f"{a}, {b}"] for a, b in ROWS])
    assert read_numbers(read_table(path)).matrix().tolist() == ROWS


def test_a_stray_far_cell_is_left_out_and_named(tmp_path):
    book = book_of(path := tmp_path / "book", Curve=ROWS)
    book["Curve"]["XFD1048576"] = "x"
    book.save(path)
    numbers = read_numbers(read_table(path))
    assert numbers.matrix().tolist() == ROWS
    assert "cell XFD1048576" in numbers.warnings[0]


def test_a_stray_far_cell_in_an_ods_file(tmp_path):
    def row(*cells, repeated=1):
        return f'<table:table-row table:number-rows-repeated="{repeated}">{"".join(cells)}</table:table-row>'

    gap = '<table:table-cell table:number-columns-repeated="1000"/>'
    rows = [row(*(f'<table:table-cell office:value-type="float" office:value="{x}"/>' for x in each)) for each in ROWS]
    stray = '<table:table-cell office:value-type="string"><text:p>x</text:p></table:table-cell>'
    rows += [row(gap, repeated=1_000_000), row(gap, stray)]
    with zipfile.ZipFile(path := tmp_path / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="A">{"".join(rows)}</table:table>')
    numbers = read_numbers(read_table(path))
    assert numbers.matrix().tolist() == ROWS
    assert "was not read" in numbers.warnings[0]
