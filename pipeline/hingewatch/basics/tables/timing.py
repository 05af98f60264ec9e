"""When each row of a table was taken."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.tables.clocks import Clock, clocks_in
from hingewatch.basics.tables.column import Column
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.shapes import Part
from hingewatch.basics.tables.statements import Statements
from hingewatch.basics.times import is_dated

_LONGEST_BURST_S = 0.5
"""A logger that records only when triggered leaves runs far longer than this between its pauses."""
_FEWEST_SAMPLES = 16
"""A shorter table without times is a list of something else, such as sensors or peaks."""


@dataclass(frozen=True, eq=False)
class Timing:
    seconds: Array
    """They never fall, unless the whole table has its newest row first."""
    how: str
    rounding_s: float = 0.0
    notes: tuple[str, ...] = ()


def timing_of(part: Part, stated: Statements, options: TableOptions) -> Timing:
    """Of each value of the part's channels."""
    rate = options.rate_hz or stated.rate_hz
    clocks = clocks_in(part.clocks, options.time_unit)
    known = [(clock, clock.seconds) for clock in clocks if clock.seconds is not None]
    if known:
        clock, seconds = max(known, key=lambda pair: len(np.unique(pair[1])))
        way = _way_of(clock, seconds)
        if _tells_rows_apart(seconds[::way]):
            return _by_the_clock(clock, seconds, part, options)
        counters = [column for column in part.counters if _counts_rows(column)]
        if rate is None:
            raise HingewatchError(_too_coarse(clock, seconds[::way]))
        if not counters and part.per_line == 1:
            return Timing(_between_stamps(clock, seconds[::way], rate)[::way], f"{rate:g} Hz, checked by {clock.label}")
    if rate is None:
        raise _untimed(part, clocks)
    return _by_the_rate(part, rate, stated, options)


def _way_of(clock: Clock, seconds: Array) -> int:
    """1, or -1 if the newest row is first."""
    if (blank := np.flatnonzero(np.isnan(seconds))).size:
        raise clock.columns[0].error(blank[0], f"the time in {clock.label} is missing")
    steps = np.diff(seconds)
    if not (back := np.flatnonzero(steps < 0)).size:
        return 1
    if not (steps > 0).any():
        return -1
    raise clock.columns[0].error(back[0] + 1, f"the time in {clock.label} runs backwards")


def _tells_rows_apart(seconds: Array) -> bool:
    """Not if it is too coarse, or if rows were stamped as they arrived, several at a time."""
    steps = np.diff(seconds)
    if np.count_nonzero(steps) < max(1, 0.75 * len(steps)):
        return False
    pauses = steps > 5 * np.median(steps)
    if np.count_nonzero(pauses) < 3 or steps[pauses].sum() < 0.5 * steps.sum():
        return True
    return bool(steps[~pauses].sum() / np.count_nonzero(pauses) > _LONGEST_BURST_S)


def _too_coarse(clock: Clock, seconds: Array) -> str:
    source, ends = clock.columns[0].source, _ends_of_bursts(seconds)[:-1]
    problem = (
        f"{source}: {clock.label} is too coarse to tell the rows apart, or they were stamped in bursts; give --rate"
    )
    if len(ends) < 2:
        return problem
    return f"{problem} (on average there are {(ends[-1] - ends[0]) / np.ptp(seconds[ends]):.4g} rows a second)"


def _by_the_clock(clock: Clock, seconds: Array, part: Part, options: TableOptions) -> Timing:
    step = float(np.median(np.diff(seconds))) / part.per_line
    if options.rate_hz and not 0.8 < options.rate_hz * abs(step) < 1.25:
        raise HingewatchError(
            f"{clock.columns[0].source}: --rate is {options.rate_hz:g}, but {clock.label} gives"
            f" {1 / abs(step):.4g} a second; leave it out, or give the clock's --time-unit"
        )
    how = [f"time from {clock.label}", clock.how]
    if any(column.holds_moments for column in clock.columns) or len(clock.columns) > 1:
        how.append("as UTC unless it gives a zone" if is_dated(seconds[0]) else "undated, as it shows no certain date")
    how.append("newest first" * (step < 0))
    each = (seconds[:, None] + step * np.arange(part.per_line)).ravel()[: part.length]
    return Timing(each, ", ".join(filter(None, how)), clock.rounding_s)


def _ends_of_bursts(seconds: Array) -> NDArray[np.intp]:
    steps = np.diff(seconds)
    return np.append(np.flatnonzero(steps > max(5 * np.median(steps), 0)), len(steps))


def _between_stamps(clock: Clock, seconds: Array, rate: float) -> Array:
    """Evenly at the rate, but for a gap wherever the stamps fall behind it for good."""
    ends = _ends_of_bursts(seconds)[:-1]  # the last burst may be only part of one
    if len(ends) < 2:
        return float(seconds[0]) + np.arange(len(seconds)) / rate
    # A whole second is stamped on rows taken after it, and a burst on rows taken before it.
    anchors = ends + 1 if (seconds == np.round(seconds)).all() else ends
    period = float(np.median(np.diff(seconds[anchors])))
    lag = np.minimum.accumulate((seconds[anchors] - anchors / rate)[::-1])[::-1]  # a late arrival is no loss
    jumps = np.diff(lag)
    is_loss = jumps > max(0.4 * period, 2.5 / rate)
    lost = np.zeros(len(seconds))
    lost[ends[:-1][is_loss] + 1] = np.round(jumps[is_loss] * rate)
    times = lag[0] + (np.arange(len(seconds)) + np.cumsum(lost)) / rate
    span = float(np.ptp(seconds[anchors]))
    if is_loss.mean() > 0.5 or abs(np.ptp(times[anchors]) - span) > max(0.02 * span, period):
        average = np.ptp(anchors) / span
        raise HingewatchError(
            f"{clock.columns[0].source}: --rate is {rate:g}, but {clock.label} gives {average:.4g} a second"
        )
    return np.asarray(times)


def _untimed(part: Part, clocks: list[Clock]) -> HingewatchError:
    source = part.channels[0].source
    kind = NoRecordsError if part.length < _FEWEST_SAMPLES else HingewatchError
    if not clocks:
        return kind(f"{source}: has no time column; give the samples a second with --rate")
    return kind(
        f"{source}: the time column, {clocks[0].label}, states no unit;"
        " give it with --time-unit, or the samples a second with --rate"
    )


def _counts_rows(column: Column) -> bool:
    steps = np.diff(column.values)
    return len(steps) > 0 and bool((steps > 0).all())


def _by_the_rate(part: Part, rate: float, stated: Statements, options: TableOptions) -> Timing:
    how = f"{rate:g} Hz, as given" if options.rate_hz else f"{rate:g} Hz, from line {stated.rate_line}"
    notes = []
    if stated.rate_hz and abs(stated.rate_hz / rate - 1) > 0.01:
        notes.append(f"Line {stated.rate_line} gives {stated.rate_hz:g} samples a second, but {rate:g} is used.")
    ticks = [column for column in part.counters + part.clocks if not column.holds_moments]
    if (counter := next(filter(_counts_rows, ticks), None)) and part.per_line == 1:  # it shows rows that were lost
        counts = (counter.values - counter.values[0]) / np.median(np.diff(counter.values))
        return Timing(counts / rate, f"{how}, counted by {counter.label}", notes=tuple(notes))
    for column in ticks:
        if (back := np.flatnonzero(np.diff(column.values) < 0)).size:
            notes.append(f"{column.label} starts again at line {column.lines[back[0] + 1]}; the rows are joined up.")
    return Timing(np.arange(part.length) / rate, how, notes=tuple(notes))
