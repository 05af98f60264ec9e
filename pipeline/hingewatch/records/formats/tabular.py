"""Tables from loggers, phones, spreadsheets and DataFrames."""

from collections import Counter
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from hingewatch.basics.column_headings import Heading
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.tables.column import Column
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.series import Series, read_series
from hingewatch.basics.tables.time_columns import is_xsens_clock
from hingewatch.records.measurand import measurand_of
from hingewatch.records.record import Record
from hingewatch.records.uneven import even_runs


def read_tabular(content: bytes, file: str, options: TableOptions) -> list[Record]:
    found = read_series(content, file, options)
    uses = Counter(column.name for series in found for column in series.channels)
    return [record for series in found for record in _records(series, file, uses)]


def read_frame(frame: Any, options: TableOptions) -> list[Record]:
    """A pandas DataFrame, read as the table that it would be saved as."""
    index = frame.index
    if index.nlevels == 1 and index.name is None:
        if index.dtype.kind in "fmM":
            frame = frame.rename_axis("time")
        elif index.dtype.kind != "O" and not (index.is_monotonic_increasing and index.is_unique):
            frame = frame.reset_index(drop=True)  # it was left over from sorting or joining
        frame = frame.rename_axis(frame.index.name or "index")
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    frame = frame.set_axis(names, axis="columns").reset_index(allow_duplicates=True)
    for at, kind in enumerate(frame.dtypes):
        if kind.kind == "m":
            frame.isetitem(at, frame.iloc[:, at].dt.total_seconds().astype(str) + " s")
    text = frame.to_csv(index=False, na_rep="nan")
    options = replace(options, decimal=".", encoding="utf-8")
    return read_tabular(text.encode(errors="replace"), "the DataFrame", options)


def _records(series: Series, file: str, uses: Counter[str]) -> list[Record]:
    times = series.timing.seconds
    values = np.array([column.values for column in series.channels])
    if any(map(is_xsens_clock, series.clocks)) and np.mean(values[:, 0] == 0) > 0.5:
        times, values = times[1:], values[:, 1:]  # Xsens fills its first row with zeros
    if len(times) < 2 or times[-1] <= times[0]:
        raise HingewatchError(f"{file}: holds fewer than two samples")
    runs = even_runs(times, values, rounding_s=series.timing.rounding_s)
    first_channel = np.concatenate([samples[0] for _, _, samples in runs])
    is_as_written = np.array_equal(first_channel, values[0], equal_nan=True)
    layout = f"table; {series.layout}" + ("" if is_as_written else "; uneven steps, resampled")
    titled = _quantity_in_title(series.sheet) or _quantity_in_title(PurePath(file).stem)
    records = []
    for at, column in enumerate(series.channels):
        name = column.name if uses[column.name] == 1 else f"{column.heading.text} #{column.number}"
        quantity, unit, factor = measurand_of(column.unit, column.heading.named_quantity or titled)
        notes = (*series.notes, *_over_range(column), *_unknown_unit(column))
        records += [
            Record(
                name,
                start,
                rate,
                samples[at] * factor,
                unit,
                file,
                column.number,
                quantity,
                layout=layout,
                notes=notes,
                other_names=column.other_names,
            )
            for start, rate, samples in runs
        ]
    return records


def _quantity_in_title(title: str) -> str | None:
    """Only where it says nothing else, as "Velocity" and "Gyroscope" do and "drift_test_3" does not."""
    heading = Heading.of(title)
    return heading.named_quantity if len(heading.words) == 1 and not heading.says("temperature") else None


def _unknown_unit(column: Column) -> list[str]:
    written = column.heading.text if column.heading.has_multiplier else column.unknown_unit
    return [f"The unit in {written!r} is not understood or applied."] if written else []


def _over_range(column: Column) -> list[str]:
    if not (lines := column.over_range_lines):
        return []
    where = f"line {lines[0]}" if len(lines) == 1 else f"{len(lines)} lines from line {lines[0]}"
    return [f"{column.name} is marked as over its range in {where}, and has no value there."]
