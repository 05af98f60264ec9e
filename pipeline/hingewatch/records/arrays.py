"""Bare samples as records: a NumPy array, nested lists, or a dict of channels."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hingewatch.basics.arguments import unfit
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.headings import Heading
from hingewatch.basics.units import M_S2_PER_UNIT, si_per
from hingewatch.records.record import Record

_SOURCE = "the array"
_MOST_NAMED = 6


class Wanted(NamedTuple):
    """A channel that a building file asks for."""

    channel: str
    file: str | None = None


def is_array(given: object) -> bool:
    """Numbers, or rows of them, as against a list of paths or records."""
    if isinstance(given, np.ndarray):
        return given.dtype.kind not in "US"
    if not isinstance(given, list | tuple) or not given:
        return False
    return isinstance(given[0], Real) or is_array(given[0]) or type(given[0]).__name__ == "Series"


def from_array(
    given: Any, rate_hz: float | None, channels: Sequence[str] | None, sensors: Sequence[Wanted]
) -> list[Record]:
    """Its rows or its columns are the `channels`, or else the `sensors`, in order."""
    if channels is None and getattr(getattr(given, "dtype", None), "names", None):
        return from_dict({name: given[name] for name in given.dtype.names}, rate_hz)
    if channels is not None:
        if len(set(channels)) < len(channels):
            raise unfit("channels", "each name once", list(channels))
        rows, _ = _by_channel(_numbers(given, "records"), len(channels), "names in `channels`")
        return from_dict(dict(zip(channels, rows, strict=True)), rate_hz)
    rows, lines = _by_channel(_numbers(given, "records"), len(sensors), "sensors of the building file")
    named = ", ".join(sensor.channel for sensor in sensors[:_MOST_NAMED]) + ", …" * (len(sensors) > _MOST_NAMED)
    note = f"Its {lines} were taken as the building file's sensors, in order: {named}."
    records = [_record(sensor.channel, row, rate_hz) for sensor, row in zip(sensors, rows, strict=True)]
    return [
        replace(record, file=sensor.file or _SOURCE, notes=(note,))
        for record, sensor in zip(records, sensors, strict=True)
    ]


def from_dict(given: Mapping[Any, Any], rate_hz: float | None) -> list[Record]:
    """All channels start together."""
    records = []
    for name, values in given.items():
        if (samples := _numbers(values, f"records[{name!r}]")).ndim != 1:
            raise unfit(f"records[{name!r}]", "one row of samples", values)
        records.append(_as_headed(_record(str(name), samples, rate_hz)))
    if len({len(record.samples) for record in records}) > 1:
        note = "Its channels differ in length, and were taken to start together."
        return [replace(record, notes=(note,)) for record in records]
    return records


def _record(name: str, samples: NDArray[Any], rate_hz: float | None) -> Record:
    if rate_hz is None:
        raise HingewatchError("bare samples have no times; give their samples a second as rate_hz=")
    return Record(name, 0.0, float(rate_hz), samples, file=_SOURCE)


def _as_headed(record: Record) -> Record:
    """A name may state a unit, as a table's heading does."""
    heading = Heading.of(record.id)
    if heading.names_time:
        raise HingewatchError(f"records: {record.id} seems to hold times; leave it out, or give a pandas DataFrame")
    if not heading.unit or heading.quantity in (None, "raw"):
        return record
    if heading.quantity != "acceleration":
        return replace(record, quantity=str(heading.quantity))
    if heading.unit in M_S2_PER_UNIT:
        return replace(record, unit=heading.unit)
    return replace(record, samples=record.samples * si_per(heading.unit), unit="m/s2")


def _numbers(given: Any, name: str) -> NDArray[Any]:
    """A copy, with NaN for what is masked or None."""
    try:
        samples: Any = np.ma.array(given) if _has_masks(given) else np.array(given)
        if samples.dtype.kind == "O" or (samples.dtype.kind in "iuf" and np.ma.isMaskedArray(samples)):
            samples = np.ma.filled(samples.astype(float), np.nan)
    except (TypeError, ValueError):
        raise unfit(name, "rows of numbers, all of one length", given) from None
    if samples.dtype.kind not in "iuf" or not samples.size:
        raise unfit(name, "samples that are real numbers", given)
    return np.asarray(samples)


def _has_masks(given: Any) -> bool:
    return any(map(np.ma.isMaskedArray, given if isinstance(given, list | tuple) else [given]))


def _by_channel(samples: NDArray[Any], count: int, named_by: str) -> tuple[NDArray[Any], str]:
    """As [channel, sample], and whether the channels were its rows or its columns."""
    table = np.atleast_2d(samples)
    if table.ndim > 2 or count not in table.shape:
        has_times = table.ndim == 2 and count + 1 in table.shape
        raise HingewatchError(
            f"records: the array's shape is {samples.shape}; expected a row or a column for each of the {count}"
            f" {named_by}. {'Leave out any times, or name' if has_times else 'Name'} its own with channels="
        )
    if table.shape[0] == table.shape[1]:
        raise HingewatchError(
            f"records: the array's shape is {samples.shape}, so its rows or its columns could be the channels;"
            " give a dict of each channel's name and samples"
        )
    return (table, "rows") if len(table) == count else (table.T, "columns")
