"""The DYNA ASCII of ESM, ITACA and AFAD, and AFAD's older three-column files."""

import re

from hingewatch.basics.zones import hours_ahead_in
from hingewatch.records.formats.dates import numbers_in, year_first
from hingewatch.records.formats.lines import NUMBER, Lines
from hingewatch.records.record import Record

_LONGEST_HEADER = 100


def is_dyna(head: str) -> bool:
    return bool(re.match(r"(?i)\s*EVENT_NAME\s*:", head))


def read_dyna(lines: Lines) -> list[Record]:
    if kind := lines.search(r"^DATA_TYPE ?:(.*)", 0, _LONGEST_HEADER):
        lines.refuse_other_quantities(kind.at, kind.value)
    stop = lines.require(rf"^{NUMBER}$", "way to any samples", 0, _LONGEST_HEADER).at

    def optional(key: str) -> str:
        return found.value if (found := lines.search(rf"^{key} ?: ?(.*)", 0, stop)) else ""

    unit_at, unit = lines.require(r"^UNITS? ?: ?(\S+)", "UNITS", 0, stop)
    at, step = lines.require(rf"^SAMPLING_INTERVAL_S ?: ?({NUMBER})", "SAMPLING_INTERVAL_S", 0, stop)
    count = int(lines.require(r"^NDATA ?: ?(\d+)", "NDATA", 0, stop).value)
    samples = lines.last_numbers(stop, count)
    name = ".".join(optional(key) for key in ("NETWORK", "STATION_CODE", "LOCATION", "STREAM"))
    began = lines.search(r"^DATE_TIME_FIRST_SAMPLE_YYYY\w* ?: ?(.*)", 0, stop)
    start = _start(lines, began.at, began.value, zone_hours=0) if began else 0.0
    rate = lines.rate(at, step_s=float(step[1]))
    return [Record(name, start, rate, samples, lines.unit(unit_at, unit[1]), lines.file, 1)]


def is_afad(head: str) -> bool:
    return bool(re.match(r"(?i)\s*STRONG\s+GROUND\s+MOTION\s+RECORDS?\s+OF\s+T", head))


def read_afad(lines: Lines) -> list[Record]:
    stop = lines.require(rf"^\s*{NUMBER}\s+{NUMBER}\s+{NUMBER}\s*$", "way to any samples", 0, _LONGEST_HEADER).at
    at, step = lines.require(rf"SAMPLING INTERVAL[^:]*:\s*({NUMBER})", "the sampling interval", 0, stop)
    count = int(lines.require(r"(?:NUMBER|NO\.?) OF DATA[^:]*:\s*(\d+)", "the number of data", 0, stop).value)
    unit_at, unit = lines.require(r"PGA[^(:]*\(([^)]+)\)", "the unit of its PGA values", 0, stop)
    began = lines.search(r"RECORD TIME[^:]*:(.*)", 0, stop)
    start = _start(lines, began.at, began.value, hours_ahead_in(began.match[0])) if began else 0.0
    names = lines[stop - 1].split() if len(lines[stop - 1].split()) == 3 else ["1", "2", "3"]
    samples = lines.last_numbers(stop, 3 * count)
    rate = lines.rate(at, step_s=float(step[1]))
    stated = lines.unit(unit_at, unit[1])
    return [Record(name, start, rate, samples[n::3], stated, lines.file, n + 1) for n, name in enumerate(names)]


def _start(lines: Lines, at: int, text: str, zone_hours: float | None) -> float:
    apart = re.sub(r"^(\d{4})(\d\d)(\d\d)[_ T]?(\d\d):?(\d\d)", r"\1 \2 \3 \4 \5 ", text.split("(")[0])
    return lines.start(at, year_first(numbers_in(apart), month_before_day=False), zone_hours)
