"""COSMOS 1.20, volumes 0 to 2, any number of channels a file."""

import re

from hingewatch.basics.arrays import Array
from hingewatch.records.formats.dates import DATE
from hingewatch.records.formats.lines import IS, Lines
from hingewatch.records.record import Record

_TITLE = r".{0,40}\(\s*Format\s*v\s*0?1\.\d+\s+with\s*(\d+)\s*text\s+lines"
_FORMAT = rf"Format{IS}\(\s*\d*[A-Z](\d+)"
# Places in the real header, from 0.
_MICROVOLTS_PER_COUNT, _VOLTS_PER_G, _GAIN, _STEP_MS, _RAW_STEP_S = 21, 41, 46, 61, 33


def is_cosmos(head: str) -> bool:
    return bool(re.match(_TITLE, head, re.I))


def read_cosmos(lines: Lines) -> list[Record]:
    """Velocity and displacement, which volume 2 files often add, are passed over."""
    firsts = lines.starts(_TITLE)
    wanted = [at for at in firsts if not re.search(r"(?i)veloc|displ|spectr|fourier", lines[at].split("(")[0])]
    if not wanted:
        lines.refuse_other_quantities(0, lines[0])
    if len(wanted) < len(firsts):
        lines.remarks.append("velocity, displacement or spectra in it left out")
    return [_channel(lines, first, place) for place, first in enumerate(wanted, 1)]


def _block(lines: Lines, at: int, what: str) -> tuple[Array, int]:
    return lines.numbers(at + 1, *_size(lines, at, what))


def _size(lines: Lines, at: int, what: str) -> tuple[int, int]:
    """How many numbers follow that line, and how wide each is."""
    _, found = lines.require(rf"^\s*(\d+)\s.*{_FORMAT}", what, at, at + 1)
    return int(found[1]), int(found[2])


def _channel(lines: Lines, first: int, place: int) -> Record:
    text_end = first + int(lines.require(_TITLE, "its title", first, first + 1).value)
    _, at = _block(lines, text_end, "the integer header")
    reals, at = _block(lines, at, "the real header")
    at += 1 + int(lines.require(r"^\s*(\d+)\s+Comment", "the comment count", at, at + 1).value)
    samples = lines.last_numbers(at + 1, *_size(lines, at, "the samples' count and format"))
    stated = lines.require(rf"units{IS}([^(,]+)", "the unit", at, at + 1).value

    def real(index: int) -> float:
        return max(float(reals[index]), 0.0) if index < len(reals) else 0.0  # unknown values are negative

    unit: str | None = None
    if not stated.strip().lower().startswith("count"):
        unit = lines.unit(at, stated)
    elif real(_MICROVOLTS_PER_COUNT) and real(_VOLTS_PER_G):
        samples, unit = samples * real(_MICROVOLTS_PER_COUNT) / 1e6 / real(_VOLTS_PER_G) / (real(_GAIN) or 1), "g"
    step = real(_STEP_MS) / 1e3 or real(_RAW_STEP_S)
    if length := lines.search(r"approx\s*(\d+)\s*sec", at, at + 1):
        stated_s = int(length.value)
        if abs(step * len(samples) - stated_s) > 2 + 0.1 * stated_s:
            raise lines.error(at, f"the length does not agree with the header's step of {step:g} s")

    station = lines.search(r"Code\s*[:=]\s*(\S+)", first, text_end)
    channel = lines.search(r"Sta\s+Cha\w*:?\s*(\d+)", first, text_end)
    number = int(channel.value) if channel else place
    start = 0.0
    if began := lines.search(rf"(?:start time|^(?:Rcrd|Record) start(?! time)){IS}({DATE}.*)", first, text_end):
        start = lines.written_start(began.at, began.value, 0)  # the format prescribes UTC
    name = f"{station.value if station else 'COSMOS'}.{number:02d}"
    return Record(name, start, lines.rate(at, step_s=step), samples, unit, lines.file, number)
