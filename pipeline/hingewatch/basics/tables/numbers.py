"""Cells as numbers and as times."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime

from hingewatch.basics.errors import HingewatchError

MISSING = frozenset({"", "-", "--", "–", "—", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf"})
MISSING |= {"#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_CLOCK = r"(?P<hour>\d{1,2}):(?P<minute>\d\d):(?P<second>\d\d(?:[.,]\d+)?) ?(?P<half>[AP]M)?"
_DATE = r"(?P<a>\d{1,4})[-/.](?P<b>\d{1,2})[-/.](?P<c>\d{1,4})"
_MOMENT = re.compile(rf"(?:{_DATE}[T ]+)?{_CLOCK} ?(?:Z|UTC|(?P<sign>[-+])(?P<zone>\d\d):?(?P<part>\d\d)?)?", re.I)


def decimal_mark(cells: Iterable[tuple[int, str]], file: str) -> str:
    """From the first cell, given with its line, that can be read in one way only."""
    unsettled: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        marks = re.findall(r"[.,]", cell)
        if not marks or not re.fullmatch(r"[-+−]?[\d.,' \u00a0\u202f]+([eEdD][-+]?\d+)?", cell):
            continue
        if _GROUPED.fullmatch(cell):
            unsettled.setdefault(marks[0], (line, cell))
        elif marks.count(marks[-1]) == 1:
            return str(marks[-1])
    if "," in unsettled:
        line, cell = unsettled[","]
        raise HingewatchError(f"{file}, line {line}: is the comma in {cell} a decimal mark? Say so with --decimal")
    return "."


def parse_moment(cell: str) -> float:
    """Seconds since 1970, in UTC unless a zone is given; for a time of day alone, since midnight.

    Where day and month could be either way round the date is left out, as only the order of samples rests on it.
    """
    if not (found := _MOMENT.fullmatch(cell)):
        raise ValueError(cell)
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].upper() == "PM")
    seconds = hour * 3600 + int(found["minute"]) * 60 + float(found["second"].replace(",", "."))
    if found["zone"]:
        seconds -= int(f"{found['sign']}1") * (int(found["zone"]) * 3600 + int(found["part"] or 0) * 60)
    if not found["a"]:
        return seconds
    a, b, c = int(found["a"]), int(found["b"]), int(found["c"])
    if len(found["a"]) == 4:
        return datetime(a, b, c, tzinfo=UTC).timestamp() + seconds
    if len(found["c"]) == 4 and (max(a, b) > 12 or a == b):
        return datetime(c, min(a, b), max(a, b), tzinfo=UTC).timestamp() + seconds
    return seconds
