"""Cells that hold a date, a time of day, or both.

A cell must be a time to its end, and its country is not known. An agency's header has other words around its date,
in an order that its format fixes, and is read by `records.formats.dates`.
"""

import re
import unicodedata
from collections.abc import Sequence
from datetime import UTC, datetime

from hingewatch.basics.times import MONTHS, hour_of_day, month_number
from hingewatch.basics.zones import hours_ahead_in

_DATE = rf"(?P<a>\d{{1,4}})(?P<mark>[-/. ]|年)(?P<b>\d{{1,2}}|{'|'.join(MONTHS)})(?:(?P=mark)|月)(?P<c>\d{{1,4}})日?"
_CLOCK = (
    r"(?:(?P<hour>\d{1,2}):)?(?P<minute>\d{1,2}):(?P<second>\d{1,2})(?:[.,](?P<decimals>\d+)|[:_](?P<ticks>\d{1,9}))?"
    r" ?(?P<half>[AP]M)? ?"
    r"(?P<zone>(?:Z|[A-Z]{2,3}T|UTC)?(?:[-+]\d\d?:?(?:\d\d)?)?(?: ?[A-Z]{2,3}T)?)"
)
_MOMENT = re.compile(
    rf"'?(?:{_DATE}[-T _,]*|(?P<days>\d) days? )?(?:(?P<noon>午[前後]|[上下]午) ?)?(?<!\d){_CLOCK}", re.I
)
_DATE_ALONE = re.compile(_DATE, re.I)


def is_moment(cell: str) -> bool:
    plain = _plain(cell)
    return bool(_MOMENT.fullmatch(plain)) or is_date(plain)


def is_date(cell: str) -> bool:
    """With no time of day. "1.234.567" is a number."""
    found = _DATE_ALONE.fullmatch(_plain(cell))
    return found is not None and found["mark"] != " " and len(found["c"]) != 3


def states_its_zone(cell: str) -> bool:
    found = _MOMENT.fullmatch(_plain(cell))
    return found is not None and hours_ahead_in(found["zone"]) is not None


def tick_digits(cells: Sequence[str]) -> int:
    """In 10:20:30:5 the 5 is a count, of milliseconds if any other cell has three digits there."""
    found = (_MOMENT.fullmatch(_plain(cell)) for cell in cells if cell.count(":") > 2 or "_" in cell)
    return max((len(one["ticks"] or "") for one in found if one), default=0)


def parse_moment(cell: str, digits: int = 3) -> float:
    """Seconds since 1970, in UTC unless a zone is given; for a time of day alone, since midnight.

    Where day and month could be either way round the date is left out, as only the order of samples rests on it.

    >>> parse_moment("1970-01-02 09:00:01.5+09:00"), parse_moment("00:01:02:250"), parse_moment("03/04/2025 0:00:07")
    (86401.5, 62.25, 7.0)
    """
    plain = _plain(cell)
    if is_date(plain) and (found := _DATE_ALONE.fullmatch(plain)):
        return _midnight(found)
    if not (found := _MOMENT.fullmatch(plain)):
        raise ValueError(cell)
    hour, minute, second = _clock_parts(found)
    hour += 24 * int(found["days"] or 0) - (hours_ahead_in(found["zone"]) or 0)
    fraction = int(found["ticks"]) / 10**digits if found["ticks"] else float(f"0.{found['decimals'] or 0}")
    midnight = _midnight(found) if found["a"] else 0
    return midnight + hour * 3600 + minute * 60 + second + fraction


def _clock_parts(found: re.Match[str]) -> tuple[float, int, int]:
    """The hour of the day, the minute and the whole second."""
    parts = [int(found[name]) for name in ("hour", "minute", "second") if found[name]]
    if len(parts) == 2:  # a spreadsheet shortens a time to 20:30.0, or to 10:20 with no decimals
        parts = [0, *parts] if found["decimals"] else [*parts, 0]
    hour, minute, second = parts
    if half := found["half"] or found["noon"]:
        return hour_of_day(hour, is_afternoon=half.upper() in ("PM", "午後", "下午")), minute, second
    return hour, minute, second


def _plain(cell: str) -> str:
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell)


def _midnight(found: re.Match[str]) -> float:
    """0 where day and month could be either way round, or the year is not written in full."""
    has_named_month = not found["b"].isdecimal()
    first, last = int(found["a"]), int(found["c"])
    middle = month_number(found["b"]) if has_named_month else int(found["b"])
    if len(found["a"]) == 4:
        return datetime(first, middle, last, tzinfo=UTC).timestamp()
    if len(found["c"]) != 4:
        return 0.0
    if has_named_month:
        return datetime(last, middle, first, tzinfo=UTC).timestamp()
    month, day = sorted((first, middle))
    return datetime(last, month, day, tzinfo=UTC).timestamp() if day > 12 or day == month else 0.0
