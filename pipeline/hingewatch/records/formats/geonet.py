"""GeoNet's V1A and V2A, one to three components a file."""

import re

from hingewatch.records.formats.lines import IS, NUMBER, Lines
from hingewatch.records.record import Record

_TITLE = r"\s*(un)?corrected\s+accelerogram"
_TEXT_LINES = 16
# Places among the integers and the reals of the header, from 0.
_ACCELERATION_COUNT, _YEAR_TO_MINUTE, _MILLISECONDS = 33, [8, 9, 18, 19, 38], 39
_STEP_S = 25


def is_geonet(head: str) -> bool:
    return bool(re.match(_TITLE + r".*\s+Site[\s:]", head, re.I))


def read_geonet(lines: Lines) -> list[Record]:
    firsts = lines.starts(_TITLE)
    stops = [*firsts[1:], len(lines)]
    return [_component(lines, first, stop, n) for n, (first, stop) in enumerate(zip(firsts, stops, strict=True), 1)]


def _component(lines: Lines, first: int, stop: int, number: int) -> Record:
    # A line of text may have been lost or added, which would shift every number.
    numbers = lines.search(r"^(-?\d+ ){3}[-\d ]+$", first + _TEXT_LINES - 3, min(first + _TEXT_LINES + 4, stop))
    head = first, numbers.at if numbers else first + _TEXT_LINES
    site = lines.search(rf"^Site\b{IS}(\S+)", *head)
    component = lines.search(r"^Component\b[ :=]*([^\s:=]+)", *head)
    count = int(lines.require(rf"(?:Number|No\.?) of points{IS}(\d+)", "the number of points", *head).value)
    integers, at = lines.numbers(head[1], 40, 8, stop)
    reals, at = lines.numbers(at, 60, 8, stop)
    samples, _ = lines.numbers(at, count, 8, stop)
    if (held := int(integers[_ACCELERATION_COUNT])) > count:
        lines.notes.append(f"The header gives both {count:,} and {held:,} values. Only the first {count:,} were read.")
    if raw := lines.search(rf"\bunits?(?: of)?{IS}({NUMBER}) ?(\S+)", *head):
        samples = samples * float(raw.value)
        unit = lines.unit(raw.at, raw.match[2])
    else:
        at, peak = lines.require(rf"^Acceleration{IS}peak{IS}{NUMBER} (\S+)", "the unit", *head)
        unit = lines.unit(at, peak[1])
    date = [*integers[_YEAR_TO_MINUTE], integers[_MILLISECONDS] / 1e3]
    start = lines.start(head[1], date) if date[0] else 0.0
    rate = lines.rate(head[1] + 6, step_s=float(reals[_STEP_S]))
    if not component:
        lines.remarks.append("a component without a name is named by its place")
    name = f"{site.value if site else 'GeoNet'}.{component.value if component else number}"
    return Record(name, start, rate, samples, unit, lines.file, number)
