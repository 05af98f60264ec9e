"""The columns that tell the time, and their values in seconds."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.column_headings import QUANTITIES
from hingewatch.basics.seconds import in_seconds
from hingewatch.basics.tables.column import Column
from hingewatch.basics.times import is_dated
from hingewatch.basics.units import quantity_of, si_per

_DAY = 86400
_CALENDAR = {
    "year": ("year", "yyyy", "yy", "yr", "jahr", "年"),
    "month": ("month", "mon", "mo", "mm", "monat", "月"),
    "day": ("day", "dd", "tag", "日"),
    "hour": ("hour", "hours", "hh", "hr", "h", "stunde", "時", "时"),
    "minute": ("minute", "minutes", "min", "mi", "mn", "mm", "m", "分"),
    "second": ("second", "seconds", "sec", "secs", "ss", "s", "sekunde", "秒"),
}
_CALENDAR_BOUNDS = (1970, 2100), (1, 12), (1, 31), (0, 23), (0, 59), (0, 60)
_FRACTIONS = ("ms", "us", "ns")
_FEWEST_ROWS = 9
_XSENS_CLOCK = "sampletimefine"


@dataclass(frozen=True, eq=False)
class Clock:
    columns: list[Column]
    seconds: Array | None
    """None where the unit is not known."""
    how: str = ""
    rounding_s: float = 0.0
    is_local: bool = False
    """It shows dates or times of day, to which a time zone applies."""

    @property
    def label(self) -> str:
        return " and ".join(column.label for column in self.columns)


def time_columns(columns: list[Column]) -> list[Column]:
    """By their headings or their cells. A "T" that swings like a signal is a channel."""
    calendar = list(_calendar(columns).values())
    certain = [column for column in columns if column in calendar or column.holds_moments]
    named = [column for column in columns if column in certain or column.heading.names_time or _time_unit(column)]
    if steady := [column for column in named if column in certain or _runs_one_way(column.values)]:
        return steady
    if len(columns) > 1 and _is_a_clock_under_a_title(columns[0]):
        return columns[:1]
    return [column for column in named if column.heading.says("time") or column.unit]


def is_xsens_clock(column: Column) -> bool:
    return _XSENS_CLOCK in column.heading.text.lower()


def is_counter(column: Column) -> bool:
    heading = column.heading
    is_named = heading.says("counter", "step") and not heading.says(*QUANTITIES)
    if (is_named or heading.words in (["n"], ["i"])) and not column.unit:
        return _runs_one_way(column.values) and _varies(column.values) and _is_whole(column.values)
    return is_unlabelled(column) and not heading.name.strip("#") and bool((np.diff(column.values) == 1).all())


def is_unlabelled(column: Column) -> bool:
    """Long enough to be judged by its values, and with no heading that says it was measured."""
    return len(column.cells) >= _FEWEST_ROWS and not column.unit and not column.heading.says(*QUANTITIES)


def looks_like_time(column: Column) -> bool:
    """No motion rises in nearly every step."""
    steps = np.diff(column.values[np.isfinite(column.values)])
    if not is_unlabelled(column) or len(steps) < _FEWEST_ROWS - 1:
        return False
    if len(steps) < 50:  # a slow sway may rise that long, but not evenly
        return bool(steps.min() > 0 and np.median(np.abs(steps / np.median(steps) - 1)) < 0.05)
    is_coarse = len(steps) > 100 and (steps >= 0).all() and np.mean(steps > 0) > 0.05
    return bool(np.mean(steps > 0) > 0.98 or is_coarse)


def clocks_in(columns: list[Column], time_unit: str | None) -> list[Clock]:
    """Each way in which these time columns tell the time: alone, or as the parts of one clock."""
    calendar = _calendar(columns)
    dates = [column for column in columns if column.holds_dates_alone]
    rest = [column for column in columns if column not in dates and column not in calendar.values()]
    may_have_fractions = len(rest) > 1 or bool(calendar)
    fractions = [column for column in rest if _fraction_unit(column)][-2:] if may_have_fractions else []
    clocks = [_of_calendar(calendar)] if calendar else []
    clocks += [_of_column(column, time_unit) for column in rest if column not in fractions]
    wholes = [clock for clock in clocks if clock.seconds is not None and _is_whole(clock.seconds)]
    if fractions and wholes:
        clocks[clocks.index(wholes[0])] = _with_fractions(wholes[0], fractions)
    else:
        clocks += [_of_column(column, time_unit) for column in fractions]
    return [_on_its_date(clock, dates) for clock in clocks]


def _is_a_clock_under_a_title(column: Column) -> bool:
    """As under "Ground acceleration time history", whose words are taken for headings."""
    steps = np.diff(column.values)
    is_even = len(steps) >= _FEWEST_ROWS and 0 < steps[0] < 1 and np.allclose(steps, steps[0], rtol=0.01)
    is_measured = column.unit or column.heading.says("ductility", "drift", "displacement", "frequency")
    return bool(is_even and column.heading.text and not is_measured)


def _time_unit(column: Column) -> str | None:
    if column.heading.name.lower() == _XSENS_CLOCK:
        # Xsens DOT counts microseconds, at 120 Hz or less. MTi counts at 10 kHz, at 10 Hz or more.
        return "us" if np.nanmedian(np.diff(column.values, append=np.inf)) > 1000 else "1e-4s"
    if column.heading.name == "ns" and _is_whole(column.values) and np.nanmin(column.values, initial=0) >= 0:
        return "ns"  # with any other values it is north-south
    return column.unit if quantity_of(column.unit) == "time" else None


def _is_whole(values: Array) -> bool:
    known = values[np.isfinite(values)]
    return bool((known == np.round(known)).all())


def _varies(values: Array) -> bool:
    return bool(np.diff(values[np.isfinite(values)]).any())


def _runs_one_way(values: Array) -> bool:
    """A signal falls as often as it rises, however quiet it is."""
    steps = np.diff(values[np.isfinite(values)])
    fewer, more = sorted([np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)])
    return bool(more >= 3 * fewer)


def _calendar(columns: list[Column]) -> dict[str, Column]:
    """Columns side by side that end in minute and second, by their headings or, with none, by their values."""
    for end in range(len(columns), 1, -1):
        found = {}
        for part, column in zip(reversed(_CALENDAR), reversed(columns[:end]), strict=False):
            if column.heading.text.strip().lower() not in _CALENDAR[part]:
                break
            found[part] = column
        if len(found) > 1 and _is_whole(found["minute"].values):
            return found
    return dict(zip(_CALENDAR, columns, strict=False)) if _is_a_calendar_without_headings(columns[:6]) else {}


def _is_a_calendar_without_headings(columns: list[Column]) -> bool:
    if len(columns) < len(_CALENDAR) or any(column.heading.text for column in columns):
        return False
    for column, (low, high) in zip(columns, _CALENDAR_BOUNDS, strict=True):
        if not ((low <= column.values) & (column.values <= high)).all():
            return False
    return all(_is_whole(column.values) for column in columns[:-1])


def _of_calendar(parts: dict[str, Column]) -> Clock:
    lengths = {"hour": 3600, "minute": 60, "second": 1}
    seconds = np.sum([parts[part].values * length for part, length in lengths.items() if part in parts], axis=0)
    if "year" in parts:
        days = zip(*(parts[part].values for part in ("year", "month", "day")), strict=True)
        seconds = seconds + [_midnight(parts["year"], at, day) for at, day in enumerate(days)]
    else:
        seconds = _unwrapped(seconds, _DAY if "hour" in parts else 3600)
    return Clock(sorted(parts.values(), key=lambda column: column.number), seconds, is_local=True)


def _midnight(column: Column, at: int, parts: tuple[float, ...]) -> float:
    try:
        year, month, day = map(int, parts)
        return datetime(year + 2000 if year < 100 else year, month, day, tzinfo=UTC).timestamp()
    except (ValueError, OverflowError):
        raise column.error(at, "the year, month and day make no date") from None


def _fraction_unit(column: Column) -> str | None:
    """For a column that counts within each second."""
    unit = _time_unit(column)
    if not unit or unit not in _FRACTIONS or column.holds_moments:
        return None
    return unit if np.nanmax(column.values, initial=0) * si_per(unit) < 1 else None


def _with_fractions(whole: Clock, fractions: list[Column]) -> Clock:
    # A clock's milliseconds may be followed by their microseconds; a second column of another kind repeats the first.
    if len(fractions) == 2 and np.nanmax(fractions[1].values, initial=0) >= 1000:
        fractions = fractions[1:]
    within = np.sum([column.values * si_per(_fraction_unit(column) or "s") for column in fractions], axis=0)
    return Clock([*whole.columns, *fractions], whole.seconds + within, whole.how, is_local=whole.is_local)


def _on_its_date(clock: Clock, dates: list[Column]) -> Clock:
    if not dates or clock.seconds is None or is_dated(clock.seconds[0]) or not is_dated(dates[0].values[0]):
        return clock
    if not clock.columns[0].holds_moments and len(clock.columns) < 3:  # it counts from the start, not from midnight
        return clock
    return Clock([dates[0], *clock.columns], clock.seconds + dates[0].values[0], clock.how, is_local=True)


def _of_column(column: Column, time_unit: str | None) -> Clock:
    if column.holds_moments:
        period = 3600 if column.cells[0].count(":") == 1 else _DAY  # minutes and seconds alone
        return Clock([column], _unwrapped(column.values, period), is_local=True)
    if column.heading.has_multiplier and not time_unit:
        return Clock([column], None)
    seconds = in_seconds(column.values, _time_unit(column) or time_unit)
    return Clock([column], *seconds) if seconds else Clock([column], None)


def _unwrapped(values: Array, period: float) -> Array:
    """Running on where the clock starts again, as at midnight."""
    starts_again = np.abs(np.diff(values, prepend=values[0]) + period) < period / 100
    return values + period * np.cumsum(starts_again)
