"""Each agency's format, written here from its layout and read back."""

import hashlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from mcsim.errors import InputError
from mcsim.readers.records import Record, read_record

G = 9.80665


def motion(seed: int = 0) -> np.ndarray:
    """Return 100 values [cm/s²] of zero mean that every format below prints exactly."""
    half = np.random.default_rng(seed).integers(-9999, 10000, 50) / 10
    return np.concatenate([half, -half])


def block(values, spec: str, per_line: int) -> str:
    rows = (values[i : i + per_line] for i in range(0, len(values), per_line))
    return "".join("".join(format(value, spec) for value in row) + "\n" for row in rows)


def peer(values, sizes="NPTS=  100, DT=   .0200 SEC,", kind="ACCELERATION TIME SERIES IN UNITS OF G", way="90"):
    title = f"PEER NGA STRONG MOTION DATABASE RECORD\nTestville, 1/2/2003, Up Hill Dam, {way}"
    return f"{title}\n{kind}\n{sizes}\n" + block(values / 100 / G, "15.7E", 5)


def dyna(values, kind="ACCELERATION", units="cm/s^2", way="HNE"):
    return (
        f"EVENT_NAME: TEST\nSAMPLING_INTERVAL_S: 0.020000\nNDATA: 100\nSTREAM: {way}\nUNITS: {units}\n"
        f"PGA_CM/S^2: {np.abs(values).max()}\nHEADER_FORMAT: DYNA 1.2\nDATA_TYPE: {kind}\nUSER5: \n"
    ) + block(values, ".6f", 1)


def itaca(values, kind="Accelaration time series in m/s/s", way="WE"):
    labels = {"Orientation": way, "Time Increment (s)": 0.02, "Number of Data": 100}
    header = "".join(f"{label:30}: {value}\n" for label, value in labels.items())
    return f"{header}{kind}\n" + block(values / 100, "14.7E", 5)


def knet(values, way="N-S", scale="2000(gal)/2000000"):
    labels = {
        "Origin Time": "2003/01/02 03:04:00",
        "Sampling Freq(Hz)": "50Hz",
        "Duration Time(s)": 2,
        "Dir.": way,
        "Scale Factor": scale,
        "Memo.": "",
    }
    header = "".join(f"{label:18}{value}\n" for label, value in labels.items())
    return header + block(np.rint(values * 1000).astype(int) - 4321, "9d", 8)


def csmip(values, way="90 Deg"):
    return (
        f"Corrected accelerogram   00001-T0001   Chan  1: {way}   from\n    1  10012345\n"
        "   100 points of accel data equally spaced at  .020 sec, in cm/sec2. (8f10.5)\n"
        + block(values, "10.5f", 8)
        + "   100 points of veloc data equally spaced at  .020 sec, in cm/sec.  (8f10.6)\n"
        + block(values / 20, "10.6f", 8)
        + "/&  ----------  End of data for channel  1  ----------\n"
    )


def smc(values, kind="2 CORRECTED ACCELEROGRAM", way=90, rate=50.0):
    integers, reals = [-32768] * 48, [1.7e38] * 50
    integers[12], integers[15], integers[16], reals[1] = way, 1, 100, rate
    data = block(values, "11.4E", 8).replace("E+0", "E+").replace("E-0", "E-")
    return f"{kind}\n" + "*\n" * 10 + block(integers, "10d", 8) + block(reals, "15.7E", 5) + "| 1 note\n" + data


def cosmos(values, stage=2, parameter=1, units="cm/sec2(04)", way=90):
    integers, reals = [-999] * 100, [-999.0] * 100
    integers[0], integers[1], integers[53], reals[61] = stage, parameter, way, 20.0
    return (
        "Corrected acceleration    (Format v01.20 with 13 text lines)\n"
        + "-\n" * 12
        + " 100 Integer-header values follow on  10 lines, Format= (10I8)\n"
        + block(integers, "8d", 10)
        + " 100 Real-header values follow on  17 lines, Format= (6F13.6)\n"
        + block(reals, "13.6f", 6)
        + '   1 Comment line(s) follow, each starting with a "|":\n| note\n'
        + f"     100 acceleration pts, approx    2 secs, units={units},Format=(8F9.4)\n"
        + block(values, "9.4f", 8)
        + "End-of-data for Chan  1 acceleration\n"
    )


