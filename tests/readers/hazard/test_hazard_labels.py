"""Each label of a hazard file is used, or named to the user."""

import json
from pathlib import Path

import numpy as np
import pytest

from mcsim.errors import InputError
from mcsim.models.hazard import Intensity, SiteHazard
from mcsim.readers.hazard import HazardCurve, is_hazard_curve, read_hazard_curve
from mcsim.studies.common.site import read_site
from mcsim.workflow.describing import describe_file

LEVELS = np.array([0.1, 0.2, 0.4, 0.8])
RATES = np.array([0.02, 0.005, 0.001, 0.0001])
IN_50, IN_1 = -np.expm1(-50 * RATES), -np.expm1(-RATES)


def row(values, form: str = "{}", between: str = ",") -> str:
    return between.join(form.format(float(value)) for value in values)


def columns(*series) -> str:
    return "".join(row(values) + "\n" for values in zip(*series, strict=True))


def nrml(about: str = 'IMT="SA" saPeriod="0.5" saDamping="5.0" investigationTime="50"') -> str:
    sites = "".join(
        f"<hazardCurve><gml:Point><gml:pos>{place}</gml:pos></gml:Point>"
        f"<poEs>{row(values, between=' ')}</poEs></hazardCurve>"
        for place, values in (("10.0 45.0", IN_1), ("11.0 45.0", IN_50))
    )
    spaces = 'xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml"'
    return f"<nrml {spaces}><hazardCurves {about}><IMLs>{row(LEVELS, between=' ')}</IMLs>{sites}</hazardCurves></nrml>"


NRML_03 = f"""<n:nrml xmlns:n="http://openquake.org/xmlns/nrml/0.3"><n:hazardResult>
<n:config><n:hazardProcessing saPeriod="0.1" investigationTimeSpan="50.0"/></n:config>
<n:hazardCurveField statistics="mean" quantileValue="0.5"><n:IML IMT="PGA">{row(LEVELS, between=" ")}</n:IML>
<n:HCNode><n:hazardCurve><n:poE>{row(IN_50, between=" ")}</n:poE></n:hazardCurve></n:HCNode>
</n:hazardCurveField></n:hazardResult></n:nrml>"""


def usgs_reply(new: bool) -> str:
    def curve(measure: str, rates) -> dict:
        parts = {"Fault": (rates / 3).tolist(), "Total": rates.tolist()}
        if new:
            data = [{"component": name, "values": {"xs": LEVELS.tolist(), "ys": ys}} for name, ys in parts.items()]
            return {"imt": {"value": measure}, "data": data}
        about = {"imt": {"value": measure}, "xvalues": LEVELS.tolist(), "ylabel": "Annual Frequency of Exceedence"}
        return {"metadata": about, "data": [{"component": name, "yvalues": ys} for name, ys in parts.items()]}

    curves = [curve("PGA", 2 * RATES), curve("SA1P0", RATES)]
    return json.dumps(
        {"request": {"longitude": -118, "latitude": 34}, "response": {"hazardCurves": curves} if new else curves}
    )


def openquake(about: str, *sites: str) -> str:
    rows = "".join(f"{name},{10 + i},45,{row(IN_50 / (i + 1))}\n" for i, name in enumerate(sites or "a"))
    return f"# investigation_time=50.0, {about}\ncustom_site_id,lon,lat,{row(LEVELS, 'poe-{}')}\n{rows}"


def read(tmp_path: Path, text: str, name: str = "curve.csv", **options) -> HazardCurve:
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(text, encoding="utf-8")
    return read_hazard_curve(tmp_path / name, **options)


