"""Times as seconds since 1970 UTC."""

from datetime import UTC, datetime, timedelta

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_UNDATED_S = 1e8


def utc_time(seconds: float) -> datetime:
    return _EPOCH + timedelta(seconds=seconds)


def month_number(name: str) -> int:
    """From one of `MONTHS`, in any letter case."""
    return MONTHS.index(name.lower()) + 1


def hour_of_day(hour: float, *, is_afternoon: bool) -> float:
    """From an hour of the 12-hour clock, on which 12 AM is midnight."""
    return hour % 12 + (12 if is_afternoon else 0)


def is_dated(seconds: float) -> bool:
    """A file with no date counts its time from near 0."""
    return not -1e5 < seconds < _UNDATED_S
