"""The national networks' formats and volume 1, written here from their layouts and read back."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest

from mcsim.errors import InputError
from mcsim.readers.records import read_record
from tests.support.places import SHARED

G = 9.80665
POINTS = 100


def motions(seed: int = 0) -> np.ndarray:
    """Return three channels [cm/s²] that every format below prints exactly; the last is the vertical."""
    return np.random.default_rng(seed).integers(-15000, 15001, (3, POINTS)) / 10


def block(values, spec: str, per_line: int) -> str:
    values = np.ravel(values)
    rows = (values[i : i + per_line] for i in range(0, len(values), per_line))
    return "".join("".join(format(value, spec) for value in row) + "\n" for row in rows)


def geonet(three, raw=False):
    text = ""
    for name, values in zip(("S10E", "N80E", "Up"), three * 10, strict=True):
        header = np.zeros(100)
        header[33:36], header[65] = (POINTS, 0, 0) if raw else POINTS, 0.0125
        step = "Raw readings in units of 2.00 mm/s/s  at intervals of 0.013 s" if raw else "Data at 0.013 sec intervals"
        text += (
            f"{'Uncorrected' if raw else 'Corrected'} accelerogram 1_TEST\n5 km west of Testville\n{step}\n"
            f"Component {name}  Axis\nAcceleration:  peak {np.abs(values).max()} mm/s/s at 1.00 sec\n"
            "Velocity:      peak 1.0 mm/s\nDisplacement:  peak 1.0 mm\n"
            + block(header[:40].astype(int), "8d", 10)
            + block(header[40:], "8.4f", 10)
            + (block(values / 2, "8.1f", 10) if raw else block([values, values / 9, values / 99], "8.1f", 10))
        )
    return text


def cwa(three):
    peaks = "".join(f"#AmplitudeMAX. {n}: {v.max()}~ {v.min()}\n" for n, v in zip("NEU", three, strict=True))
    return (
        f"#StationCode: TEST\n#RecordLength(sec): 1.25\n#SampleRate(Hz): 80\n#AmplitudeUnit:  gal. DCoffset(corr)\n"
        f"{peaks}#DataSequence: Time N(+); E(+); U(+)\n#Data: 4F10.3\n"
    ) + block(np.vstack([np.arange(POINTS) / 80, three]).T, "10.3f", 4)


def unam(three, step=0.0125, decimation=1, count=POINTS):
    labels = {
        "ORIENTACION C1-C6 (rumbo;orientacion)": "/N00E/N90W/+V",
        "ORIENTACION C7-C12 (rumbo;orientacion)": "",
        "INTERVALO DE MUESTREO, C1-C6 (s)": f"/{step}" * 3,
        "DURACION DEL REGISTRO (s), C1-C6": "/1.25" * 3,
        "NUM. TOTAL DE MUESTRAS, C1-C6": f"/{count}" * 3,
        "ACEL. MAX.(Gal), C1-C6": "".join(f"/{peak}" for peak in np.abs(three).max(axis=1)),
        "ACEL. MAX., C1-C6, EN LA MUESTRA": "/1/2/3",
        "UNIDADES DE LOS DATOS": "Gal (cm/s/s)",
        "FACTOR DE DECIMACION": decimation,
    }
    header, ruler = "".join(f"{label:39}: {value}\n" for label, value in labels.items()), "---------+" * 8
    return (
        f"ARCHIVO ESTANDAR DE ACELERACION:\n{header}DATOS DE ACELERACION:\n{ruler}\n CANAL-1 CANAL-2 CANAL-3\n{ruler}\n"
    ) + block(three.T, "10.3f", 3)


def afad(three):
    north, east, up = np.abs(three).max(axis=1)
    return (
        f"PLACE : TEST\nNUMBER OF DATA          : {POINTS}\nSAMPLING INTERVAL (sec) : 0.0125\n"
        f"RAW PGA VALUES (gal)    : (N-S) {north} (E-W) {east} (U-D) {up}\nA note\n   N-S    E-W    U-D\n"
    ) + block(three.T, "14.6f", 3)


def bhrc(three):
    return "".join(
        f"* VOL1DS FILE: 1/01\nCOMP {name}\nNO. OF POINTS = {POINTS}   DURATION = 1.250\nUNITS ARE SECONDS AND G/10\n"
        "    0    0    0\n  .800000E+02  .000000E+00  .00\n" + block(values / 10 / G, "16.8E", 10) + "/&\n"
        for name, values in zip(("L1", "T2", "V3"), three, strict=True)
    )


def csmip_volume_1(three):
    return "".join(
        f"Uncorrected Accelerogram Data\nChan  1: {name}\nMax = {np.abs(values).max() / 100 / G:.3f} g, at 1 sec\n"
        f"  {POINTS} Accelerogram points at 80 pts/sec in units of g .   Format: (8f12.9)\n"
        + block(values / 100 / G, "12.9f", 8)
        + "/&\n"
        for name, values in zip(("90 Deg", "360 Deg", "Up"), three, strict=True)
    )


def csmnc(values, way="EW", kind="CORRECTED ACCELERATION  UNIT: CM/SEC/SEC"):
    return (
        f"001TST030102\nCOMP. {way}\n{kind}\nNO. OF POINTS:  {POINTS}  EQUALLY SPACED INTERVALS OF:  .0125  SEC\n"
        f"PEAK VALUE: {np.abs(values).max()} AT 1.00 SEC\nCSMNC\n\n" + block(values, "14.6E", 8)
    )


WRITERS: dict[str, Callable[[np.ndarray], str]] = {
    "geonet_v2a": geonet,
    "geonet_v1a": lambda three: geonet(three, raw=True),
    "cwa": cwa,
    "unam_asa": unam,
    "afad_text": afad,
    "bhrc_v1": bhrc,
    "csmip_v1": csmip_volume_1,
}
UNCORRECTED = ("geonet_v1a", "afad_text", "bhrc_v1", "csmip_v1")
SAVINGS: list[Callable[[str], bytes]] = [
    str.encode,
    lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    lambda text: ("Séisme d'essai\n\n" + text.replace("\n", " \n\n")).encode("cp1252"),
    lambda text: "\n".join(line.strip() for line in text.splitlines()).encode(),
]


def read(tmp_path: Path, content: str | bytes, **options):
    path = tmp_path / "record.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_record(path, **options)


@pytest.mark.parametrize("form", WRITERS)
def test_each_channel_has_its_stated_units_step_and_direction(tmp_path: Path, form: str) -> None:
    for seed, save in enumerate(SAVINGS):
        for channel, values in enumerate(motions(seed), start=1):
            record = read(tmp_path, save(WRITERS[form](motions(seed))), channel=channel)
            assert (record.format, record.dt, record.channels, record.vertical) == (form, 0.0125, 3, channel == 3)
            assert len(record.warnings) == record.vertical + (form in UNCORRECTED)
            np.testing.assert_allclose(record.acceleration, values / 100, atol=1e-7)


@pytest.mark.parametrize("form", WRITERS)
def test_an_option_that_contradicts_the_header_is_refused(tmp_path: Path, form: str) -> None:
    with pytest.raises(InputError, match=r"0\.0125 s, but `dt` is 0\.01"):
        read(tmp_path, WRITERS[form](motions()), channel=1, dt=0.01)
    with pytest.raises(InputError, match="but `units` is m/s2"):
        read(tmp_path, WRITERS[form](motions()), channel=1, units="m/s2")


@pytest.mark.parametrize("form", [form for form in WRITERS if form != "cwa"])
def test_a_cut_file_gives_the_same_motion_or_is_refused_with_no_advice_to_edit_it(tmp_path: Path, form: str) -> None:
    text = WRITERS[form](motions())
    for length in np.random.default_rng(1).integers(300, len(text) - 20, size=30):
        try:
            record = read(tmp_path, text[:length], channel=1)
        except InputError as error:
            assert "correct it" not in str(error)
        else:
            np.testing.assert_allclose(record.acceleration, motions()[0] / 100, atol=1e-7)


def test_cwa_rows_are_checked_against_the_header(tmp_path: Path) -> None:
    text = cwa(motions())
    assert "may be cut short" in read(tmp_path, text.replace("1.25\n", "60\n", 1), channel=1).warnings[0]
    with pytest.raises(InputError, match="times leave the header's 50 Hz"):
        read(tmp_path, text.replace("(Hz): 80", "(Hz): 50"), channel=1)


def test_unam_decimation_and_spare_rows(tmp_path: Path) -> None:
    for step in (0.0125, 0.00625):
        assert read(tmp_path, unam(motions(), step, decimation=2), channel=1).dt == 0.0125
    assert read(tmp_path, unam(motions(), count=POINTS - 2), channel=1).acceleration.size == POINTS


def test_a_lost_volume_1_channel_does_not_renumber_the_others(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="a channel lacks its series"):
        read(tmp_path, csmip_volume_1(motions()).replace("Accelerogram points", "", 1), channel=1)


def test_csmnc(tmp_path: Path) -> None:
    values = motions()[0]
    record = read(tmp_path, csmnc(values))
    assert (record.format, record.dt, record.warnings) == ("csmnc", 0.0125, ())
    np.testing.assert_allclose(record.acceleration, values / 100)
    for way in ("UD", "V"):
        with pytest.raises(InputError, match="vertical"):
            read(tmp_path, csmnc(values, way))
    with pytest.raises(InputError, match="holds velocity"):
        read(tmp_path, csmnc(values, kind="VELOCITY  UNIT: CM/SEC"))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"\x1f\x8b\x08\x00", "gzip archive; unpack"),
        (b"PK\x05\x06" + bytes(18), "zip archive; unpack"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"<!DOCTYPE html>\n<p>Sign in", "web page"),
        (b"WID2 2003/01/02 03:04:05\n", "GSE"),
        ("UNCORRECTED ACCELEROGRAM DATA\nCHAN  1: L\n 1 2 3\n .000 .01 .005 .02\n", "uncorrected volume 1"),
        ("Station 1\nEpicentre 2\nComponent N\n1 2\n3 4\nComponent E\n1 2\n3 4\n5 6\n", "agency's layout"),
    ],
    ids=lambda value: value if len(value) < 25 and isinstance(value, str) else "",
)
def test_other_known_files_are_refused_by_name(tmp_path: Path, content: str | bytes, name: str) -> None:
    with pytest.raises(InputError, match=name):
        read(tmp_path, content)


AGENCIES = SHARED / "data" / "records" / "agencies"


@pytest.mark.skipif(not AGENCIES.is_dir(), reason="the real records are absent")
@pytest.mark.parametrize(
    ("name", "dt", "vertical", "peaks", "last_digit"),
    [
        ("2-ECU.dat", 0.02, 1, (1.196, 2.931, 2.811), 0.001),
        ("20161113_110313_THZ_20.V2A", 0.02, 3, (35.78, 46.72, 22.44), 0.01),
        ("20170720223109_4304.txt", 0.01, 3, (1.218825, 1.207812, 0.645862), 1e-6),
        ("CUP50401.012", 0.004, 1, (0.47, 1.19, 1.22), 0.01),
        ("ce23583r_HESPERIA.RAW", 0.005, 2, (0.058 * 100 * G,), 0.1 * G),
        ("ua0004.dat", 0.005, None, (3.262,), 0.001),
    ],
)
def test_a_real_file_gives_the_peaks_in_its_header(name, dt, vertical, peaks, last_digit) -> None:
    for channel, peak in enumerate(peaks, start=1):
        record = read_record(AGENCIES / name, channel=channel)
        assert (record.dt, record.vertical) == (dt, channel == vertical)
        assert 100 * np.abs(record.acceleration).max() == pytest.approx(peak, abs=last_digit / 2)
        assert not any("peak" in warning for warning in record.warnings)