BARE = f"lon,lat,{row(LEVELS)}\n10,45,"
BY_PERIOD = f"Site,Period (s),{row(LEVELS)}\n" + "".join(
    f"{site},{period},{row(RATES * share)}\n"
    for site, period, share in (("A", 0, 2), ("A", 1, 1), ("B", 0, 0.1), ("B", 1, 0.2))
)
FORMS = {
    "nrml": (nrml(), {"site": "11 45", "imt": "SA(0.5)"}, None),
    "nrml 0.3": (NRML_03, {"imt": "PGA"}, None),
    "old json": (usgs_reply(False), {"imt": "SA(1.0)"}, None),
    "new json": (usgs_reply(True), {"imt": "SA(1.0)", "site": "-118 34"}, None),
    "older openquake": (
        f"# investigation_time=50\nlon,lat,{row(LEVELS, 'PGA-{}')},{row(LEVELS, 'SA(0.5)-{}')}\n"
        f"1,2,{row(IN_1)},{row(IN_50)}",
        {"imt": "SA(0.5)"},
        None,
    ),
    "joined files": (
        openquake("imt='PGA'").replace("=50", "=1") + openquake("imt='SA(1.0)'"),
        {"imt": "SA(1.0)"},
        None,
    ),
    "hazard map": (f"# investigation_time=50\nlon,lat,{row(IN_50, 'PGA-{}')}\n1,2,{row(LEVELS)}", {}, "as levels"),
    "levels downward": (
        f"# investigation_time=50\nlon,lat,{row(LEVELS[::-1], 'PGA-{}')}\n1,2,{row(IN_50[::-1])}",
        {},
        None,
    ),
    "sites in columns, with places": (
        "name,A,B\nlon,1,2\nlat,3,4\n" + columns(LEVELS, 2 * RATES, RATES),
        {"site": "B"},
        None,
    ),
    "spectra": (f"# investigation_time=50\nlon,lat,{row(IN_50, '{}~PGA')}\n1,2,{row(LEVELS)}", {}, None),
    "a time tells of probabilities": (f"# imt=PGA,investigation_time=50.0\n{BARE}{row(IN_50)}", {}, None),
    "lon,lat tells nothing": (BARE + row(RATES), {}, "taken as annual rates"),
    "unless holds does": (BARE + row(RATES), {"holds": "rates"}, None),
    "holds against a time": (f"# investigation_time=50\n{BARE}{row(RATES)}", {"holds": "rates"}, "time of 50 years"),
    "design point": (
        f"Adelaide SA; return period 475 years\nname,lon,lat,{row(LEVELS)}\nA,1,2,{row(RATES)}",
        {"imt": "PGA"},
        None,
    ),
    "unit in a title": (f"PGA in gal; annual rate\nlon,lat,{row(LEVELS * 980.665)}\n1,2,{row(RATES)}", {}, None),
    "Canada": (
        f",,,Annual probability\nLon,Lat,Parameter,{row(IN_1)},Location\n1,2,PGA,{row(LEVELS)},A",
        {"site": "A"},
        None,
    ),
    "rarest first": (f"Annual probability\nLon,Lat,{row(IN_1[::-1])}\n1,2,{row(LEVELS[::-1])}", {}, "as levels"),
    "percent across": (f"Site,IMT,{row(100 * IN_50, '{}%/50')}\nA,PGA,{row(LEVELS)}", {}, None),
    "years across": (f"Period,50 yr,200 yr,1000 yr,10000 yr\n0,1,2,3,4\n0.5,{row(LEVELS)}", {"imt": "SA(0.5)"}, None),
    "period column": (BY_PERIOD, {"site": "A", "imt": "SA(1.0)", "holds": "rates"}, None),
    "first site, later row": (BY_PERIOD, {"site": 1, "imt": "SA(1.0)", "holds": "rates"}, None),
    "row or site": (BY_PERIOD, {"site": 2, "imt": "SA(1.0)", "holds": "rates"}, "taken as curve 2"),
    "blank tail": (f"name,lon,lat,{row(LEVELS)},1.6\nA,1,2,{row(RATES)},", {}, "blank"),
    "unknown column": (f"lon,lat,weight,{row(LEVELS)}\n1,2,0.5,{row(RATES)}", {"holds": "rates"}, "'weight'"),
    "rate in 50 years": ("PGA (g),Exceedance rate in 50 years\n" + columns(LEVELS, 50 * RATES), {}, "divided by 50"),
    "100 years is no factor": ("PGA (g),PoE (100 years)\n" + columns(LEVELS, -np.expm1(-100 * RATES)), {}, None),
    "factor": ("PGA (g),Annual rate (×10⁻³)\n" + columns(LEVELS, 1000 * RATES), {}, "1e-3"),
    "percent signs": ("PGA (g),PoE in 50 years\n" + columns(LEVELS, 100 * IN_50).replace("\n", "%\n"), {}, None),
    "percent twice": (
        "PGA (%g),PoE in 50 yr (%)\n" + columns(100 * LEVELS, 100 * IN_50).replace("\n", "%\n"),
        {},
        None,
    ),
    "time in a title": ("Probabilities in 50 years\nPGA (g),PoE\n" + columns(LEVELS, IN_50), {}, None),
    "three columns": ("Return period,PGA (g),Annual rate\n" + columns(1.01 / RATES, LEVELS, RATES), {}, None),
    "that disagree": ("PGA (g),Annual rate,Return period\n" + columns(LEVELS, RATES, 2 / RATES), {}, "not bear"),
    "fractiles": (
        "Annual rate\nPGA (g),16%,mean,84%\n" + columns(LEVELS, RATES / 2, RATES, 2 * RATES),
        {},
        "'mean' was read",
    ),
    "sites in columns": (
        "PGA (g),Alba,Bree\n" + columns(LEVELS, 2 * RATES, RATES),
        {"site": "bree", "holds": "rates"},
        None,
    ),
    "measures' rates": (
        "Annual rate\nLevel (g),PGA,SA(1.0)\n" + columns(LEVELS, 2 * RATES, RATES),
        {"imt": "SA(1.0)"},
        None,
    ),
    "measures' levels": (
        "Return period,PGA (g),SA(1.0) (g)\n" + columns(1 / RATES, 2 * LEVELS, LEVELS),
        {"imt": "SA(1.0)"},
        None,
    ),
    "pairs": (
        "PGA (g),rate,SA(1.0) (g),rate\n" + columns(2 * LEVELS, 2 * RATES, LEVELS, RATES),
        {"imt": "SA(1.0)"},
        None,
    ),
    "stacked": (
        "Period,Sa (g),rate\n" + columns([0.2] * 4, LEVELS, 2 * RATES) + columns([1] * 4, LEVELS, RATES),
        {"imt": "SA(1.0)"},
        None,
    ),
    "stacked by name": (
        "Site,PGA (g),rate\n"
        + "".join(
            f"{name},{x},{y * k}\n" for name, k in (("A", 2), ("B", 1)) for x, y in zip(LEVELS, RATES, strict=True)
        ),
        {"site": "B"},
        None,
    ),
    "two rows": (f"PGA (g),{row(LEVELS)}\nPoE,{row(IN_50)}", {"investigation_time": 50}, None),
    "bare rows": (f"{row(LEVELS)}\n{row(RATES)}", {"holds": "rates"}, "unit of its levels"),
    "quantile": (openquake("kind='quantile-0.84'"), {}, "fractile"),
    "damping": ("Sa (g) at 2% damping,rate\n" + columns(LEVELS, RATES), {}, "5% damping"),
    "scale factor": ("Scale factor: 1.3\nPGA (g),rate\n" + columns(LEVELS, RATES), {}, "not applied"),
}


