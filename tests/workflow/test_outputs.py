"""Reports and exports replace mcsim's own files, and no others."""

import pytest

import mcsim
from tests.support.places import ROOT
from tests.support.studies import small

FIXTURES = ROOT / "tests/fixtures"
MATRIX = "From,good,fair,failed\r\ngood,0.9,0.08,0.02\r\nfair,0,0.9,0.1\r\nfailed,0,0,1\r\n"


def unmark(*paths):
    """Leave only the content, as an earlier release or a copy does."""
    for path in paths:
        content = path.read_bytes()
        path.unlink()
        path.write_bytes(content)


@pytest.fixture
def chain(cli):
    assert cli("run", small("chain"), "--set", "chain.ageing=[[0.9, 0.1, 0], [0, 0.9, 0.1], [0, 0, 1]]").status == 0
    return "chain.h5"


@pytest.mark.parametrize(
    "content",
    ["my notes\n", MATRIX, "\ufeff" + MATRIX, "\ufeffYear,Cost\r\n2020,1.0\r\n", "<!DOCTYPE html><html>mcsim</html>"],
)
@pytest.mark.parametrize(("command", "name"), [("report", "mine.html"), ("export", "mine.csv")])
def test_a_users_file_needs_overwrite(cli, tmp_path, chain, content, command, name):
    (tmp_path / name).write_bytes(content.encode())
    cli(command, chain, "-o", name).refused(name, "--overwrite")
    assert (tmp_path / name).read_bytes() == content.encode()


@pytest.mark.parametrize("output", ["tables", "tables/annual-matrix.csv"])
def test_a_matrix_from_the_users_script_is_not_taken_for_an_export(cli, tmp_path, chain, output):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/annual-matrix.csv").write_bytes(MATRIX.replace("0,0,1", "0.0,0.0,1.0").encode("utf-8-sig"))
    cli("export", chain, "-o", output).refused("annual-matrix.csv", "--overwrite")


def test_a_copied_page_is_replaced_unless_it_was_edited(cli, tmp_path, chain):
    assert cli("report", chain).status == 0
    page = (tmp_path / "chain.html").read_bytes()
    (tmp_path / "edited.html").write_bytes(page.replace(b"<h1", b"<p>My notes</p><h1"))
    cli("report", chain, "-o", "edited.html").refused("--overwrite")
    (tmp_path / "copy.html").write_bytes(page.replace(b"\n", b"\r\n"))
    assert cli("report", chain, "-o", "copy.html").status == 0


def test_a_link_is_written_through(cli, tmp_path, chain):
    (tmp_path / "latest.csv").symlink_to("first.csv")
    for years in (20, 30):
        assert cli("export", chain, "-o", "latest.csv", "--set", f"assess.years={years}").status == 0
        assert (tmp_path / "latest.csv").is_symlink()
        assert (tmp_path / "first.csv").read_text("utf-8").splitlines()[-1].startswith(str(years))


def test_overwrite_and_empty_files(cli, tmp_path, chain):
    (tmp_path / "mine.csv").write_text("my notes")
    assert cli("export", chain, "-o", "mine.csv", "--overwrite").status == 0
    for command, source, name in [("export", chain, "empty.csv"), ("run", small("chain"), "empty.h5")]:
        (tmp_path / name).touch()
        assert cli(command, source, "-o", name).status == 0
    assert (tmp_path / "mine.csv").read_bytes() == (tmp_path / "empty.csv").read_bytes() != b""


def test_one_refusal_writes_nothing_in_a_folder(cli, tmp_path, chain):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/inputs.csv").write_text("mine")
    cli("export", chain, "-o", "tables").refused("inputs.csv")
    assert [path.name for path in (tmp_path / "tables").iterdir()] == ["inputs.csv"]


@pytest.mark.parametrize("kind", ["chain", "cells", "gamma"])
def test_its_own_tables_are_known_without_a_mark(tmp_path, kind):
    path = FIXTURES / f"{kind}-format-1.h5"
    first = mcsim.open_result(path)
    unmark(*first.export(tmp_path / "all"), *first.export(tmp_path / "main.csv"))
    before = (tmp_path / "all/inputs.csv").read_bytes()
    mcsim.open_result(path, {"assess.years": 25}).export(tmp_path / "all")
    assert (tmp_path / "all/inputs.csv").read_bytes() != before
    assert mcsim.open_result(FIXTURES / "chain-format-1.h5").export(tmp_path / "main.csv")


def test_its_own_documents_are_known_without_a_mark(tmp_path):
    fragility, path = mcsim.open_result(FIXTURES / "fragility-format-1.h5"), tmp_path / "out"
    for format in ("nrml", "pelicun", "nrml"):
        unmark(*fragility.export(path, format))
    mcsim.open_result(FIXTURES / "chain-format-1.h5").report(path)
    unmark(path)
    fragility.export(path, "pelicun")
    assert path.read_text().startswith("ID,")


def test_an_export_with_notes_added_is_the_users(cli, tmp_path, chain):
    assert cli("export", chain, "-o", "own.csv").status == 0
    with (tmp_path / "own.csv").open("a") as file:
        file.write("checked by hand\n")
    cli("export", chain, "-o", "own.csv").refused("--overwrite")
    unmark(tmp_path / "own.csv")
    cli("export", chain, "-o", "own.csv").refused("--overwrite")


@pytest.mark.parametrize("moved", [False, True])
@pytest.mark.parametrize("edited", [False, True])
def test_an_input_is_never_replaced(cli, tmp_path, moved, edited):
    folder = tmp_path / "site"
    (folder / "data").mkdir(parents=True)
    (folder / "data/annual-matrix.csv").write_text(MATRIX)
    (folder / "s.txt").write_text(text := 'kind = "chain"\nchain.ageing.file = "data/annual-matrix.csv"\n')
    (folder / "s.toml").write_text(text)
    assert cli("run", folder / "s.txt", "-o", folder / "r.h5").status == 0
    if moved:
        folder = folder.rename(tmp_path / "elsewhere")
    if edited:
        (folder / "data/annual-matrix.csv").write_text(MATRIX.replace("0.9,0.1", "0.8,0.2"))
    before = (folder / "data/annual-matrix.csv").read_bytes()
    cli("export", folder / "r.h5", "-o", folder / "data", "--overwrite").refused("own input")
    cli("report", folder / "r.h5", "-o", folder / "s.txt", "--overwrite").refused("own input")
    assert (folder / "data/annual-matrix.csv").read_bytes() == before


def test_a_run_leaves_a_users_folder_of_its_working_name(cli, tmp_path):
    (tmp_path / "r.h5.work").mkdir()
    (tmp_path / "r.h5.work/notes.txt").write_text("mine")
    cli("run", small("chain"), "-o", "r.h5").refused("r.h5.work")
    assert (tmp_path / "r.h5.work/notes.txt").read_text() == "mine"
