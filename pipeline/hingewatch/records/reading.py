"""From files, folders and archives to records."""

import io
import os
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from hingewatch.basics.arguments import FilePath, checked, is_path, unfit
from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.files import MOST_FILES, decode, read_bytes
from hingewatch.basics.keywords import in_callers_words
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.units import M_S2_PER_UNIT, quantity_of, spell_unit
from hingewatch.records.archives import Unpacker, is_archive, is_hidden
from hingewatch.records.calibration import calibrated, in_unit
from hingewatch.records.collection import PassedOver, Records
from hingewatch.records.detection import head_of, records_in
from hingewatch.records.formats.win_channels import ChannelTables, is_channel_table
from hingewatch.records.notes import noted_for_caller
from hingewatch.records.record import Record
from hingewatch.records.station_xml import Sensitivities, is_station_xml

MOST_CHANNELS = 5000
_PATHS = "paths of files, folders or archives, one by one or in a list"


@checked
def read(
    *paths: FilePath | Iterable[FilePath],
    unit: str | None = None,
    rate_hz: float | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    layout: str | None = None,
) -> Records:
    """Every channel in the given files, folders and archives, whose formats are told from their content.

    StationXML or a WIN channel table among them calibrates the counts. The keywords say what a file may leave open:
    the unit of channels that state none, and a table's sample rate, time unit, decimal mark, code page and layout.
    The result is a list of records, whose `passed_over` names the files that gave none.
    """
    options = TableOptions(rate_hz, time_unit, decimal, encoding, layout)
    return read_beside([], [one for given in paths for one in _each_of(given)], unit, options)


def read_beside(records: list[Record], paths: list[Any], unit: str | None, options: TableOptions) -> Records:
    """Those records and the files' together, since StationXML among the files calibrates both."""
    reader = Reader(unit, options)
    reader.records += records
    if not (sources := list(map(_path, paths))):
        raise HingewatchError(f"read(): expected {_PATHS}, got none")
    for path in sources:
        if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises for a name that is too long
            reader.take_all(folder_contents(path), str(path), depth=0)
        else:
            reader.take(read_bytes(path), str(path))
    found = reader.finish(", ".join(map(str, sources)))
    passed_over = [PassedOver(one.file, in_callers_words(one.why)) for one in found.passed_over]
    return Records(map(noted_for_caller, found), passed_over)


def _each_of(given: object) -> Iterable[object]:
    """Bytes, an open file and a table can be gone through too, but hold no paths."""
    if isinstance(given, str | bytes | io.IOBase | Mapping) or getattr(given, "ndim", 1) != 1:
        return [given]
    return given if isinstance(given, Iterable) else [given]


def _path(given: Any) -> Path:
    if not is_path(given) or given == "" or "\0" in str(given):
        raise unfit("read()", _PATHS, given)
    return Path(os.fsdecode(given))


def _require_acceleration(unit: str) -> None:
    spelt = spell_unit(unit)
    if spelt in M_S2_PER_UNIT:
        return
    quantity = quantity_of(spelt)
    if quantity == "acceleration":
        problem = "is a multiple of a unit"
    elif quantity == "raw":
        problem = "is a logger's own unit"
    elif quantity:
        problem = f"is a unit of {quantity}"
    else:
        problem = "is not a known unit"
    raise HingewatchError(f"--unit: {unit!r} {problem}; expected one of {', '.join(M_S2_PER_UNIT)}")


class Reader:
    """Gathers files' records. They are calibrated at the end, since StationXML may come last."""

    def __init__(self, unit: str | None, options: TableOptions) -> None:
        if unit is not None:
            _require_acceleration(unit)
        self.records: list[Record] = []
        self.sensitivities = Sensitivities()
        self._unit, self._options = unit, options
        self._channels: set[tuple[str, str]] = set()
        self._unpacker, self._channel_tables = Unpacker(), ChannelTables()
        self._passed_over: list[PassedOver] = []

    def finish(self, source: str) -> Records:
        records = calibrated([self._with_count_size(record) for record in self.records])
        if not records:
            raise HingewatchError(f"{source}: no waveform was found, and acceleration is needed")
        if not any(record.quantity == "acceleration" for record in records):
            first = records[0]
            raise HingewatchError(f"{first.file}: {first.id} is {first.quantity}, and acceleration is needed")
        return Records([in_unit(record, self._unit) for record in records], self._passed_over)

    def take(self, content: bytes, file: str, depth: int = 0) -> None:
        if is_archive(content, file):
            self.take_all(self._unpacker.members(content, file, depth), file, depth + 1)
        elif is_station_xml(head := head_of(content)):
            self.sensitivities.add(content, file)
        elif is_channel_table(head):
            self._channel_tables.add(decode(content, file), file)
        else:
            records = records_in(content, file, self._options)
            self.records += records
            self._channels |= {(file, record.id) for record in records}
            if len(self._channels) > MOST_CHANNELS:
                raise HingewatchError(
                    f"{file}: brings the channels to more than {MOST_CHANNELS:,}, the most that are read"
                )

    def take_all(self, members: Iterable[tuple[bytes | None, str]], container: str, depth: int) -> None:
        """Notes and other quantities are passed over. A damaged record is not."""
        first = len(self._passed_over)
        taken = 0
        for content, file in members:
            listed = len(self._passed_over)
            try:
                if content is None:
                    raise NoRecordsError("is a link or a device, which is never followed")
                self.take(content, file, depth)
                taken += 1
            except NoRecordsError as error:
                if len(self._passed_over) == listed:  # an archive's own files are listed already
                    self._passed_over.append(PassedOver(file, str(error).removeprefix(file).lstrip(":, ")))
        if not taken:
            reasons = [f"{one.file}: {one.why}" for one in self._passed_over[first : first + 5]]
            raise NoRecordsError("\n".join([f"{container}: holds no acceleration records", *reasons]))

    def _with_count_size(self, record: Record) -> Record:
        return self.sensitivities.apply(self._channel_tables.apply(record))


def folder_contents(folder: Path) -> Iterator[tuple[bytes, str]]:
    paths = sorted(islice(folder.rglob("*"), MOST_FILES + 1))
    if len(paths) > MOST_FILES:
        raise HingewatchError(f"{folder}: holds more than {MOST_FILES:,} files, the most that are read")
    for path in paths:
        if path.is_file() and not is_hidden(path.relative_to(folder).parts):
            yield read_bytes(path), str(path)
