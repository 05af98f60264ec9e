"""Dates and time zones in the headers of files."""

import re
from datetime import UTC, datetime
from typing import NamedTuple

from hingewatch.basics.times import MONTHS, hour_of_day, month_number
from hingewatch.basics.zones import hours_ahead_in

JST_HOURS = 9
NO_ZONE = "no time zone stated, so its clock is taken as UTC"
DATE = r"(?:[a-z]{3,9}[.,]? ){0,2}\d"
"""How a written date begins: its day of the week and its month may come before any number."""
_FIRST_YEAR = 33  # the first strong-motion records are from 1933
_MONTH = rf"(?i)\b({'|'.join(MONTHS)})[a-z]*"
_CLOCK = r"(?i)(\d\d? ?: ?\d\d?(?: ?: ?\d+(?:\.\d*)?)?) ?(?:([AP])\.?M\b\.?)?(.*)"


class WrittenTime(NamedTuple):
    parts: list[float]
    """From the year down."""
    zone_hours: float | None = None
    unknown_zone: str = ""


def moment(*parts: float) -> float | None:
    """Year, month, day, hour, minute and perhaps second as seconds since 1970; None if they make no date."""
    try:
        year, month, day, hour, minute = (int(part) for part in parts[:5])
        if 0 <= year < 100:
            year += 1900 if year >= _FIRST_YEAR else 2000
        whole_minute = datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp()
    except (ValueError, OverflowError):
        return None
    second = float(parts[5]) if len(parts) > 5 else 0.0
    return whole_minute + second if 0 <= second < 61 and 1900 <= year < 2200 else None


def numbers_in(text: str) -> list[float]:
    """Unsigned, since a dash in a date is no minus."""
    return [float(part) for part in re.findall(r"\d+(?:\.\d+)?", text)]


def written_time(text: str) -> WrittenTime:
    """A date with its year first or in the American order, then a clock, then perhaps its zone.

    >>> written_time("May 6, 2024 1:02:03 PM -07:00")
    WrittenTime(parts=[2024.0, 5.0, 6.0, 13.0, 2.0, 3.0], zone_hours=-7.0, unknown_zone='')
    """
    clock = re.search(_CLOCK, text)
    date = text[: clock.start()] if clock else re.split(r"[(A-Za-z]", text)[0]
    parts = numbers_in(date)
    if month := re.search(_MONTH, date):
        begins_with_its_year = bool(parts) and parts[0] > 31
        parts.insert(1 if begins_with_its_year else 0, float(month_number(month[1])))
    parts = year_first(parts, month_before_day=True)
    if not clock:
        return WrittenTime(parts, hours_ahead_in(text[len(date) :][:10]))
    hour, *rest = numbers_in(clock[1])
    if clock[2]:
        hour = hour_of_day(hour, is_afternoon=clock[2].upper() == "P")
    zone = hours_ahead_in(clock[3][:12])
    named = re.match(r"(?i)\W*([A-Z]{1,3}[SD]T)\b", clock[3]) if zone is None else None
    return WrittenTime([*parts, hour, *rest], zone, named[1] if named else "")


def year_first(parts: list[float], *, month_before_day: bool) -> list[float]:
    """A date that does not begin with its year ends with it, after day and month in the order of its country."""
    if len(parts) < 3 or parts[0] > 31:
        return parts
    first, second, year, *clock = parts
    return [year, first, second, *clock] if month_before_day else [year, second, first, *clock]
