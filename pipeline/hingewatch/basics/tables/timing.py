"""When each row of a table was taken."""

import re

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.table import Column, Table
from hingewatch.basics.units import SECONDS_PER_UNIT, quantity_of

_TIME_NAME = re.compile(r"(?i)^t$|time|^sec|^elapsed|^date|^zeit|^temps$|^tiempo|^tempo|時間|時刻|秒|日時")
_COUNTER_NAME = re.compile(r"(?i)counter|^(n|i|no\.?|index|samples?|step|row|番号)$")
_MICROSECOND_COUNTERS = {"sampletimefine"}  # Xsens: 32 bits, wrapping
_DAY = 86400


def row_times(table: Table, options: TableOptions) -> tuple[Array, list[Column]]:
    """Each row's time in seconds, never falling, and the columns that are neither time nor counter."""
    clocks = [column for column in table.columns if _tells_time(column)]
    counters = [c for c in table.columns if c not in clocks and _COUNTER_NAME.search(c.name) and _rises(c.values)]
    first = table.columns[:1]
    unnamed = not (clocks or counters or first[0].unit)
    if unnamed and len(table.columns) > 1 and len(table.lines) > 8 and _rises(first[0].values):
        clocks = first
    data = [column for column in table.columns if column not in clocks and column not in counters]
    if not data:
        raise NoRecordsError(f"{table.file}: has a time column and nothing else")

    for column in sorted(clocks, key=lambda column: -len(np.unique(column.values))):
        if (times := _seconds(column, options)) is not None:
            _check(times, column, table, options)
            return times, data
    if options.rate_hz is None:
        if clocks:
            raise HingewatchError(
                f"{table.file}: the time column, {clocks[0].heading or 'the first'}, states no unit;"
                " give it with --time-unit, or the samples a second with --rate"
            )
        raise HingewatchError(f"{table.file}: has no time column; give the samples a second with --rate")
    for counter in counters + clocks:
        if np.isfinite(counter.values).all() and _rises(counter.values):  # it shows rows that were lost
            return (counter.values - counter.values[0]) / np.median(np.diff(counter.values)) / options.rate_hz, data
    return np.arange(len(table.lines)) / options.rate_hz, data


def is_time_or_counter(column: Column) -> bool:
    return _tells_time(column) or (bool(_COUNTER_NAME.search(column.name)) and _rises(column.values))


def _tells_time(column: Column) -> bool:
    quantity = quantity_of(column.unit)
    return column.is_clock or quantity == "time" or (quantity is None and bool(_TIME_NAME.search(column.name)))


def _rises(values: Array) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool(len(steps) and (steps > 0).all())


def _seconds(column: Column, options: TableOptions) -> Array | None:
    """None where the unit is not known, or the column is too coarse to tell rows apart and a rate is given."""
    values = column.values
    known = values[np.isfinite(values)]
    if len(known) < 2 or (options.rate_hz and len(np.unique(known)) < 0.75 * len(known)):
        return None
    if column.is_clock:
        return _unwrap(values, _DAY)
    if column.name.lower() in _MICROSECOND_COUNTERS:
        return _unwrap(values, 2**32) * 1e-6
    if unit := (column.unit if column.unit in SECONDS_PER_UNIT else options.time_unit):
        return values * SECONDS_PER_UNIT[unit]
    step = float(np.median(np.diff(known)))
    for per_second in (1, 1e3, 1e6, 1e9):  # only one unit puts a Unix time in this century
        if 9.4e8 < known[0] / per_second < 4.2e9 and 1e-4 <= step / per_second <= 0.2:
            return values / per_second
    # Read as milliseconds, such steps would mean over 5,000 samples a second.
    return values if 0 < step <= 0.2 else None


def _unwrap(values: Array, period: float) -> Array:
    return values + period * np.cumsum(np.abs(np.diff(values, prepend=values[0]) + period) < period / 100)


def _check(times: Array, column: Column, table: Table, options: TableOptions) -> None:
    name = column.heading or "the first column"
    if (blank := np.flatnonzero(np.isnan(times))).size:
        raise HingewatchError(f"{table.file}, line {table.lines[blank[0]]}: the time in {name} is missing")
    steps = np.diff(times)
    if (back := np.flatnonzero(steps < 0)).size:
        raise HingewatchError(f"{table.file}, line {table.lines[back[0] + 1]}: the time in {name} runs backwards")
    if np.count_nonzero(steps) < 0.75 * len(steps):
        raise HingewatchError(f"{table.file}: {name} is too coarse to tell the rows apart; give --rate")
    rate = 1 / float(np.median(steps))
    if options.rate_hz and not 0.8 < options.rate_hz / rate < 1.25:
        raise HingewatchError(f"{table.file}: --rate is {options.rate_hz:g}, but {name} gives {rate:.4g} a second")
