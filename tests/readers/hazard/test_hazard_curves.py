import csv
from pathlib import Path

import numpy as np
import pytest

from mcsim.errors import InputError
from mcsim.readers.hazard import HazardCurve, is_hazard_curve, read_hazard_curve, same_measure
from tests.support.places import SHARED

REAL_CURVES = SHARED / "data" / "hazard"
LEVELS = np.array([0.1, 0.2, 0.4, 0.8])
RATES = np.array([0.02, 0.005, 0.001, 0.0001])
IN_50_YEARS = 1 - np.exp(-50 * RATES)
USGS = 'name,lon,lat,0.1,0.2\nAlba,-118.0,34.0,0.02,0.005\n"Bree, Upper",-122.5,37.0,0.03,0.001\n'


def pairs(first, second) -> str:
    return "".join(f"{float(a)!r},{float(b)!r}\n" for a, b in zip(first, second, strict=True))


def openquake(values, levels=LEVELS, about="investigation_time=50.0, imt='SA(0.5)'") -> str:
    heading = ",".join(f"poe-{level}" for level in levels)
    row = ",".join(map(str, values))
    return f"#,,,\"kind='mean', {about}\"\nlon,lat,depth,{heading}\n13.00000,42.50000,0.0,{row}\n"


def read(tmp_path: Path, text: str, **options) -> HazardCurve:
    (tmp_path / "curve.csv").write_text(text, encoding="utf-8")
    return read_hazard_curve(tmp_path / "curve.csv", **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (openquake(IN_50_YEARS), {"imt": "Sa(0.50)", "site": "13 42.5", "investigation_time": 50}),
        (openquake(IN_50_YEARS).split("\n", 1)[1], {"investigation_time": 50}),
        (openquake(IN_50_YEARS).replace(",", ";").replace(".", ","), {"imt": "SA(0.5)"}),
        (pairs(LEVELS, RATES), {"holds": "rates"}),
        (pairs(LEVELS, IN_50_YEARS), {"holds": "probabilities", "investigation_time": 50}),
        ("Sa (g),Annual frequency of exceedance\n" + pairs(LEVELS, RATES), {}),
        ("Sa (g),Annual rate\n" + pairs(LEVELS[::-1], RATES[::-1]), {}),
        ("MAF,PGA (g)\n" + pairs(RATES, LEVELS), {}),
        ("PGA (m/s2),PoE in 50 years\n" + pairs(LEVELS * 9.80665, IN_50_YEARS), {}),
        ("PGA (g),Probability in 50 yr (%)\n" + pairs(LEVELS, 100 * IN_50_YEARS), {}),
        ("PGA (g),Annual probability\n" + pairs(LEVELS, 1 - np.exp(-RATES)), {}),
        ("Return period (yr),PGA (g)\n" + pairs(1 / RATES, LEVELS), {}),
    ],
    ids=lambda value: str(value)[:30],
)
def test_every_form_gives_the_same_rates(tmp_path: Path, text: str, options: dict) -> None:
    curve = read(tmp_path, text, **options)
    np.testing.assert_allclose(curve.levels, LEVELS)
    np.testing.assert_allclose(curve.annual_rates, RATES)
    assert is_hazard_curve(tmp_path / "curve.csv")


@pytest.mark.parametrize("seed", range(10))
def test_random_rates_survive_a_trip_through_probabilities(tmp_path: Path, seed: int) -> None:
    rng = np.random.default_rng(seed)
    levels, years = np.cumsum(rng.uniform(0.01, 0.3, 20)), rng.integers(1, 100)
    rates = np.sort(10 ** rng.uniform(-14, -1, 20))[::-1]
    curve = read(tmp_path, openquake(-np.expm1(-years * rates), levels, f"investigation_time={years}"))
    np.testing.assert_allclose(curve.annual_rates, rates, rtol=1e-11)


@pytest.mark.parametrize("site", [2, "2", "bree, upper", "-122.5, 37"])
def test_a_site_is_chosen_by_number_name_or_place(tmp_path: Path, site: str | int) -> None:
    curve = read(tmp_path, USGS, site=site)
    assert (curve.format, curve.site, curve.imt) == ("usgs_nshmp_csv", "Bree, Upper", None)
    assert curve.annual_rates.tolist() == [0.03, 0.001]


def test_certain_levels_are_dropped_and_plateaus_and_zeros_kept(tmp_path: Path) -> None:
    curve = read(tmp_path, openquake([1, 0.5, 0.5, 0]))
    assert curve.levels.tolist() == [0.2, 0.4, 0.8]
    assert curve.annual_rates == pytest.approx([np.log(2) / 50, np.log(2) / 50, 0])
    assert "starts at 0.2 g" in curve.warnings[0]