@pytest.mark.parametrize(("text", "options", "warning"), FORMS.values(), ids=FORMS)
def test_every_form_gives_the_curve_and_warns_only_of_doubts(tmp_path, text, options, warning) -> None:
    curve = read(tmp_path, text, **options)
    np.testing.assert_allclose(curve.levels, LEVELS)
    np.testing.assert_allclose(curve.annual_rates, RATES)
    assert [warning is not None and warning in each for each in curve.warnings] == ([True] if warning else []), (
        curve.warnings
    )
    assert is_hazard_curve(tmp_path / "curve.csv")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (BARE + row(IN_50), {}, "set `holds`"),
        (f"lon,lat,{row(RATES)}\n1,2,{row(LEVELS)}", {}, "set `holds`"),
        (f"name,lon,lat,{row(LEVELS)}\nA,1,2,0.02,,0.001,0.0001", {}, "column 5 is empty"),
        ("PGA (g),rate\n" + columns(LEVELS, 1 / RATES), {}, "if these are return periods"),
        ("ln(PGA),rate\n" + columns(LEVELS, RATES), {}, "logarithms"),
        ("PGA (g),PoE in 50 years\nabout 0.1,50%\n0.2,10%\n0.4,2%", {}, "about 0.1"),
        ("MMI,rate\n" + columns(10 * LEVELS, RATES), {}, "curve of MMI"),
        ("T = 1 s\nSa (g),rate\n" + columns(LEVELS, RATES), {"imt": "SA(0.5)"}, r"curve of SA\(1.0\)"),
        ("PGA (g),Rate in 50 years\n" + columns(LEVELS, RATES), {"investigation_time": 1}, "in 50 years"),
        (columns(LEVELS, RATES, RATES), {"holds": "rates"}, "headings do not tell"),
        (usgs_reply(True), {"imt": "SA(0.5)"}, r"holds curves of PGA, SA\(1.0\), but"),
        (usgs_reply(True)[:-9], {}, "damaged JSON"),
        ('{"status": "error"}', {}, "no hazard curve"),
        (nrml(), {}, "holds 2 sites"),
        (nrml()[:-9], {}, "damaged XML"),
        (nrml('IMT="PGV"'), {"site": 1}, "curve of PGV"),
        ("<nrml><fragilityModel/></nrml>", {}, "holds 'fragilityModel'"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_cannot_be_settled_is_refused(tmp_path: Path, text: str, options: dict, message: str) -> None:
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **options)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("PGA (g),rate\n" + columns(981 * LEVELS, RATES), "gal"),
        ("PGA (g),rate\n" + columns(9.81 * LEVELS, RATES), "m/s²"),
        ("PGA (gal),rate\n" + columns(LEVELS, RATES), "too weak"),
        ("PGA (g),rate\n" + columns(LEVELS, 100 * RATES), "percentages"),
        ("PGA (g),PoE in 50 years (%)\n" + columns(LEVELS, IN_50), "none is above 1"),
        (usgs_reply(True), "this is PGA"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_slips_are_read_with_a_warning(tmp_path: Path, text: str, warning: str) -> None:
    (only,) = read(tmp_path, text).warnings
    assert warning in only


def test_the_folder_names_a_usgs_measure_and_a_file_name_hints_at_it(tmp_path: Path) -> None:
    text = BARE + row(RATES)
    curve = read(tmp_path, text, "SA1P0/total.csv")
    assert (curve.imt, curve.warnings) == ("SA(1.0)", ())
    with pytest.raises(InputError, match=r"SA\(1.0\), but PGA is needed"):
        read(tmp_path, text, "SA1P0/total.csv", imt="PGA")
    with pytest.raises(InputError, match="curve of PGV"):
        read(tmp_path, text, "PGV/total.csv")
    assert "suggests a curve of SA(1.0)" in read(tmp_path, text, "wus_SA1P0.csv", imt="PGA", holds="rates").warnings[0]


@pytest.mark.parametrize(("names", "row_read", "warned"), [("012", 1, True), ("123", 0, False), ("abc", 0, False)])
def test_inspect_and_a_study_take_site_1_alike(tmp_path: Path, names: str, row_read: int, warned: bool) -> None:
    path = tmp_path / "sites.csv"
    path.write_text(openquake("imt='PGA'", *names))
    shown, _ = describe_file(path, {}, {"site": "1"})
    studied = read_site(SiteHazard(file=str(path), site=1), "PGA")
    assert shown["annual_rates"] == studied["rates"] == pytest.approx(-np.log1p(-IN_50 / (row_read + 1)) / 50)
    assert shown["warnings"] == studied["warnings"]
    assert bool(studied["warnings"]) == warned


@pytest.mark.parametrize(
    ("name", "periods", "fits"),
    [
        ("AvgSA", None, True),
        ("AvgSA(0.5)", None, True),
        ("AvgSA(0.6)", None, False),
        ("AvgSA(2.0)", (0.3, 0.5, 0.7), False),
        ("AvgSA(0.5)", (0.3, 0.5, 0.7), True),
        ("Sa_avg2(0.5)", None, False),
        ("Sa_avg2(0.5)", (0.1, 0.5, 1.0), True),
    ],
)
def test_the_period_of_an_average_is_checked(tmp_path: Path, name: str, periods: tuple | None, fits: bool) -> None:
    averaged = Intensity(measure="avg-sa", periods=periods).at_periods(0.5)
    curve = read(tmp_path, openquake(f"imt='{name}'"), imt="AvgSA", periods=averaged)
    assert curve.imt == name.replace("Sa_avg2", "AvgSA")
    assert ["the study averages" in each for each in curve.warnings] == ([] if fits else [True])


CANADA = """Sa values for towns
,,,Annual probability
Longitude,Latitude,Parameter,0.02,0.01,0.001,0.0001,Ref No.,Location,Prov.
-80,44,0.2,0.0001,0.0001,0.02,0.1,1,Milltown,ON
-64,45,0.2,0.1,0.2,0.4,0.8,2,Milltown,NS
"""


def test_canadas_towns_are_read_with_their_province_and_period(tmp_path: Path) -> None:
    curve = read(tmp_path, CANADA, site="Milltown, NS")
    np.testing.assert_allclose(curve.levels, LEVELS)
    np.testing.assert_allclose(curve.annual_rates, -np.log1p(-np.array([0.02, 0.01, 0.001, 0.0001])))
    assert (curve.imt, curve.warnings) == ("SA(0.2)", ())
    rounded = read(tmp_path, CANADA, site=1)
    assert rounded.annual_rates[0] == pytest.approx(-np.log1p(-0.01)) and "rarest" in rounded.warnings[0]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"# mean, investigation_time=50.0,imt=PGA\nlon,lat,{row(LEVELS, '{}:float32')}\n1,2,{row(IN_50)}", {}),
        ("# Rates of events simulated over 10000 years\nPGA (g),Exceedance\n" + columns(LEVELS, RATES), {}),
        (
            "# Pier, 100 year design life, probability of exceedance\nPGA (g),PoE\n" + columns(LEVELS, IN_50),
            {"investigation_time": 50},
        ),
    ],
)
def test_types_and_other_times_leave_a_curve_alone(tmp_path: Path, text: str, options: dict) -> None:
    np.testing.assert_allclose(read(tmp_path, text, **options).annual_rates, RATES)


def test_high_rates_in_the_usgs_layout_are_read_with_a_warning(tmp_path: Path) -> None:
    curve = read(tmp_path, "name,lon,lat,0.002,0.004,0.1,2\nA,1,2,0.98,0.91,0.03,0.0001")
    assert curve.annual_rates[0] == 0.98 and "taken as annual rates" in curve.warnings[0]


def test_each_edition_in_a_usgs_reply_can_be_chosen(tmp_path: Path) -> None:
    def edition(name: str, rates) -> dict:
        about = {"edition": {"value": name}, "imt": {"value": "PGA"}, "xvals": LEVELS.tolist()}
        return {"metadata": about, "data": [{"latitude": 34, "longitude": -118, "yvals": rates.tolist()}]}

    reply = json.dumps({"response": [edition("E2008", 2 * RATES), edition("E2014", RATES)]})
    for site in (2, "E2014"):
        np.testing.assert_allclose(read(tmp_path, reply, site=site).annual_rates, RATES)
