"""Tables from loggers, phones and spreadsheets: each column is a channel."""

import re

import numpy as np

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.table import Column, read_table
from hingewatch.basics.tables.timing import row_times
from hingewatch.records.record import Record
from hingewatch.records.traces import unit_and_quantity
from hingewatch.records.uneven import even_runs

_NAMED_QUANTITIES = {"velocity": r"(?i)\bvel|(?<!加)速度", "displacement": r"(?i)\bdisp|\bdrift|変位"}


def read_tabular(content: bytes, file: str, options: TableOptions) -> list[Record]:
    table = read_table(content, file, options)
    times, columns = row_times(table, options)
    values = np.array([column.values for column in columns])
    if any(column.name == "SampleTimeFine" for column in table.columns) and np.mean(values[:, 0] == 0) > 0.5:
        times, values = times[1:], values[:, 1:]  # Xsens fills its first row with zeros
    if len(times) < 2 or times[-1] <= times[0]:
        raise HingewatchError(f"{file}: holds fewer than two samples")
    runs = even_runs(times, values)
    names = [column.name for column in columns]
    return [
        Record(_name(column, names), start, rate, samples[at], unit, file, column.number, quantity)
        for at, column in enumerate(columns)
        for unit, quantity in [_meaning(column)]
        for start, rate, samples in runs
    ]


def _name(column: Column, names: list[str]) -> str:
    if not column.name:
        return str(column.number)
    return column.name if names.count(column.name) == 1 else f"{column.heading} #{column.number}"


def _meaning(column: Column) -> tuple[str | None, str]:
    if column.unit:
        return unit_and_quantity(column.unit)
    named = (quantity for quantity, pattern in _NAMED_QUANTITIES.items() if re.search(pattern, column.name))
    return None, next(named, "acceleration")
