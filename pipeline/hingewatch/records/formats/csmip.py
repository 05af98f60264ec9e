"""The California Geological Survey's volumes 1 (uncorrected) and 2 (corrected), any number of channels a file."""

import re

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.records.formats.lines import NUMBER, Lines, moment, numbers_in
from hingewatch.records.record import Record
from hingewatch.records.uneven import even_runs

_TITLE = r"\s*(uncorrected accelerogram data|corrected accelerogram)"
_LONGEST_HEADER = 50
_V1_HEADER = 27  # 13 lines of text, 7 of integers and 7 of reals
_WIDTH = r"\(\s*\d+[fe](\d+)"


def is_csmip(head: str) -> bool:
    return bool(re.match(_TITLE + r"|\s*response and fourier", head, re.I) and re.search(r"(?i)chan\s*\d", head))


def read_csmip(lines: Lines) -> list[Record]:
    lines.refuse_other_quantities(0, lines[0][:60])
    titles = lines.starts(_TITLE)
    # A volume 2 header quotes volume 1's title on its second line.
    firsts = [at for at in titles if at - 1 not in titles]
    return [_channel(lines, first, stop) for first, stop in zip(firsts, [*firsts[1:], len(lines)], strict=True)]


def _channel(lines: Lines, first: int, stop: int) -> Record:
    head = first, min(first + _LONGEST_HEADER, stop)
    rate, samples, unit = (_volume_1 if "uncorrected" in lines[first][:20].lower() else _volume_2)(lines, head, stop)
    # A station with several recorders numbers its channels across them.
    number = int((lines.search(r"STA\.? CHN:?\s*(\d+)", *head) or lines.require(r"CHAN\s*(\d+)", "CHAN", *head))[1][1])
    station = lines.search(r"STATION (?:NO|ID)\.?\s*(\w+)", *head)
    start = 0.0
    if stated := lines.search(
        r"(?:START|TRIGGER) TIME:\s*(\d+/\s*\d+/\s*\d+,?\s+\d+:\s*\d+:\s*[\d.]+)\s*(?:UTC|GMT)", *head
    ):
        month, day, year, *clock = numbers_in(stated[1][1])
        start = moment(year, month, day, *clock)
    return Record(
        f"{station[1][1] if station else 'CSMIP'}.{number:02d}", start, rate, samples, unit, lines.file, number
    )


def _width(line: str, usual: int) -> int:
    return int(found[1]) if (found := re.search(_WIDTH, line, re.I)) else usual


def _volume_2(lines: Lines, head: tuple[int, int], stop: int) -> tuple[float, Array, str]:
    at, found = lines.require(rf"(\d+)\s+POINTS OF ACC\w* DATA EQUALLY SPACED AT\s*({NUMBER})", "the samples", *head)
    unit_at, unit = lines.search(r"(?:, IN|UNITS:)\s+([^\s(]+)", at, at + 1) or lines.require(
        rf"PEAK ACCELERATION\s*=\s*{NUMBER}\s*(\S+)", "the unit", *head
    )
    velocity = lines.search(r"POINTS OF VEL", at + 1, stop)
    samples, _ = lines.numbers(at + 1, int(found[1]), _width(lines[at], 10), velocity[0] if velocity else stop)
    return lines.rate(at, step_s=float(found[2])), samples, lines.unit(unit_at, unit[1])


def _volume_1(lines: Lines, head: tuple[int, int], stop: int) -> tuple[float, Array, str]:
    if even := lines.search(rf"(\d+)\s+ACCELEROGRAM POINTS AT\s*({NUMBER})\s*PTS/SEC IN UNITS OF\s+(\S+)", *head):
        at, found = even
        samples, _ = lines.numbers(at + 1, int(found[1]), _width(lines[at], 9), stop)
        return lines.rate(at, hertz=float(found[2])), samples, lines.unit(at, found[3])

    # The older layout, from film: pairs of time and acceleration, unevenly spaced.
    count = int(lines.require(r"NO\. OF POINTS\s*=\s*(\d+)", "the number of points", *head)[1][1])
    at, unit = lines.require(r"UNITS OF .* SEC\w* AND\s+(\S+)", "the units", *head)
    pairs, end = lines.numbers(head[0] + _V1_HEADER, 2 * count, 7, stop)
    return *evened(lines, end - 1, pairs), lines.unit(at, unit[1])


def evened(lines: Lines, at: int, pairs: Array) -> tuple[float, Array]:
    """Rate and samples from digitised pairs of time and value."""
    times, values = pairs.reshape(-1, 2).T
    if len(times) < 2 or times[-1] <= times[0] or np.diff(times).min() < -0.05:
        raise lines.error(at, "expected pairs of time and acceleration, with the time rising")
    ((_, rate, samples),) = even_runs(np.maximum.accumulate(times), values[None], split_at_gaps=False)
    return rate, samples[0]
