"""Telling a file's format from its content, and reading it."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.files import decode
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.spectral import has_periods, has_spectrum_title
from hingewatch.basics.tables.workbooks import is_workbook
from hingewatch.records.formats import (
    cosmos,
    csmip,
    cwa,
    european,
    geonet,
    japanese,
    labview,
    matlab,
    miniseed,
    peer,
    smc,
    tdms,
    uff,
    win,
)
from hingewatch.records.formats.dates import NO_ZONE
from hingewatch.records.formats.lines import Lines
from hingewatch.records.formats.seismic import read_with_obspy
from hingewatch.records.formats.tabular import read_tabular
from hingewatch.records.record import Record

_HEAD_BYTES = 4096
_OBSPY_TEXT = re.compile(r"^(TIMESERIES |WID[12] |XW01|BEGIN (GSE|IMS)|DELTA: |DATASET )|-12345\.0", re.M)
_DOCUMENT = re.compile(r'\A\s*(\{\s*"|\[\s*[{\[]|<[?!a-zA-Z]|%PDF)|^\[\[\w+\]\]\s*$', re.M)
_NOT_RECORDS = {
    rb"%PDF": "a PDF",
    rb"%!": "a PostScript drawing",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|BM....\0\0\0\0": "an image",
    rb"TDSh": "the index of a TDMS file",
    rb"SQLite format 3": "a database",
}
_NOT_READ = {
    rb"\xd0\xcf\x11\xe0": "; save it as xlsx or CSV",
    rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|\x1f\x9d|..-lh\d-": "; it is a kind of archive that must be unpacked first",
    rb"\x89HDF": "; it is HDF5, so export it as CSV",
}


class TextFormat(NamedTuple):
    name: str
    recognises: Callable[[str], bool]
    read: Callable[[Lines], list[Record]]


class BinaryFormat(NamedTuple):
    name: str
    recognises: Callable[[bytes], bool]
    read: Callable[[bytes, str, TableOptions], list[Record]]
    remark: str = ""


def _without_options(
    read: Callable[[bytes, str], list[Record]],
) -> Callable[[bytes, str, TableOptions], list[Record]]:
    return lambda content, file, _: read(content, file)


BINARY_FORMATS = (
    BinaryFormat("miniSEED", miniseed.is_miniseed, _without_options(miniseed.read_miniseed)),
    BinaryFormat("TDMS", tdms.is_tdms, tdms.read_tdms),
    BinaryFormat("MATLAB", matlab.is_matlab, matlab.read_matlab),
    BinaryFormat("UFF58", uff.is_uff, _without_options(uff.read_uff)),
    BinaryFormat(win.WIN32, win.is_win32, _without_options(win.read_win32), "times from JST, which NIED keeps"),
    BinaryFormat(win.WIN, win.is_win, _without_options(win.read_win), NO_ZONE),
)
TEXT_FORMATS = (
    TextFormat("K-NET", japanese.is_knet, japanese.read_knet),
    TextFormat("JMA", japanese.is_jma, japanese.read_jma),
    TextFormat("CWA", cwa.is_cwa, cwa.read_cwa),
    TextFormat("LabVIEW", labview.is_lvm, labview.read_lvm),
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
    """Whatever goes wrong is a HingewatchError that names the file."""
    try:
        with np.errstate(all="ignore"):
            records = _read(content, file, options)
    except HingewatchError as error:
        if file in str(error):
            raise
        raise type(error)(f"{file}: {error}") from error
    except (ValueError, ArithmeticError) as error:  # header values that make no sense, such as a scale of 1/0
        raise HingewatchError(f"{file}: holds values that cannot be right: {error}") from error
    except Exception as error:
        raise HingewatchError(f"{file}: cannot be read: {_cause(error)}") from error
    if not (records := [record for record in records if len(record.samples)]):
        raise NoRecordsError(f"{file}: holds no samples")
    return records


def _read(content: bytes, file: str, options: TableOptions) -> list[Record]:
    _refuse_other_files(content, file)
    if is_workbook(content):
        return read_tabular(content, file, options)
    for binary_format in BINARY_FORMATS:
        if binary_format.recognises(content):
            return _read_binary(binary_format, content, file, options)
    head = head_of(content)
    for text_format in TEXT_FORMATS:
        if text_format.recognises(head):
            lines = Lines(decode(content, file, options.encoding).lstrip("\r\n"), file)
            return _described(text_format.read(lines), [f"{text_format.name} text", *lines.remarks], lines.notes)
    is_binary = bool(re.search(r"[\0-\x08\x0e-\x19]", head))
    if (is_binary or _OBSPY_TEXT.search(head)) and (records := read_with_obspy(content, file)) is not None:
        return records
    if is_binary:
        hint = next((hint for mark, hint in _NOT_READ.items() if re.match(mark, content, re.S)), "")
        raise NoRecordsError(f"{file}: is in no format that Hingewatch or ObsPy knows{hint}")
    if _DOCUMENT.search(head):
        raise NoRecordsError(f"{file}: is JSON, TOML, XML or a PDF, not a record")
    return _read_table(content, file, options, head)


def _read_table(content: bytes, file: str, options: TableOptions, head: str) -> list[Record]:
    """A spectrum that fails as a record is passed over, so that it does not stop the folder that it lies in."""
    try:
        return read_tabular(content, file, options)
    except NoRecordsError:
        raise
    except HingewatchError as error:
        if has_spectrum_title(head):
            problem = str(error).removeprefix(file)
            raise NoRecordsError(f"{file}: is a spectrum by its title; as a record{problem}") from error
        if has_periods(head):
            raise NoRecordsError(f"{file}: seems to be a spectrum: its first column rises in growing steps") from error
        raise


def _refuse_other_files(content: bytes, file: str) -> None:
    for mark, kind in _NOT_RECORDS.items():
        if re.match(mark, content, re.S):
            raise NoRecordsError(f"{file}: is {kind}, not a record")
    # It is rows of numbers, so it would pass for a table.
    if PurePath(file).name == "settled" and re.fullmatch(rb"[\d\s]*", content):
        raise NoRecordsError(f"{file}: is the server's note of what it has assessed, not a record")


def _read_binary(found: BinaryFormat, content: bytes, file: str, options: TableOptions) -> list[Record]:
    try:
        return _described(found.read(content, file, options), [found.name, found.remark], [])
    except HingewatchError:
        raise
    except Exception as error:  # other people's readers raise whatever their parsing runs into
        raise HingewatchError(f"{file}: not readable as {found.name}: {_cause(error)}") from error


def _described(records: list[Record], remarks: list[str], notes: list[str]) -> list[Record]:
    return [
        replace(
            record,
            layout="; ".join(filter(None, dict.fromkeys([*remarks, record.layout]))),
            notes=tuple(dict.fromkeys([*record.notes, *notes])),
        )
        for record in records
    ]


def _cause(error: Exception) -> str:
    return str(error)[:200] or type(error).__name__
