"""From files, folders and zip files, or an ObsPy stream, to records."""

import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path, PurePosixPath

from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.files import MOST_BYTES, MOST_FILES, open_zip, read_bytes
from hingewatch.basics.tables.cells import is_workbook
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.units import quantity_of, spell_unit
from hingewatch.records.detection import head_of, records_in
from hingewatch.records.record import Record
from hingewatch.records.station_xml import Sensitivities, is_station_xml

MOST_CHANNELS = 5000
_DEEPEST_ZIP = 3


def read(
    *paths: str | os.PathLike[str],
    unit: str | None = None,
    rate_hz: float | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[Record]:
    """Every channel in the given files, folders and zip files, whose formats are told from their content.

    StationXML among them calibrates the counts. The keywords say what a file may leave open: the unit of channels
    that state none, and a table's sample rate, time unit, decimal mark and code page.
    """
    reader = Reader(unit, TableOptions(rate_hz, time_unit, decimal, encoding))
    for path in map(Path, paths):
        if path.is_dir():
            reader.take_all(folder_contents(path), str(path), depth=0)
        else:
            reader.take(read_bytes(path), str(path))
    return reader.finish(", ".join(map(str, paths)))


def by_channel(records: Iterable[Record]) -> list[list[Record]]:
    """The runs of each channel of each file."""
    channels: dict[tuple[str, str], list[Record]] = {}
    for record in records:
        channels.setdefault((record.file, record.id), []).append(record)
    return list(channels.values())


class Reader:
    """Gathers files' records. They are calibrated at the end, since StationXML may come last."""

    def __init__(self, unit: str | None, options: TableOptions) -> None:
        if unit is not None and (quantity := quantity_of(spell_unit(unit))) != "acceleration":
            raise HingewatchError(f"--unit: {unit!r} is {quantity or 'not known'}, not acceleration")
        self.records: list[Record] = []
        self.sensitivities = Sensitivities()
        self._unit, self._options = unit, options
        self._channels: set[tuple[str, str]] = set()
        self._unpacked = 0

    def finish(self, source: str) -> list[Record]:
        records, unit = [self.sensitivities.apply(record) for record in self.records], self._unit
        if not any(record.quantity == "acceleration" for record in records):
            held = (
                f"{records[0].file}: {records[0].id} is {records[0].quantity}"
                if records
                else f"{source}: no waveform was found"
            )
            raise HingewatchError(f"{held}, and acceleration is needed")
        return [replace(r, unit=unit) if unit and not r.unit and r.quantity == "acceleration" else r for r in records]

    def take(self, content: bytes, file: str, depth: int = 0) -> None:
        if content.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not is_workbook(content):
            self.take_all(self._entries(content, file, depth), file, depth + 1)
        elif is_station_xml(head_of(content)):
            self.sensitivities.add(content, file)
        else:
            records = records_in(content, file, self._options)
            self.records += records
            self._channels |= {(file, record.id) for record in records}
            if len(self._channels) > MOST_CHANNELS:
                raise HingewatchError(
                    f"{file}: brings the channels to more than {MOST_CHANNELS:,}, the most that are read"
                )

    def take_all(self, members: Iterator[tuple[bytes, str]], container: str, depth: int) -> None:
        """Notes and other quantities are passed over. A damaged record is not."""
        passed_over, taken = [], 0
        for content, file in members:
            try:
                self.take(content, file, depth)
                taken += 1
            except NoRecordsError as error:
                passed_over.append(str(error))
        if not taken:
            raise NoRecordsError("\n".join([f"{container}: holds no acceleration records", *passed_over[:5]]))

    def _entries(self, content: bytes, file: str, depth: int) -> Iterator[tuple[bytes, str]]:
        with open_zip(content, file) as archive:
            self._unpacked += sum(entry.file_size for entry in archive.infolist())
            if depth >= _DEEPEST_ZIP or self._unpacked > MOST_BYTES:
                raise HingewatchError(
                    f"{file}: zip files may nest {_DEEPEST_ZIP} deep and hold {MOST_BYTES / 1e6:,.0f} MB"
                )
            for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
                if not entry.is_dir() and not _is_hidden(PurePosixPath(entry.filename).parts):
                    try:
                        unpacked = archive.read(entry)
                    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError) as error:
                        raise HingewatchError(f"{file}/{entry.filename}: cannot be unpacked: {error}") from error
                    yield unpacked, f"{file}/{entry.filename}"


def folder_contents(folder: Path) -> Iterator[tuple[bytes, str]]:
    paths = sorted(islice(folder.rglob("*"), MOST_FILES + 1))
    if len(paths) > MOST_FILES:
        raise HingewatchError(f"{folder}: holds more than {MOST_FILES:,} files, the most that are read")
    for path in paths:
        if path.is_file() and not _is_hidden(path.relative_to(folder).parts):
            yield read_bytes(path), str(path)


def _is_hidden(parts: tuple[str, ...]) -> bool:
    """What file managers and spreadsheets leave beside the real files."""
    return any(part.startswith((".", "__MACOSX", "~$")) and part not in (".", "..") for part in parts)
