"""Which of a table's columns are clocks, counters and channels, and which clock each channel goes by."""

from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from hingewatch.basics.errors import NoRecordsError
from hingewatch.basics.tables.cells import is_missing
from hingewatch.basics.tables.column import Column
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.time_columns import is_counter, looks_like_time, time_columns

_FEWEST_VALUES = 16


@dataclass(frozen=True, eq=False)
class Part:
    """Channels that share their times."""

    channels: list[Column]
    clocks: list[Column] = field(default_factory=list)
    counters: list[Column] = field(default_factory=list)
    per_line: int = 1
    """How many values of a wrapped channel go with each of the clock's."""

    @property
    def length(self) -> int:
        return len(self.channels[0].cells)


def is_series(column: Column) -> bool:
    """Not text, nor a few figures that were worked out beside the data."""
    if not column.is_numeric:
        return False
    filled = len(column.cells) - column.cells.count("")
    return filled >= min(_FEWEST_VALUES, 0.1 * len(column.cells))


def roles_in(columns: list[Column], options: TableOptions) -> Part:
    """With every clock, whichever channels each belongs to."""
    numeric = list(filter(is_series, columns))
    clocks = time_columns(numeric)
    if len(clocks) == 1 and not (clocks[0].heading.names_time or clocks[0].holds_moments or clocks[0].unit):
        clocks += [column for column in numeric[1:-1] if _runs_with(column, clocks[0])]
    counters = [column for column in numeric if column not in clocks and is_counter(column)]
    rest = [column for column in numeric if column not in clocks and column not in counters]
    if not clocks and len(rest) > 1 and looks_like_time(rest[0]):
        clocks = [column for column in rest[:-1] if column is rest[0] or _runs_with(column, rest[0])]
    if not clocks and options.time_unit and counters and not counters[0].heading.name:
        clocks, counters = counters[:1], counters[1:]
    if not (channels := [column for column in rest if column not in clocks]):
        raise NoRecordsError(f"{columns[0].source}: has a time column and nothing else")
    return Part(channels, clocks, counters)


def _runs_with(column: Column, clock: Column) -> bool:
    """A second clock with no heading, as against a drift that only grows."""
    if not looks_like_time(column):
        return False
    steps = np.diff(column.values[np.isfinite(column.values)])
    step, clocks_step = np.median(steps), np.nanmedian(np.diff(clock.values))
    return bool(0.05 * clocks_step < step < 20 * clocks_step and np.std(steps) < 0.3 * step)


def side_by_side(columns: list[Column], options: TableOptions) -> list[Part]:
    """Each channel goes by the clock on its left; or on its right, if the table begins with a channel."""
    whole = roles_in(columns, options)
    running = [clock for clock in whole.clocks if len(set(clock.cells)) > 1]  # a column of steps is no clock
    ordered = sorted(running + whole.channels, key=lambda column: column.number)
    runs = [list(run) for _, run in groupby(ordered, key=lambda column: column in whole.clocks)]
    if len(runs) < 4 and _has_a_clock_for_each(whole):
        pairs = zip(whole.channels, whole.clocks, strict=True)
        return [_as_far_as_its_clock(Part([channel], [clock])) for channel, clock in pairs]
    if len(runs) < 4:
        return [whole]
    beside = zip(runs[::2], runs[1::2], strict=False)
    if ordered[0] in whole.clocks:
        parts = [Part(channels, clocks) for clocks, channels in beside]
    else:
        parts = [Part(channels, clocks) for channels, clocks in beside]
        if len(runs) % 2:  # channels after the last clock
            parts[-1].channels.extend(runs[-1])
    return [_as_far_as_its_clock(part) for part in parts]


def _has_a_clock_for_each(whole: Part) -> bool:
    """As t1, t2, a1, a2 has. The parts of one clock are named unlike each other."""
    names = {tuple(word for word in clock.heading.words if not word.isdecimal()) for clock in whole.clocks}
    return len(whole.clocks) == len(whole.channels) > 1 and len(names) == 1 and all(names)


def _as_far_as_its_clock(part: Part) -> Part:
    """A slower channel has fewer rows than the others."""
    cells = zip(*(column.cells for column in part.clocks + part.channels), strict=True)
    rows = [at for at, own in enumerate(cells) if not all(map(is_missing, own))]
    return Part([column.only(rows) for column in part.channels], [column.only(rows) for column in part.clocks])
