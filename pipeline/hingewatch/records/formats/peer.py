"""PEER's AT2, with the count and step either after their names or before them. It holds no start time."""

import re
from pathlib import PurePath

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.units import quantity_of, spell_unit
from hingewatch.records.formats.lines import IS, NUMBER, Lines
from hingewatch.records.record import Record

_LONGEST_HEADER = 12
_COUNT, _STEP = r"(?P<count>\d+)", rf"(?P<step>{NUMBER})(?:/(?P<under>[1-9]\d*))?"
_SIZES = (
    rf"NPTS{IS}{_COUNT}[\s,;]*DT{IS}{_STEP}",
    rf"\bDT{IS}{_STEP}[a-z.\s,;]*NPTS{IS}{_COUNT}",
    rf"^\s*{_COUNT}[\s,]+{_STEP}[\s,]+NPTS[\s,]+DT",
)
_OTHER_ENDINGS = {".vt2": "velocity", ".dt2": "displacement"}


def is_peer(head: str) -> bool:
    """A table may give its size too, in a comment or over its columns."""
    is_titled = bool(re.search(r"(?i)in\s+units\s+of", head))
    if not is_titled and re.search(r"(?m)^[-+.\d][^,\n]*,[-+.\d][^\n]*\n(?:[-+.\d][^,\n]*,[^\n]*\n){3}", head):
        return False
    header = [line for line in head.splitlines()[:_LONGEST_HEADER] if is_titled or not line.startswith(("#", "%"))]
    return any(re.search(size, line[:200], re.I) for line in header for size in _SIZES)


def read_peer(lines: Lines) -> list[Record]:
    hits = (lines.search(size, 0, _LONGEST_HEADER) for size in _SIZES[:-1])
    at, size = next(filter(None, hits), None) or lines.require(_SIZES[-1], "NPTS and DT", 0, _LONGEST_HEADER)
    is_in_ms = re.match(r"(?i) ?(ms|milli)", size.string[size.end("under" if size["under"] else "step") :])
    step = float(size["step"]) / int(size["under"] or 1)
    rate = lines.rate(at, step_s=step / 1000 if is_in_ms else step)
    # A few lines of text may still come between the size and the samples.
    numbers = lines.search(r"^[-+.\d]", at + 1, at + 5)
    first = numbers.at if numbers else at + 1
    unit = _unit(lines, first)
    samples = _samples(lines, first, int(size["count"]), rate)
    return [Record(PurePath(lines.file).stem, 0.0, rate, samples, unit, lines.file, 1)]


def _unit(lines: Lines, stop: int) -> str | None:
    """None leaves it to the user to say."""
    mention = lines.search(r"\bunits?\b", 0, stop)
    stated = lines.stated_unit(mention.at if mention else 0, stop)
    # Without the word, the "in M 6.5" of a title would be a unit.
    if stated and (mention or quantity_of(spell_unit(stated[1])) == "acceleration"):
        at, unit = stated
        lines.refuse_other_quantities(at, _title(lines, at))
        return lines.unit(at, unit)
    if title := mention or lines.search(r"time (history|series)", 0, stop):
        lines.refuse_other_quantities(title.at, lines[title.at])
    lines.refuse_other_quantities(0, _OTHER_ENDINGS.get(PurePath(lines.file).suffix.lower(), ""))
    if mention:
        lines.notes.append(f"The unit in line {mention.at + 1} was not understood: {lines[mention.at].strip()[:80]!r}.")
    return None


def _title(lines: Lines, at: int) -> str:
    """What a line says before its unit, unless it is of acceleration: a motion may be matched to a spectrum."""
    title = re.split(r"(?i)\bunits?\b", lines[at])[0]
    return "" if re.search(r"(?i)accel\w*\s+time", title) else title


def _samples(lines: Lines, first: int, count: int, rate: float) -> Array:
    """Some programs keep the header, and write each sample beside its time."""
    values = lines.all_numbers(first)
    has_times = _has_times(lines, first, values, rate)
    wanted = 2 * count if has_times else count
    if not has_times and count and len(values) >= 2 * count and values[count:].any():
        raise lines.error(first, f"{len(values):,} values follow, but the header says {count:,}")
    if len(values) < wanted:
        lines.numbers(first, wanted)  # it raises, and names the line at fault
    values = lines.first_of(values, wanted)
    return values[1::2] if has_times else values


def _has_times(lines: Lines, first: int, values: Array, rate: float) -> bool:
    if len(values) < 4 or len(lines.all_numbers(first, stop=first + 1)) != 2:
        return False
    off_step = np.abs(np.diff(values[::2]) * rate - 1)
    if not np.median(off_step) < 0.2:
        return False
    if off_step.max() > 0.5:
        raise lines.error(first + int(off_step.argmax()) + 1, "the time does not rise by DT")
    lines.remarks.append("a time beside each sample")
    return True
