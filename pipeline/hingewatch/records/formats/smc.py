"""The US Geological Survey's SMC: one channel, in cm/s²."""

import re
from pathlib import PurePath

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import NoRecordsError
from hingewatch.basics.times import utc_time
from hingewatch.records.formats.csmip import evened
from hingewatch.records.formats.dates import moment
from hingewatch.records.formats.lines import Lines
from hingewatch.records.record import Record

_TEXT_LINES = 11
_EVENT_LINE = 3
# Places among the integers and the reals of the header, from 0.
_COMMENT_LINES, _SAMPLE_COUNT = 15, 16
_RATE_HZ = 1
_NO_REAL = 1e38
_DAY_S = 86400
_TITLE = r"(?i)\s*\d\s+(UNKNOWN|(UN)?CORRECTED\s+ACCEL|VELOCITY|DISPLACEMENT|RESPONSE\s+SPEC|FOURIER)"


def is_smc(head: str) -> bool:
    return bool(re.match(_TITLE, head))


def read_smc(lines: Lines) -> list[Record]:
    lines.refuse_other_quantities(0, lines[0])
    if "ACCEL" not in lines[0].upper():
        raise NoRecordsError(str(lines.error(0, "the file does not say that it holds acceleration")))
    integers, at = lines.numbers(_TEXT_LINES, 48, 10)
    reals, at = lines.numbers(at, 50, 15)
    comments, count = (max(int(integers[place]), 0) for place in (_COMMENT_LINES, _SAMPLE_COUNT))
    samples = lines.last_numbers(at + comments, count, 10)
    if reals[_RATE_HZ] < _NO_REAL:
        rate = lines.rate(_TEXT_LINES + 6, hertz=float(reals[_RATE_HZ]))
    else:  # from film: the count is of times and values together
        rate, samples = evened(lines, len(lines) - 1, samples[: len(samples) // 2 * 2])
    return [Record(PurePath(lines.file).stem, _start(lines, integers), rate, samples, "cm/s2", lines.file, 1)]


def _start(lines: Lines, integers: Array) -> float:
    """The format asks for the day of the year, but some files have month and day. The earthquake's date tells."""
    unknown, year, *rest = (float(value) for value in integers[:7])
    if unknown in (year, rest[0]) or year <= 0:
        return 0.0
    parts = [0.0 if part == unknown else part for part in rest]
    by_day, by_month = _by_day_of_year(year, *parts), moment(year, *parts)
    readings = [reading for reading in (by_day, by_month) if reading is not None]
    if not readings:
        return lines.start(_TEXT_LINES, [year, *parts])
    event = _event_time(lines)
    start = readings[0] if event is None else min(readings, key=lambda reading: abs(reading - event))
    taken = f"The start is taken as {utc_time(start):%Y-%m-%d %H:%M:%S}"
    if event is not None and abs(start - event) > _DAY_S:
        lines.notes.append(f"{taken}, though line 4 dates the earthquake {utc_time(event):%Y-%m-%d}.")
    elif event is None and len(readings) > 1:
        lines.notes.append(f"{taken}. If the header gives month and day, it is {utc_time(readings[1]):%Y-%m-%d}.")
    if start != by_day:
        lines.remarks.append("dated by month and day")
    if unknown in rest[1:4]:
        lines.remarks.append("its time of day is not fully stated")
    return start


def _by_day_of_year(year: float, day: float, hour: float, minute: float, second: float, ms: float) -> float | None:
    on_new_year = moment(year, 1, 1, hour, minute, second)
    if on_new_year is None or not 1 <= day <= 366:
        return None
    return on_new_year + _DAY_S * (day - 1) + (ms / 1e3 if 0 <= ms < 1000 else 0)


def _event_time(lines: Lines) -> float | None:
    date = r"^(\d{4})[ /-](\d\d?)[ /-](\d\d?)\b(?: (\d\d?):?(\d\d)\b)?"
    found = lines.search(date, _EVENT_LINE, _EVENT_LINE + 1)
    if not found:
        return None
    year, month, day, hour, minute = found.match.groups()
    return moment(int(year), int(month), int(day), int(hour or 12), int(minute or 0))
