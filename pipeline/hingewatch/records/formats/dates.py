"""Dates and time zones in the headers of files."""

import re
from datetime import UTC, datetime

JST_HOURS = 9
NO_ZONE = "no time zone stated, so its clock is taken as UTC"
_FIRST_YEAR = 33  # the first strong-motion records are from 1933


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


def year_first(parts: list[float], *, month_before_day: bool) -> list[float]:
    """A date that does not begin with its year ends with it, after day and month in the order of its country."""
    if len(parts) < 3 or parts[0] > 31:
        return parts
    first, second, year, *clock = parts
    return [year, first, second, *clock] if month_before_day else [year, second, first, *clock]
