"""The California Geological Survey's volumes 1 (uncorrected) and 2 (corrected), any number of channels a file."""

import re

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.records.formats.dates import DATE
from hingewatch.records.formats.lines import IS, NUMBER, Lines
from hingewatch.records.record import Record
from hingewatch.records.uneven import even_runs

_TITLE = r"\s*(uncorrected\s+accelerogram\s+data|corrected\s+accelerogram)"
_CHANNEL = rf"CHAN(?:NEL)?\.?(?:\s*NO\.?)?{IS}(\d+)"
_BY_STEP = rf"(\d+) (?:POINTS|PTS) OF ACC.{{0,30}}?(?:EQUALLY|EVENLY).SPACED AT(?: INTERVALS OF)?\s*({NUMBER})"
_RATE = rf"AT\s*({NUMBER})\s*(?:(?:PTS|POINTS|SAMPLES)\s*(?:/|PER)\s*S|SPS|HZ)"
_BY_RATE = rf"(\d+) ACC\w* (?:POINTS|PTS) {_RATE}"
_LONGEST_HEADER = 50
_V1_HEADER = 27  # 13 lines of text, 7 of integers and 7 of reals
_WIDTH = r"\(\s*\d+[fe](\d+)"


def is_csmip(head: str) -> bool:
    return bool(re.match(rf"{_TITLE}|\s*response\s+(and|&)\s+fourier", head, re.I) and re.search(_CHANNEL, head, re.I))


def read_csmip(lines: Lines) -> list[Record]:
    lines.refuse_other_quantities(0, lines[0][:60])
    titles = lines.starts(_TITLE)
    # A volume 2 header quotes volume 1's title on its second line.
    firsts = [at for at in titles if at - 1 not in titles]
    return [_channel(lines, first, stop) for first, stop in zip(firsts, [*firsts[1:], len(lines)], strict=True)]


def _channel(lines: Lines, first: int, stop: int) -> Record:
    head = first, min(first + _LONGEST_HEADER, stop)
    rate, samples, unit = _announced(lines, head, stop) or _unannounced(lines, head, stop)
    # A station with several recorders numbers its channels across them.
    channel = lines.search(rf"STA\.? CHN{IS}(\d+)", *head) or lines.require(_CHANNEL, "CHAN", *head)
    number = int(channel.value)
    station = lines.search(rf"STATION (?:NUMBER|NO|ID)\.?{IS}(\w+)", *head)
    start = 0.0
    if stated := lines.search(rf"(?:START|TRIGGER) TIME{IS}({DATE}.*)", *head):
        start = lines.written_start(stated.at, stated.value, None)
    name = f"{station.value if station else 'CSMIP'}.{number:02d}"
    return Record(name, start, rate, samples, unit, lines.file, number)


def _announced(lines: Lines, head: tuple[int, int], stop: int) -> tuple[float, Array, str] | None:
    """Evenly spaced samples, under a line that gives their count and spacing."""
    if by_step := lines.search(_BY_STEP, *head):
        at, found = by_step
        rate, usual_width = lines.rate(at, step_s=float(found[2])), 10
    elif by_rate := lines.search(_BY_RATE, *head):
        at, found = by_rate
        rate, usual_width = lines.rate(at, hertz=float(found[2])), 9
    else:
        return None
    width = int(stated[1]) if (stated := re.search(_WIDTH, lines[at], re.I)) else usual_width
    velocity = lines.search(r"(POINTS|PTS) OF VEL", at + 1, stop)
    samples = lines.last_numbers(at + 1, int(found[1]), width, velocity.at if velocity else stop)
    own_unit = lines.stated_unit(at, at + 1)
    if not own_unit and (other := lines.search(r"UNITS?\b(.*)", at, at + 1)):
        own_unit = at, other.value
    return rate, samples, lines.unit(*own_unit) if own_unit else _header_unit(lines, head)


def _unannounced(lines: Lines, head: tuple[int, int], stop: int) -> tuple[float, Array, str]:
    """The older volume 1. From film, it holds pairs of time and acceleration, unevenly spaced."""
    if "uncorrected" not in lines[head[0]].lower():
        raise lines.error(min(head[1], len(lines)) - 1, "the header that ends here does not give the samples' spacing")
    count = int(lines.require(rf"(?:NO\.?|NUMBER) OF (?:POINTS|PTS){IS}(\d+)", "the number of points", *head).value)
    first = head[0] + _V1_HEADER
    unit = _header_unit(lines, head)
    if stated := lines.search(_RATE, head[0], first):
        values = lines.all_numbers(first, 9, stop)
        are_pairs = len(values) > 2 and bool(np.all(np.diff(values[::2]) > 0))
        if count <= len(values) < 2 * count and not are_pairs:
            return lines.rate(stated.at, hertz=float(stated.value)), lines.first_of(values, count), unit
    pairs, end = lines.numbers(first, 2 * count, 7, stop)
    rate, samples = evened(lines, end - 1, pairs)
    return rate, samples, unit


def _header_unit(lines: Lines, head: tuple[int, int]) -> str:
    """A corrected record's peak comes first, since its header may also quote the uncorrected one's units."""
    if peak := lines.search(rf"PEAK ACC\w*{IS}{NUMBER}\s*([^\s\d.]\S*)", *head):
        return lines.unit(peak.at, peak.value)
    at, found = lines.require(r"\bUNITS?\b(.*)", "the units", *head)
    return lines.unit(*(lines.stated_unit(at, at + 1) or (at, found[1])))


def evened(lines: Lines, at: int, pairs: Array) -> tuple[float, Array]:
    """Rate and samples from digitised pairs of time and value."""
    times, values = pairs.reshape(-1, 2).T
    if len(times) < 2 or times[-1] <= times[0] or np.diff(times).min() < -0.05:
        raise lines.error(at, "expected pairs of time and acceleration, with the time rising")
    lines.remarks.append("pairs of time and value, resampled where uneven")
    ((_, rate, samples),) = even_runs(np.maximum.accumulate(times), values[None], split_at_gaps=False)
    return rate, samples[0]
