"""Telling a file's format from its content, and reading it."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.files import decode
from hingewatch.basics.tables.cells import is_workbook
from hingewatch.basics.tables.options import TableOptions
from hingewatch.records.formats import cosmos, csmip, european, geonet, japanese, peer, smc
from hingewatch.records.formats.lines import Lines
from hingewatch.records.formats.miniseed import is_miniseed, read_miniseed
from hingewatch.records.formats.seismic import read_with_obspy
from hingewatch.records.formats.tabular import read_tabular
from hingewatch.records.record import Record

_HEAD_BYTES = 4096
_OBSPY_TEXT = re.compile(r"^(TIMESERIES |WID[12] |XW01|BEGIN (GSE|IMS)|DELTA: |DATASET )|-12345\.0", re.M)
_DOCUMENT = re.compile(r'\A\s*(\{\s*"|\[\s*[{\[]|<[?!a-zA-Z]|%PDF)|^\[\[\w+\]\]\s*$', re.M)


class TextFormat(NamedTuple):
    name: str
    recognises: Callable[[str], bool]
    read: Callable[[Lines], list[Record]]


TEXT_FORMATS = (
    TextFormat("K-NET", japanese.is_knet, japanese.read_knet),
    TextFormat("JMA", japanese.is_jma, japanese.read_jma),
    TextFormat("PEER", peer.is_peer, peer.read_peer),
    TextFormat("COSMOS", cosmos.is_cosmos, cosmos.read_cosmos),
    TextFormat("GeoNet", geonet.is_geonet, geonet.read_geonet),
    TextFormat("CSMIP", csmip.is_csmip, csmip.read_csmip),
    TextFormat("SMC", smc.is_smc, smc.read_smc),
    TextFormat("ESM", european.is_dyna, european.read_dyna),
    TextFormat("AFAD", european.is_afad, european.read_afad),
)


def head_of(content: bytes) -> str:
    return decode(content[:_HEAD_BYTES], "", errors="replace").lstrip("\r\n")


def records_in(content: bytes, file: str, options: TableOptions) -> list[Record]:
    try:
        with np.errstate(all="ignore"):
            records = _read(content, file, options)
    except (ValueError, ArithmeticError) as error:  # header values that make no sense, such as a scale of 1/0
        raise HingewatchError(f"{file}: holds values that cannot be right: {error}") from error
    if not (records := [record for record in records if len(record.samples)]):
        raise NoRecordsError(f"{file}: holds no samples")
    return records


def _read(content: bytes, file: str, options: TableOptions) -> list[Record]:
    if is_workbook(content):
        return read_tabular(content, file, options)
    if is_miniseed(content):
        return read_miniseed(content, file)
    head = head_of(content)
    for text_format in TEXT_FORMATS:
        if text_format.recognises(head):
            return text_format.read(Lines(decode(content, file, options.encoding).lstrip("\r\n"), file))
    is_binary = bool(re.search(r"[\0-\x08\x0e-\x19]", head))
    if (is_binary or _OBSPY_TEXT.search(head)) and (records := read_with_obspy(content, file)) is not None:
        return records
    if is_binary:
        hint = "; save it as xlsx or CSV" if content.startswith(b"\xd0\xcf\x11\xe0") else ""
        raise NoRecordsError(f"{file}: is in no format that Hingewatch or ObsPy knows{hint}")
    if _DOCUMENT.search(head):
        raise NoRecordsError(f"{file}: is JSON, TOML, XML or a PDF, not a record")
    return read_tabular(content, file, options)
