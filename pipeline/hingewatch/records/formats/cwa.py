"""The text files of Taiwan's Central Weather Administration: a header of # lines, then time and three components."""

import re

from hingewatch.basics.zones import hours_ahead_in
from hingewatch.records.formats.lines import NUMBER, Lines
from hingewatch.records.pieces import cut_at_jumps
from hingewatch.records.record import Record

_LONGEST_HEADER = 100
_TIME_ROUNDING_S = 1e-3
_LENGTH_ROUNDING_S = 1


def is_cwa(head: str) -> bool:
    return all(
        re.search(rf"(?im)^\s*#\s*{name}", head) for name in ("Station ?Code", "Sample ?Rate", "Amplitude ?Unit")
    )


def read_cwa(lines: Lines) -> list[Record]:
    first = lines.require(r"^[-+.\d]", "way to any samples", 0, _LONGEST_HEADER).at
    unit_at, stated = lines.require(r"Amplitude ?Unit[^:]*: ?([^\s,;]+)", "the unit", 0, first)
    unit = lines.unit(unit_at, stated[1])
    if re.match(r"(?i)\W*[x×*] ?[\d.]", stated.string[stated.end() :]):
        raise lines.error(unit_at, "the unit has a factor, which could scale the values either way")
    at, hertz = lines.require(rf"Sample ?Rate[^:]*: ?({NUMBER})", "the sample rate", 0, first)
    rate = lines.rate(at, hertz=float(hertz[1]))
    start = 0.0
    if began := lines.search(r"Start ?Time(\([^)]*\)|[^:]*) ?:(.*)", 0, first):
        start = lines.written_start(began.at, began.match[2], hours_ahead_in(began.match[1]))

    at, sequence = lines.require(r"Data ?Sequence[^:]*: ?Time\S*(.*)", "the order of the columns", 0, first)
    components = re.findall(r"(\w+) ?(?:\(([-+])\))?", sequence[1])
    if reversed_names := [name for name, sign in components if sign == "-"]:
        lines.notes.append(f"The header marks {', '.join(reversed_names)} as reversed; the values are kept as written.")
    times, *columns = lines.table(first, 1 + len(components), width=10).T
    length = lines.search(rf"Record ?Length[^:]*: ?({NUMBER})", 0, first)
    held_s = times[-1] - times[0] + 1 / rate
    if length and held_s < float(length.value) - _LENGTH_ROUNDING_S:
        raise lines.error(len(lines) - 1, f"the data end after {held_s:g} s, but the header says {length.value} s")
    runs = [cut_at_jumps(times, rate, column, _TIME_ROUNDING_S) for column in columns]
    if len(times) > 1 and runs and len(runs[0]) > len(times) / 2:
        raise lines.error(first, f"the times do not agree with the header's {rate:g} Hz")
    return [
        Record(name, start + run.start, rate, run.samples, unit, lines.file, number)
        for number, ((name, _), own) in enumerate(zip(components, runs, strict=True), 1)
        for run in own
    ]
