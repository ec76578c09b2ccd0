"""Tell a file's format by its content, and read its channels."""

import hashlib
from pathlib import Path

from mcsim.errors import InputError
from mcsim.readers.records import (
    afad,
    bhrc,
    cosmos,
    csmip,
    csmnc,
    cwa,
    dyna,
    foreign,
    geonet,
    itaca,
    knet,
    peer,
    plain,
    search_report,
    seismograms,
    smc,
    titles,
    unam,
)
from mcsim.readers.records.channel import Channel
from mcsim.readers.records.source import Source
from mcsim.readers.tables import read_table_text
from mcsim.readers.tables.numerals import plain_signs
from mcsim.readers.text import TextFile, read_bytes

# GeoNet borrows CSMIP's title. PEER comes last, because any header may mention NPTS and DT.
_AGENCIES = (cosmos, geonet, csmip, dyna, itaca, knet, cwa, unam, csmnc, afad, bhrc, smc, peer)
_SIGNATURE_BYTES = 2048


def read_channels(path: Path, *, channel_chosen: bool) -> tuple[Source, list[Channel]]:
    raw = read_bytes(path)
    if name := seismograms.format_of(raw[:_SIGNATURE_BYTES]):
        source = Source(path, TextFile("", hashlib.sha256(raw).hexdigest(), None), [])
        return source, seismograms.read(source, raw, name)
    foreign.refuse_known(path, raw[:_SIGNATURE_BYTES])
    file = read_table_text(path)
    source = Source(path, file, plain_signs(file.text).split("\n"))
    if source.find(search_report.HEADINGS) is not None:
        raise source.holds(search_report.NAME, "use the AT2 files that it lists")
    for agency in _AGENCIES:
        if channels := agency.read(source):
            # Users and their programs write PEER's layout too, with titles of their own.
            return source, titles.with_factors(source, channels) if agency is peer else channels
    try:
        return source, titles.apply(source, plain.read(source, channel_chosen=channel_chosen))
    except InputError as error:
        raise foreign.explain(source, error) from None
