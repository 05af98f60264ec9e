"""GeoNet's V1A and V2A, one to three components a file."""

import re

from hingewatch.records.formats.lines import IS, NUMBER, Lines
from hingewatch.records.record import Record

_TITLE = r"\s*(un)?corrected\s+accelerogram"
_TEXT_LINES = 16
_ACCELERATION_COUNT = 33
"""Its place among the integers, from 0."""


def is_geonet(head: str) -> bool:
    return bool(re.match(_TITLE + r".*\s+Site[\s:]", head, re.I))


def read_geonet(lines: Lines) -> list[Record]:
    firsts = lines.starts(_TITLE)
    stops = [*firsts[1:], len(lines)]
    return [_component(lines, first, stop, n) for n, (first, stop) in enumerate(zip(firsts, stops, strict=True), 1)]


def _component(lines: Lines, first: int, stop: int, number: int) -> Record:
    # A line of text may have been lost or added, which would shift every number.
    numbers = lines.search(r"^(-?\d+ ){3}[-\d ]+$", first + _TEXT_LINES - 3, min(first + _TEXT_LINES + 4, stop))
    head = first, numbers[0] if numbers else first + _TEXT_LINES
    site = lines.search(rf"^Site\b{IS}(\S+)", *head)
    component = lines.search(r"^Component\b[ :=]*([^\s:=]+)", *head)
    count = int(lines.require(rf"(?:Number|No\.?) of points{IS}(\d+)", "the number of points", *head)[1][1])
    integers, at = lines.numbers(head[1], 40, 8, stop)
    reals, at = lines.numbers(at, 60, 8, stop)
    samples, _ = lines.numbers(at, count, 8, stop)
    if (held := int(integers[_ACCELERATION_COUNT])) > count:
        lines.notes.append(f"The header gives both {count:,} and {held:,} values. Only the first {count:,} were read.")
    if raw := lines.search(rf"\bunits?(?: of)?{IS}({NUMBER}) ?(\S+)", *head):
        samples, unit = samples * float(raw[1][1]), lines.unit(raw[0], raw[1][2])
    else:
        at, peak = lines.require(rf"^Acceleration{IS}peak{IS}{NUMBER} (\S+)", "the unit", *head)
        unit = lines.unit(at, peak[1])
    start = lines.start(head[1], [*integers[[8, 9, 18, 19, 38]], integers[39] / 1e3]) if integers[8] else 0.0
    rate = lines.rate(head[1] + 6, step_s=float(reals[25]))
    if not component:
        lines.remarks.append("a component without a name is named by its place")
    name = f"{site[1][1] if site else 'GeoNet'}.{component[1][1] if component else number}"
    return Record(name, start, rate, samples, unit, lines.file, number)