OLD_PEER = "ACCELERATION TIME HISTORY IN UNITS OF G. FILTER POINTS: HP=0.2 Hz"
WRITERS: dict[str, Callable[[np.ndarray], str]] = {
    "peer_nga_west2": peer,
    "peer_smd_npts_equals": partial(peer, sizes="NPTS=  100, dt=  .02000", kind=OLD_PEER),
    "peer_npts_dt_trailing": partial(peer, sizes="  100    0.0200    NPTS, DT", kind=OLD_PEER),
    "dyna_1.2": dyna,
    "itaca_legacy_cor_acc": itaca,
    "knet_kiknet": knet,
    "csmip_v2": csmip,
    "usgs_smc": smc,
    "cosmos_v2c": cosmos,
}
SAVINGS: dict[str, Callable[[str], bytes]] = {
    "clean": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "titled": lambda text: ("Séisme d'essai\n\n" + text).encode("cp1252"),
    "spaced": lambda text: text.replace("\n", " \n\n").encode("utf-8-sig"),
    "trimmed": lambda text: "\n".join(line.strip() for line in text.splitlines()).encode(),
    "fortran": lambda text: text.replace("E+", "D+").replace("E-0", "D-0").encode(),
}


def read(tmp_path: Path, content: str | bytes, **options) -> Record:
    path = tmp_path / "record.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_record(path, **options)


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("form", WRITERS)
def test_a_motion_survives_each_format_however_it_is_saved(tmp_path: Path, form: str, saving: str) -> None:
    for seed in range(3):
        content = SAVINGS[saving](WRITERS[form](motion(seed)))
        record = read(tmp_path, content)
        assert (record.format, record.dt, record.vertical, record.warnings) == (form, 0.02, False, ())
        assert record.sha256 == hashlib.sha256(content).hexdigest()
        # PEER's eight digits in g are the only rounding.
        np.testing.assert_allclose(record.acceleration, motion(seed) / 100, rtol=1e-7, atol=1e-12)


@pytest.mark.parametrize("form", WRITERS)
def test_a_file_cut_anywhere_never_gives_a_different_motion(tmp_path: Path, form: str) -> None:
    text = WRITERS[form](motion())
    whole = read(tmp_path, text).acceleration
    for length in np.random.default_rng(1).integers(len(text) - 12, size=60):
        try:
            record = read(tmp_path, text[:length])
        except InputError:
            continue
        np.testing.assert_array_equal(record.acceleration, whole)


