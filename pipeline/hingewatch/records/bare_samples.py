"""Bare samples as records: a NumPy array, nested lists, pandas's unnamed columns, or a dict of channels."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hingewatch.basics.arguments import unfit
from hingewatch.basics.column_headings import Heading
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.tables.options import TableOptions
from hingewatch.records.dataframes import are_unnamed, columns_of, from_column, has_own_index, is_one_column, is_table
from hingewatch.records.measurand import measurand_of
from hingewatch.records.record import Record

_SOURCE = "the array"
_MOST_NAMED = 6


class Wanted(NamedTuple):
    """A channel that a building file asks for."""

    channel: str
    file: str | None = None


def is_array(given: object) -> bool:
    """Numbers, or rows of them without names, as against a list of paths or records."""
    if isinstance(given, np.ndarray):
        return given.dtype.kind not in "US"
    if is_table(given):
        return are_unnamed(columns_of(given))
    if not isinstance(given, list | tuple) or not given:
        return False
    if is_series_list(given):
        return are_unnamed(given)
    return isinstance(given[0], Real) or (is_array(given[0]) and not any(map(_is_named_table, given)))


def is_series_list(given: object) -> bool:
    return isinstance(given, list | tuple) and bool(given) and all(is_table(one) and one.ndim == 1 for one in given)


def _is_named_table(given: object) -> bool:
    return is_table(given) and not is_array(given)


def from_array(
    given: Any, options: TableOptions, channels: Sequence[str] | None, sensors: Sequence[Wanted]
) -> list[Record]:
    """Its rows or its columns are the `channels`, or else the `sensors`, in order."""
    if channels is None and getattr(getattr(given, "dtype", None), "names", None):
        return from_dict({name: given[name] for name in given.dtype.names}, options)
    if channels is not None:
        if len(set(channels)) < len(channels):
            raise unfit("channels", "each name once", list(channels))
        rows, _ = _channels_of(given, len(channels), "names in `channels`")
        return from_dict(dict(zip(channels, rows, strict=True)), options)
    rows, lines = _channels_of(given, len(sensors), "sensors of the building file")
    named = ", ".join(sensor.channel for sensor in sensors[:_MOST_NAMED])
    if len(sensors) > _MOST_NAMED:
        named += ", …"
    note = f"Its {lines} were taken as the building file's sensors, in order: {named}."
    _require_times_for_all_or_none(rows)
    return [
        replace(record, file=sensor.file or _SOURCE, notes=(note, *record.notes))
        for sensor, row in zip(sensors, rows, strict=True)
        for record in _runs(sensor.channel, row, options)
    ]


def from_dict(given: Mapping[Any, Any], options: TableOptions) -> list[Record]:
    """All channels start together, unless each is a `Series` whose index gives its times."""
    records: list[Record] = []
    _require_times_for_all_or_none(list(given.values()))
    for name, values in given.items():
        column = columns_of(values)[0] if is_one_column(values) else values
        if Heading.of(str(name)).names_time:
            raise HingewatchError(f"records: {name} seems to hold times; leave it out, or give a pandas DataFrame")
        runs = _runs(str(name), column, options)
        records += runs if _heading_with_unit(column, str(name)) else map(_as_headed, runs)
    is_untimed = all(record.start == 0 for record in records)
    if is_untimed and len({len(record.samples) for record in records}) > 1:
        note = "Its channels differ in length, and were taken to start together."
        return [replace(record, notes=(note, *record.notes)) for record in records]
    return records


def _channels_of(given: Any, count: int, named_by: str) -> tuple[list[Any], str]:
    """Each channel's samples, and whether they were its rows or its columns. A `Series` keeps its index."""
    if has_own_index(given):
        lines, word = columns_of(given), "columns"
    elif isinstance(given, list | tuple) and any(map(is_one_column, given)):
        lines, word = [columns_of(one)[0] if is_one_column(one) else one for one in given], "rows"
    else:
        table, word = _by_channel(_numbers(given, "records"), count, named_by)
        return list(table), word
    if len(lines) != count:
        raise HingewatchError(
            f"records: expected one channel for each of the {count} {named_by}, got {len(lines)}."
            " Name its own with channels="
        )
    return lines, word


def _require_times_for_all_or_none(channels: Sequence[Any]) -> None:
    """Bare samples start at 0, so there is no telling how they lie beside a clock that does not."""
    timed = [one for one in channels if is_table(one) and len(one) and one.index.dtype.kind in "fmM"]
    if len(timed) < len(channels) and any(one.index.dtype.kind == "M" or one.index[0] for one in timed):
        raise HingewatchError("records: some channels have times in their index and some have none; give all or none")


def _runs(name: str, values: Any, options: TableOptions) -> list[Record]:
    heading = _heading_with_unit(values, name)
    if is_one_column(values) and (heading or has_own_index(values)):
        return [replace(run, id=name, file=_SOURCE) for run in from_column(values, heading, options)]
    if (samples := _numbers(values, f"records[{name!r}]")).ndim != 1:
        raise unfit(f"records[{name!r}]", "one row of samples", values)
    return [_record(name, samples, options.rate_hz)]


def _heading_with_unit(values: Any, name: str) -> str | None:
    """The own name of a `Series` that goes by another, if it states a unit."""
    own = values.name if is_table(values) and values.ndim == 1 else None
    if not isinstance(own, str) or not (unit := Heading.of(own).unit):
        return None
    if Heading.of(name).unit not in (None, unit):
        raise HingewatchError(f"records: {name} is a Series named {own}, which states another unit")
    return own


def _record(name: str, samples: NDArray[Any], rate_hz: float | None) -> Record:
    if rate_hz is None:
        raise HingewatchError("bare samples have no times; give their samples a second as rate_hz=")
    return Record(name, 0.0, float(rate_hz), samples, file=_SOURCE)


def _as_headed(record: Record) -> Record:
    """A name may state a unit, as a table's heading does."""
    quantity, unit, factor = measurand_of(Heading.of(record.id).unit, record.quantity)
    if not unit:
        return replace(record, quantity=quantity)
    return replace(record, samples=record.samples if factor == 1 else record.samples * factor, unit=unit)


def _numbers(given: Any, name: str) -> NDArray[Any]:
    """A copy, with NaN for what is masked or None."""
    try:
        if is_table(given) and not all(isinstance(one.dtype, np.dtype) for one in columns_of(given)):
            given = given.to_numpy(float, na_value=np.nan)  # pandas's own types have their own missing value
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
