"""From whatever a program hands over to records."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, Protocol

from numpy.typing import NDArray
from pydantic import BaseModel

from hingewatch.basics.arguments import FilePath, is_path, unfit
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.units import M_S2_PER_UNIT, spell_unit
from hingewatch.records.bare_samples import Wanted, from_array, from_dict, is_array, is_series_list
from hingewatch.records.calibration import calibrated, in_unit, with_note
from hingewatch.records.dataframes import from_table, is_table
from hingewatch.records.notes import noted_for_caller
from hingewatch.records.reading import read_beside
from hingewatch.records.record import Record
from hingewatch.records.traces import Trace, from_trace

_EXPECTED = "paths, records from read(), an ObsPy Stream, a pandas DataFrame, or an array or a dict of samples"
_SAME_RATE = 0.01


class Table(Protocol):
    """A pandas `DataFrame` or `Series`."""

    def to_numpy(self) -> Any: ...


GivenRecords = FilePath | Record | Trace | Table | NDArray[Any] | Mapping[str, Any] | Iterable[Any]


@dataclass(frozen=True)
class Told:
    """What the caller says of records that leave it open."""

    unit: str | None = None
    table: TableOptions = field(default_factory=TableOptions)
    channels: Sequence[str] | None = None


def as_records(given: GivenRecords, told: Told, sensors: Sequence[Wanted] = ()) -> list[Record]:
    """An array's channels are the `sensors`, unless the caller has named them."""
    if told.unit is not None and spell_unit(told.unit) not in M_S2_PER_UNIT:
        raise unfit("unit", "a unit of acceleration, such as 'gal', 'g' or 'm/s2'", told.unit)
    if is_array(given) or (told.channels is not None and is_series_list(given)):
        return _in_told_unit(from_array(given, told.table, told.channels, sensors), told)
    if told.channels is not None:
        raise HingewatchError("channels: only an array takes it, since these records name their own channels")
    items = list(_items_of(given))
    paths = [one for one in items if is_path(one)]
    others = [one for one in items if not is_path(one)]
    in_memory = [_records_in(item, told.table, number, len(others)) for number, item in enumerate(others, 1)]
    if paths:
        return read_beside(list(chain(*in_memory)), paths, told.unit, told.table)
    return _in_told_unit(calibrated(list(chain(*in_memory))), told)


def is_bare(given: object) -> bool:
    """Samples in memory, as against records and files, which may hold counts."""
    if isinstance(given, list | tuple) and not is_array(given):
        return all(map(is_bare, given))
    return is_array(given) or is_table(given) or isinstance(given, Mapping)


def _in_told_unit(records: list[Record], told: Told) -> list[Record]:
    return [noted_for_caller(in_unit(record, told.unit)) for record in records]


def is_single(given: object) -> bool:
    """As against a collection of sources."""
    return is_path(given) or is_table(given) or isinstance(given, Record | Mapping) or _is_trace(given)


def is_collection(given: object) -> bool:
    """Bytes, an open file and a building can be gone through too, but hold no sources."""
    return isinstance(given, Iterable) and not isinstance(given, bytes | io.IOBase | BaseModel)


def _is_trace(given: object) -> bool:
    return hasattr(given, "stats") and hasattr(given, "data")


def _items_of(given: Any) -> Iterator[Any]:
    if is_table(given) and given.ndim == 1 and given.name is None:
        raise HingewatchError("records: a Series among others needs a name; or give a dict of each name and Series")
    if is_single(given):
        yield given
    elif is_array(given):
        raise HingewatchError("records: an array must be given alone; among others, give a dict of its channels")
    elif is_collection(given):
        for item in given:
            yield from _items_of(item)
    else:
        raise unfit("records", _EXPECTED, given)


def _records_in(item: Any, options: TableOptions, number: int, count: int) -> list[Record]:
    if isinstance(item, Mapping):
        return _numbered(from_dict(item, options), number, count)
    if is_table(item):
        return _numbered(from_table(item, options), number, count)
    record = item if isinstance(item, Record) else from_trace(item)
    if options.rate_hz and abs(options.rate_hz / record.rate_hz - 1) > _SAME_RATE:
        return [with_note(record, f"It has a rate of its own, {record.rate_hz:g} Hz, so rate_hz was not used.")]
    return [record]


def _numbered(records: list[Record], number: int, count: int) -> list[Record]:
    """Two tables that hold the same channel are then told apart, as two files are."""
    return [replace(record, file=f"{record.file} {number}") for record in records] if count > 1 else records
