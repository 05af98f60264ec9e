"""Time zones, as files name them."""

import re
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

# CST, IST and BST are left out: each names several zones.
_HOURS = {"UTC": 0, "UT": 0, "GMT": 0, "Z": 0, "JST": 9, "KST": 9, "HKT": 8, "SGT": 8, "CET": 1, "CEST": 2, "EET": 2}
_HOURS |= {"EEST": 3, "NZST": 12, "NZDT": 13, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6, "EST": -5, "EDT": -4}
_HOURS |= {"日本時間": 9, "北京时间": 8}
_NAMED = re.compile(rf"(?<![A-Z])({'|'.join(_HOURS)})(?![A-Z])", re.I)
_OFFSET = re.compile(r"(?:^|(?<=UTC)|(?<=GMT))\s*([-+])\s*(\d\d?)(?::?(\d\d))?(?!\d)", re.I)
_REGION = re.compile(r"\b[A-Z][a-z]+(?:/[A-Z][A-Za-z_-]+){1,2}")


def hours_ahead_in(text: str) -> float | None:
    """Of UTC.

    >>> [hours_ahead_in(text) for text in ("17:04:21 PDT", "Time(GMT+08)", "+05:30", "17:04:21")]
    [-7, 8.0, 5.5, None]
    """
    if (offset := _OFFSET.search(text)) and int(offset[2]) <= 14:
        hours = int(offset[2]) + int(offset[3] or 0) / 60
        return -hours if offset[1] == "-" else hours
    named = _NAMED.search(text)
    return _HOURS[named[1].upper()] if named else None


def zone_in(text: str) -> tzinfo | None:
    """Also by its region, as Asia/Tokyo."""
    for region in _REGION.findall(text):
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            return ZoneInfo(region)
    hours = hours_ahead_in(text)
    return None if hours is None else timezone(timedelta(hours=hours))
