"""Files that are known but not read, so that each is refused by its name."""

import re
from pathlib import Path

from mcsim.errors import InputError
from mcsim.readers.records.channel import NotARecordError
from mcsim.readers.records.source import Source
from mcsim.readers.tables.workbook import is_workbook

_UNPACK = "unpack it, and name the folder or the files"
_DOWNLOAD = "download the record itself"
_CONVERT = "save its acceleration as text, with a column of times"
_NOT_RECORDS = {
    rb"PK\x03\x04|PK\x05\x06": ("a zip archive", _UNPACK),
    rb"\x1f\x8b": ("a gzip archive", _UNPACK),
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|.{257}ustar[\x00 ]": ("an archive", _UNPACK),
    rb"%PDF-": ("a PDF document", _DOWNLOAD),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a picture", _DOWNLOAD),
    rb"(?i:\W*<(?:!doctype html|html))": ("a web page", _DOWNLOAD),
    rb"\W*<\?xml": ("an XML file", _DOWNLOAD),
}
_OTHER_FORMATS = {
    rb"\x89HDF": "an HDF5 file, such as ASDF",
    rb"MATLAB \d\.\d MAT": "a MATLAB file",
    rb"\x93NUMPY": "a NumPy file",
    rb"MS\x03": "a miniSEED 3 file",
    rb"K[\x00\x01].{14}KMI": "a Kinemetrics EVT file of raw counts",
    rb"(?:.*\n)?WID[12] +\d{4}": "a GSE file of raw counts",
    rb"TIMESERIES .*TSPAIR": "a TSPAIR file",
    rb"version https://git-lfs": "a Git LFS pointer in place of the record",
}
_AGENCY_WORDS = re.compile(
    r"accelerogra|station|epicent|hypocent|instr|magnitude|component|\bchan|no\. of points", re.I
)


def refuse_known(path: Path, head: bytes) -> None:
    """Refuse a file whose first bytes show a format that mcsim does not read."""
    if is_workbook(path):
        return
    for signature, (name, advice) in _NOT_RECORDS.items():
        if re.match(signature, head, re.S):
            raise NotARecordError(f"{path}: is {name}; {advice}", name)
    for signature, name in _OTHER_FORMATS.items():
        if re.match(signature, head, re.S):
            raise InputError(
                f"{path}: is {name}, which mcsim does not read; {_DOWNLOAD if 'LFS' in name else _CONVERT}"
            )


def explain(source: Source, error: InputError) -> InputError:
    """Reword the refusal of a plain table where the file is an agency's, which nobody should edit."""
    header = "\n".join(source.lines[:60])
    cause = str(error).rpartition("; ")[0]
    if isinstance(error, NotARecordError) or not re.search(r"\bline \d", cause) or "time step" in cause:
        return error
    if re.search(r"uncorrected acc|\bvol(?:ume|\.)?\s*(?:1|I)\b", header, re.I):
        return source.error("is an uncorrected volume 1 file in a layout that mcsim does not read; use the V2 file")
    if len({word.lower() for word in _AGENCY_WORDS.findall(header)}) >= 3:
        return InputError(f"{cause}; it seems to be in an agency's layout that mcsim does not know, so {_CONVERT}")
    return error
