"""Text that is not what its author meant is refused by its cause."""

import pytest

import mcsim
from tests.support.studies import small


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (r'chain.ageing.file = "data\transitions.csv"', r"backslash is an escape, so \t"),
        (r'chain.ageing.file = "C:\Users\me\matrix.csv"', "backslash"),
        (r'chain.ageing.file = "data\matrix.csv"', "backslash"),
        (r"chain.ageing.file = 'data\matrix.csv'", "backslash"),
        ('chain.ageing.file = "data\\"', "backslash"),
        ("title = “North pier”", "curly"),
        ('title = "North pier”', "curly"),
        ("title = ‘North pier’", "curly"),
        ("hazard.rate = 1e−3", "dash"),
        ("hazard.rate =\xa00.5", "space"),
        ("hazard.rate = 0,5 # the “usual” one", "comma"),
        ("hazard.rate = 5%", "percent"),
        (".".join("a" * 40_000) + " = 1", "nested too deeply"),
        ("[" + " . ".join(['"a"'] * 40_000) + "]", "nested too deeply"),
        ("[sweep]\n'" + ".".join("a" * 2000) + "' = [1]", "nested too deeply"),
        ("sweep = " + "{a = " * 100 + "[1]" + "}" * 100, "nested too deeply"),
    ],
    ids=lambda text: text[:30],
)
@pytest.mark.parametrize("end", ["\n", ""])
def test_the_cause_is_named(cli, tmp_path, line, cause, end):
    (tmp_path / "s.toml").write_text(f'kind = "chain"\n{line}{end}', "utf-8")
    cli("check", "s.toml").refused(cause)


def test_a_deep_key_from_outside(cli):
    cli("check", small("chain"), "--set", ".".join("a" * 5000) + "=1").refused("nested too deeply")


def test_text_and_comments_can_hold_anything(tmp_path):
    title = "“Pier” " + "a." * 100
    (tmp_path / "s.toml").write_text(f'# {title}\ntitle = """\n{title}"""\n' + small("chain").read_text(), "utf-8")
    assert mcsim.load_study(tmp_path / "s.toml").title == title


def test_an_absurdly_long_key_is_not_repeated(cli, tmp_path):
    (tmp_path / "s.toml").write_text(f'kind = "chain"\n{"a" * 100_000} = 1\n')
    checked = cli("check", "s.toml")
    checked.refused("characters")
    assert len(checked.err) < 200