def test_a_slight_rise_is_mended_with_a_warning(tmp_path: Path) -> None:
    curve = read(tmp_path, "PGA (g),rate\n" + pairs(LEVELS, [0.02, 0.01, 0.0103, 0.001]))
    assert curve.annual_rates.tolist() == [0.02, 0.01, 0.01, 0.001]
    assert curve.unmended_rates.tolist() == [0.02, 0.01, 0.0103, 0.001]
    assert "up to 3%, first at 0.4 g" in curve.warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (pairs(LEVELS, RATES), {}, "set `holds`"),
        (pairs(LEVELS, RATES), {"holds": "probabilities"}, "give `investigation_time`"),
        (pairs(LEVELS, RATES), {"holds": "probabilities", "investigation_time": 0}, "positive number"),
        (pairs(LEVELS, RATES), {"holds": "rates", "investigation_time": 50}, "need no"),
        (pairs(LEVELS, RATES), {"holds": "rates", "site": 2}, "leave `site` out"),
        (pairs(LEVELS, 100 * RATES), {"holds": "probabilities"}, "line 1: 2 is above 1"),
        (pairs(RATES, LEVELS), {"holds": "rates"}, "line 2: the levels do not increase"),
        (pairs(LEVELS, np.log(RATES)), {"holds": "rates"}, "negative"),
        (pairs(LEVELS, [0.02, 0.01, 0.012, 0]), {"holds": "rates"}, "line 3: the annual rate rises"),
        (pairs(LEVELS, [0.02, 0.01, 0, 1e-5]), {"holds": "rates"}, "line 4: the annual rate rises"),
        ("Level (cm/s),rate\n" + pairs(LEVELS, RATES), {}, "levels are velocity"),
        ("Sa(T=1 s) [g],rate\n" + pairs(LEVELS, RATES), {"imt": "SA(0.5)"}, r"curve of SA\(1.0\)"),
        (openquake([0.9, 1, 0.5, 0.1]), {}, "rises"),
        (openquake([1, 1, 0.5, 0]), {}, "fewer than two"),
        (openquake(IN_50_YEARS[:3]), {}, "line 3: has 6 cells"),
        (openquake(IN_50_YEARS), {"holds": "rates"}, "holds probabilities"),
        (openquake(IN_50_YEARS), {"investigation_time": 1}, "in 50 years"),
        (openquake(IN_50_YEARS), {"imt": "PGA"}, "but PGA is needed"),
        (openquake(IN_50_YEARS, about="imt='PGV'"), {}, "curve of PGV"),
        (USGS, {}, r"holds 2 sites; set `site` .* 1 \(Alba\), 2 \(Bree, Upper\)"),
        (USGS, {"site": 0}, "has no site 0"),
        (USGS, {"site": "Cair"}, "no sites called 'Cair'"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_faults_and_open_questions_are_named(tmp_path: Path, text: str, options: dict, message: str) -> None:
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **options)


def test_a_record_is_not_taken_for_a_curve(tmp_path: Path) -> None:
    times = np.arange(200) / 100
    for values in (np.sin(20 * times), np.sin(20 * times) + 2):
        for title in ("", "PGA = 0.3 g,Tr = 475 years\n", "Return period 475,PGA 0.3g\n"):
            (tmp_path / "record.csv").write_text(title + pairs(times, values))
            assert not is_hazard_curve(tmp_path / "record.csv")


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("SA(0.5)", "Sa(0.50)", True),
        ("SA1P0", "sa(T = 1 s)", True),
        ("SA(0.524)", "SA(0.52)", True),
        ("PGA", "SA(0)", True),
        ("AvgSA", "Sa_avg(0.5)", True),
        ("SA(0.5)", "SA(0.524)", False),
        ("SA(0.5)", "AvgSA", False),
        ("AvgSA(1.0)", "AvgSA(0.5)", False),
        ("PGA", "PGV", False),
        ("PGA", "MMI", False),
    ],
)
def test_names_of_measures_are_compared_by_meaning(first: str, second: str, same: bool) -> None:
    assert same_measure(first, second) is same
    assert same_measure(second, first) is same


def expected_rows() -> list[dict[str, str]]:
    table = REAL_CURVES / "expected.csv"
    return list(csv.DictReader(table.read_text().splitlines())) if table.exists() else []


@pytest.mark.skipif(not REAL_CURVES.is_dir(), reason="the real curves are absent")
@pytest.mark.parametrize("row", expected_rows(), ids=lambda row: f"{row['file']} {row['site']}")
def test_real_curve_gives_its_expected_values(row: dict[str, str]) -> None:
    path = REAL_CURVES / row["file"]
    holds = "rates" if row["format"] == "two_column" else None
    curve = read_hazard_curve(path, site=row["site"] or None, imt=row["im"], holds=holds)
    assert is_hazard_curve(path)
    assert (curve.format, curve.levels.size) == (row["format"], int(row["n_levels"]))
    assert (curve.site or "") == row["site"]
    assert curve.imt == (None if "not stated" in row["note"] else row["im"])
    # The table has seven significant digits.
    expected = pytest.approx([float(row["annual_rate"])], rel=1e-6)
    assert curve.unmended_rates[curve.levels == float(row["level"])] == expected
    assert any("rises" in warning for warning in curve.warnings) == ("rises" in row["note"])