@pytest.mark.parametrize("form", WRITERS)
def test_a_short_file_is_refused_with_both_counts(tmp_path: Path, form: str) -> None:
    with pytest.raises(InputError, match="cut short: it has 97 of the 100 points"):
        read(tmp_path, WRITERS[form](motion()[:97]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (peer(motion(), kind="VELOCITY TIME SERIES IN UNITS OF CM/S"), "holds velocity"),
        (peer(motion(), kind="DISPLACEMENT TIME HISTORY IN UNITS OF CM"), "holds displacement"),
        (peer(motion(), kind="ACCELERATION"), "does not state its units"),
        (peer(motion(), sizes="NPTS= 90, DT= .02"), "more than the 90"),
        (peer(motion(), sizes="NPTS= 100, DT= .000"), "time step of 0 s"),
        (peer(motion())[:-5], "cut short within the number"),
        (peer(np.append(motion()[:-1], np.nan)), "line 24: 'NAN' is not a finite number"),
        (dyna(motion(), kind="VELOCITY", units="cm/s"), "holds velocity"),
        (dyna(motion(), units="counts"), "holds raw counts"),
        (dyna(motion(), units="volts"), "unknown unit 'volts'"),
        (dyna(motion(), kind="ACCELERATION RESPONSE SPECTRUM"), "holds a spectrum"),
        (itaca(motion(), kind="Displacement time series in m"), "holds displacement"),
        (knet(motion(), scale=""), "raw counts"),
        (smc(motion(), kind="3 VELOCITY"), "holds velocity"),
        (smc(motion(), kind="0 UNKNOWN"), "does not state its units"),
        (smc(motion(), kind="1 UNCORRECTED ACCELEROGRAM", rate=1.7e38), "uneven"),
        (cosmos(motion(), stage=0, units=" counts(50)"), "holds raw counts"),
        (cosmos(motion(), parameter=2, units="cm/sec(05)"), "holds velocity"),
        (csmip(motion())[:-400], "cut short"),
        ("Uncorrected Accelerogram Data  Chan  1\n1 2 3\n", "volume 1"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_not_a_whole_accelerogram_is_refused_by_name(tmp_path: Path, text: str, message: str) -> None:
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("writer", "way"),
    [
        (peer, "UP (USGS STATION 1)"),
        (peer, "V"),
        (peer, "DWN"),
        (dyna, "HNZ"),
        (itaca, "UP"),
        (knet, "U-D"),
        (knet, "6"),
        (csmip, "Up"),
        (smc, 0),
        (cosmos, 400),
    ],
)
def test_a_vertical_channel_is_never_used_silently(tmp_path: Path, writer: Callable, way: str | int) -> None:
    text = writer(motion(), way=way)
    with pytest.raises(InputError, match="vertical"):
        read(tmp_path, text)
    for options in ({"channel": 1}, {"allow_vertical": True}):
        record = read(tmp_path, text, **options)
        assert record.vertical
        assert "vertical" in record.warnings[0]


@pytest.mark.parametrize("writer", [csmip, cosmos])
def test_the_user_chooses_among_channels(tmp_path: Path, writer: Callable) -> None:
    text = "".join(writer(motion(seed)) for seed in range(3))
    with pytest.raises(InputError, match=r"holds 3 channels; set `channel` to one of 1 \(.*3 \("):
        read(tmp_path, text)
    for absent in (0, 4):
        with pytest.raises(InputError, match=f"has no channel {absent}"):
            read(tmp_path, text, channel=absent)
    record = read(tmp_path, text, channel=2)
    assert (record.channel, record.channels) == (2, 3)
    np.testing.assert_allclose(record.acceleration, motion(1) / 100)


def test_options_may_agree_with_the_file_but_not_contradict_it(tmp_path: Path) -> None:
    text = dyna(motion())
    np.testing.assert_allclose(read(tmp_path, text, dt=0.02, units="Gal").acceleration, motion() / 100)
    with pytest.raises(InputError, match=r"0\.02 s, but `dt` is 0\.01"):
        read(tmp_path, text, dt=0.01)
    with pytest.raises(InputError, match="but `units` is g"):
        read(tmp_path, text, units="g")


def test_a_peak_that_differs_from_the_header_gives_a_warning(tmp_path: Path) -> None:
    text = dyna(motion()).replace("PGA_CM/S^2: ", "PGA_CM/S^2: 1")
    assert "but its header says" in read(tmp_path, text).warnings[0]


def test_csmip_units_may_stand_beside_the_peak_alone(tmp_path: Path) -> None:
    peak = f"\nPEAK ACCELERATION = {np.abs(motion()).max()} CM/SEC/SEC AT 1.0 SEC.\n"
    text = csmip(motion()).replace(", in cm/sec2. (8f10.5)", ".").replace("\n", peak, 1)
    np.testing.assert_allclose(read(tmp_path, text).acceleration, motion() / 100)
