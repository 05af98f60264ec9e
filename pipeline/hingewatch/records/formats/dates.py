"""Dates and time zones in the headers of files."""

import re
from datetime import UTC, datetime

JST_HOURS = 9
LABVIEW_EPOCH_S = -2_082_844_800  # 1904
NO_ZONE = "no time zone stated, so its clock is taken as UTC"
_ZONES = {"UTC": 0, "UT": 0, "GMT": 0, "Z": 0, "JST": JST_HOURS, "PST": -8, "PDT": -7}
_ZONE = re.compile(rf"(?<![A-Z])({'|'.join(_ZONES)})(?![A-Z])(?:\s*([-+])\s*(\d\d?)(?::?(\d\d))?)?", re.I)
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


def zone_in(text: str) -> float | None:
    """Hours ahead of UTC.

    >>> zone_in("17:04:21 PDT"), zone_in("StartTime(GMT+08)"), zone_in("17:04:21")
    (-7.0, 8.0, None)
    """
    if not (found := _ZONE.search(text)):
        return None
    name, sign, hours, minutes = found.groups("0")
    shift = int(hours) + int(minutes) / 60
    return _ZONES[name.upper()] + (-shift if sign == "-" else shift)


def numbers_in(text: str) -> list[float]:
    """Unsigned, since a dash in a date is no minus."""
    return [float(part) for part in re.findall(r"\d+(?:\.\d+)?", text)]


def year_first(parts: list[float], *, month_before_day: bool) -> list[float]:
    """A date that does not begin with its year ends with it, after day and month in the order of its country."""
    if len(parts) < 3 or parts[0] > 31:
        return parts
    first, second, year, *clock = parts
    return [year, first, second, *clock] if month_before_day else [year, second, first, *clock]
