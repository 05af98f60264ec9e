"""When each row of a table was taken."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.tables.column import Column
from hingewatch.basics.tables.moments import states_its_zone
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.parts import Part
from hingewatch.basics.tables.stamps import average_rate, between_stamps, tells_rows_apart
from hingewatch.basics.tables.table import Table
from hingewatch.basics.tables.time_columns import Clock, clocks_in
from hingewatch.basics.times import is_dated, utc_time
from hingewatch.basics.zones import zone_in

_FEWEST_SAMPLES = 16
"""A shorter table without times is a list of something else, such as sensors or peaks."""


@dataclass(frozen=True, eq=False)
class RowTimes:
    seconds: Array
    """They never fall."""
    how: str
    rows: list[int] | None = None
    """Which of the channels' values they are the times of, if not all and in their order."""
    rounding_s: float = 0.0
    notes: tuple[str, ...] = ()


def times_of(part: Part, table: Table, options: TableOptions) -> RowTimes:
    rate = options.rate_hz or table.statements.rate_hz
    clocks = clocks_in(part.clocks, options.time_unit)
    known = [(clock, clock.seconds) for clock in clocks if clock.seconds is not None]
    if known:
        clock, seconds = max(known, key=lambda pair: len(np.unique(pair[1])))
        is_newest_first = _is_newest_first(clock, seconds)
        order = slice(None, None, -1 if is_newest_first else 1)
        ahead_s, zone = _zone_of(clock, float(seconds[0]), table)
        seconds = seconds[order] - ahead_s
        words = f"time from {clock.label}", clock.how, zone, "newest first" if is_newest_first else ""
        how = ", ".join(filter(None, words))
        if tells_rows_apart(seconds):
            rows = list(range(part.length))[order] if is_newest_first else None
            return RowTimes(_of_each_value(clock, seconds, part, options), how, rows, clock.rounding_s)
        if rate is None:
            raise _too_coarse(clock, seconds)
        if part.per_line == 1 and all(_counts(column) is None for column in part.counters):
            evened = between_stamps(seconds, rate, f"{table.source}: {clock.label}")
            rows = np.arange(part.length)[order][~evened.doubted].tolist()
            return RowTimes(evened.seconds[~evened.doubted], f"{how}, and {rate:g} Hz between its stamps", rows)
    if rate is None:
        raise _untimed(part, clocks, table)
    return _by_the_rate(part, rate, table, options)


def _is_newest_first(clock: Clock, seconds: Array) -> bool:
    """A time that is missing, or that runs both ways, is refused."""
    blanks = np.flatnonzero(np.isnan(seconds))
    if blanks.size:
        raise clock.columns[0].error(blanks[0], f"the time in {clock.label} is missing")
    steps = np.diff(seconds)
    back = np.flatnonzero(steps < 0)
    if not back.size:
        return False
    if not (steps > 0).any():
        return True
    raise clock.columns[0].error(back[0] + 1, f"the time in {clock.label} runs backwards")


def _zone_of(clock: Clock, first_s: float, table: Table) -> tuple[float, str]:
    """How far the clock is ahead of UTC, and the words for that."""
    if not clock.is_local:
        return 0.0, ""
    if not is_dated(first_s):
        return 0.0, "undated, as it shows no certain date"
    if any(states_its_zone(column.cells[0]) for column in clock.columns):
        return 0.0, "in the zone that it gives"
    beside = [column.cells[0] for column in table.columns if column.heading.says("zone")]
    named = map(zone_in, [*(column.heading.text for column in clock.columns), *beside])
    if not (zone := next(filter(None, named), table.statements.zone)):
        return 0.0, "with no zone, so taken as UTC"
    on_the_wall: datetime = utc_time(first_s).replace(tzinfo=zone)
    return first_s - on_the_wall.timestamp(), f"in {zone}"


def _of_each_value(clock: Clock, seconds: Array, part: Part, options: TableOptions) -> Array:
    step = float(np.median(np.diff(seconds))) / part.per_line
    if options.rate_hz and not 0.8 < options.rate_hz * step < 1.25:
        raise HingewatchError(
            f"{clock.columns[0].source}: --rate is {options.rate_hz:g}, but {clock.label} gives"
            f" {1 / step:.4g} a second; leave it out, or give the clock's --time-unit"
        )
    each = (seconds[:, None] + step * np.arange(part.per_line)).ravel()[: part.length]
    if (np.diff(each) < 0).any():
        raise clock.columns[0].problem(f"does not rise evenly enough for {part.per_line} values to a line")
    return np.asarray(each)


def _too_coarse(clock: Clock, seconds: Array) -> HingewatchError:
    hint = f" (on average there are {rate:.4g} rows a second)" if (rate := average_rate(seconds)) else ""
    return HingewatchError(
        f"{clock.columns[0].source}: {clock.label} is too coarse to tell the rows apart,"
        f" or they were stamped in bursts; give --rate{hint}"
    )


def _untimed(part: Part, clocks: list[Clock], table: Table) -> HingewatchError:
    kind = NoRecordsError if part.length < _FEWEST_SAMPLES else HingewatchError
    unread = [column for column in table.columns if column.heading.names_time and not column.is_numeric]
    if clocks:
        problem = f"the time column, {clocks[0].label}, states no unit; give it with --time-unit, or"
    elif unread:
        problem = f"the times in {unread[0].label}, such as {unread[0].cells[0]!r}, are not understood; give"
    else:
        problem = "has no time column; give"
    return kind(f"{table.source}: {problem} the samples a second with --rate")


def _counts(counter: Column) -> Array | None:
    """Rising throughout, though it starts again at a round number. None if it does not count the rows."""
    values, steps = counter.values, np.diff(counter.values)
    if not len(steps) or not np.isfinite(values).all():
        return None
    if np.median(steps) > 0 > steps.min():
        span = values.max() - values.min() + np.median(steps)
        if span % 10 == 0:
            steps = steps % span
        elif full := [2.0**bits for bits in range(3, 33) if 0.9 < span / 2**bits <= 1]:
            steps = steps % full[0]
    return np.cumsum([0, *steps]) if (steps > 0).all() else None


def _by_the_rate(part: Part, rate: float, table: Table, options: TableOptions) -> RowTimes:
    stated = table.statements
    notes = []
    how = f"{rate:g} Hz, as given" if options.rate_hz else f"{rate:g} Hz, from line {stated.rate_line}"
    if stated.rate_hz and abs(stated.rate_hz / rate - 1) > 0.01:
        notes.append(f"Line {stated.rate_line} gives {stated.rate_hz:g} samples a second, but {rate:g} is used.")
    may_count_rows = part.counters + part.clocks if part.per_line == 1 else []
    for column in may_count_rows:
        if column.holds_moments:
            continue
        if (counts := _counts(column)) is not None:  # it shows rows that were lost
            step = float(np.median(np.diff(counts)))
            if step != 1 and column in part.counters and not options.rate_hz:
                raise HingewatchError(
                    f"{table.source}: {column.label} rises by {step:g} a row, so the rows may be fewer than the"
                    f" {rate:g} a second of line {stated.rate_line}; give the rows a second with --rate"
                )
            return RowTimes(counts / step / rate, f"{how}, counted by {column.label}", notes=tuple(notes))
        if (back := np.flatnonzero(np.diff(column.values) < 0)).size:
            notes.append(
                f"{column.label} starts again at line {column.lines[back[0] + 1]}. The rows are joined up,"
                " and any that were lost cannot be seen."
            )
    return RowTimes(np.arange(part.length) / rate, how, notes=tuple(notes))
