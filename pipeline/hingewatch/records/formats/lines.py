"""A text file of headers and blocks of numbers, with errors that name the line."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import dropwhile
from typing import NamedTuple

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.units import quantity_of, spell_unit
from hingewatch.records.formats.dates import JST_HOURS, NO_ZONE, moment, written_time

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?"
IS = r"\s*(?:[:=]|is\b|are\b)?\s*"
"""Between a header's name and its value."""
_NUMBER = re.compile(NUMBER)
_QUANTITY = re.compile(r"(?i)veloc|displ|spectr|fourier")
_QUANTITIES = {"veloc": "velocity", "displ": "displacement", "spectr": "spectra", "fourier": "spectra"}
_BEFORE_A_UNIT = re.compile(r"(?i)\bunits?\b|\bacc(?:el\w*)?\b|\bin\b")
# Only these may stand before the unit, so that "units of 0.001 g" is never taken for g.
_FILLER = re.compile(r"(?i)of|is|are|in|for|the|and|units?|data|values?|acc(el\w*)?|(un)?cor\w*|s|sec(ond)?s?")
_MOTIONS = "acceleration", "velocity", "displacement"


class Hit(NamedTuple):
    """Where a header matched a pattern."""

    at: int
    match: re.Match[str]

    @property
    def value(self) -> str:
        """The pattern's first group."""
        return self.match[1]


class Lines:
    """Lines are indexed from 0, and named from 1. Headers are matched whatever their letter case and spacing."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.lines = re.split(r"\r*\n|\r", text.replace("\0", " ").rstrip(" \t\r\n\x1a"))
        self.remarks: list[str] = []
        """For the records' `layout`."""
        self.notes: list[str] = []
        """For the records' `notes`."""

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, at: int) -> str:
        if at >= len(self.lines):
            raise self.error(len(self.lines) - 1, "the file ends here, inside its header")
        return self.lines[at]

    def error(self, at: int, problem: str) -> HingewatchError:
        return HingewatchError(f"{self.file}, line {at + 1}: {problem}")

    def too_few(self, at: int, found: int, stated: float) -> HingewatchError:
        return self.error(at, f"the data end after {found:,} values, but the header says {stated:,.0f}")

    def search(self, pattern: str, first: int, stop: int) -> Hit | None:
        """The first match in those lines."""
        wanted = re.compile(pattern, re.I)
        for at in range(first, self._clipped(stop)):
            if found := wanted.search(_tidy(self.lines[at])):
                return Hit(at, found)
        return None

    def require(self, pattern: str, what: str, first: int, stop: int) -> Hit:
        if not (found := self.search(pattern, first, stop)):
            raise self.error(self._clipped(stop) - 1, f"the header that ends here does not give {what}")
        return found

    def starts(self, pattern: str) -> list[int]:
        """Every line that begins so."""
        wanted = re.compile(pattern, re.I)
        return [at for at, line in enumerate(self.lines) if wanted.match(_tidy(line))]

    def numbers(self, first: int, count: int | None, width: int = 0, stop: int | None = None) -> tuple[Array, int]:
        """`count` numbers from that line on, or all there are, and the line after them.

        With a `width` they may touch, as Fortran writes them.
        """
        stop = self._clipped(stop)
        at = first
        values: list[float] = []
        while at < stop and (count is None or len(values) < count):
            if count is not None and re.match(r"(?i)\s*(/&|end.of.data)", self.lines[at]):
                break
            values += self._row(at, width)
            at += 1
        if count is not None and len(values) < count:
            raise self.too_few(at - 1, len(values), count)
        return np.array(values[:count]), at

    def last_numbers(self, first: int, count: int, width: int = 0, stop: int | None = None) -> Array:
        """As `numbers`, for samples that no other numbers should follow."""
        values = self.all_numbers(first, width, stop)
        if len(values) < count:
            return self.numbers(first, count, width, stop)[0]  # it raises, and names the line at fault
        return self.first_of(values, count)

    def first_of(self, values: Array, count: int) -> Array:
        """As many as the header says, with a note on any more."""
        if values[count:].any():  # zeros only fill up the last line
            self.notes.append(
                f"The header says {count:,} values, and the {len(values) - count:,} after them were left out."
            )
        return values[:count]

    def all_numbers(self, first: int, width: int = 0, stop: int | None = None) -> Array:
        """Up to the first line that holds anything else."""
        values: list[float] = []
        with suppress(HingewatchError):
            for at in range(first, self._clipped(stop)):
                values += self._row(at, width)
        return np.array(values)

    def table(self, first: int, columns: int, width: int = 0) -> Array:
        """[row, column], from that line to the end."""
        rows = [(at, row) for at in range(first, len(self.lines)) if (row := self._row(at, width))]
        for at, row in rows:
            if len(row) != columns:
                raise self.error(at, f"expected {columns} values")
        return np.array([row for _, row in rows]).reshape(-1, columns)

    def _clipped(self, stop: int | None) -> int:
        return len(self.lines) if stop is None else min(stop, len(self.lines))

    def _row(self, at: int, width: int) -> list[float]:
        line = self.lines[at].rstrip()
        spaced = line.replace(",", " ").split()
        is_in_fields = width and len(line) % width == 0
        fields = [line[start : start + width] for start in range(0, len(line), width)] if is_in_fields else [line]
        for cells in (spaced, fields):
            # Touching fields can look like one number; its length gives that away.
            if all(_NUMBER.fullmatch(cell.strip()) and (not width or len(cell) <= width) for cell in cells):
                return [float(cell.lower().replace("d", "e")) for cell in cells]
        if re.fullmatch(rf"\s*{NUMBER}(?:(?:\s+|(?=-)){NUMBER})*", line[:400]) and len(line) <= 400:
            return [float(cell.lower().replace("d", "e")) for cell in _NUMBER.findall(line)]
        raise self.error(at, f"expected numbers, got {line.strip()[:40]!r}")

    def refuse_other_quantities(self, at: int, title: str) -> None:
        if found := _QUANTITY.search(title):
            problem = f"the file holds {_QUANTITIES[found[0].lower()]}, and acceleration is needed"
            raise NoRecordsError(str(self.error(at, problem)))

    def unit(self, at: int, text: str) -> str:
        unit = spell_unit(text.strip(" .,()"))
        if (quantity := quantity_of(unit)) != "acceleration":
            error = self.error(
                at, f"the unit {text.strip()!r} is {quantity or 'not known'}, and acceleration is needed"
            )
            raise NoRecordsError(str(error)) if quantity in _MOTIONS else error
        return unit

    def stated_unit(self, first: int, stop: int) -> tuple[int, str] | None:
        """The first unit of motion that those lines state, as in "units of g", "The units are (g)" or "UNITS: G"."""
        for at in range(first, self._clipped(stop)):
            line = _tidy(self.lines[at])
            for before in _BEFORE_A_UNIT.finditer(line):
                if unit := _unit_beginning(line[before.end() :]):
                    return at, unit
        return None

    def start(self, at: int, parts: Sequence[float], zone_hours: float | None = 0) -> float:
        """From year, month, day, hour, minute and second. No numbers, or only zeros, mean that it is undated."""
        if not any(parts[:3]):
            return 0.0
        if (found := moment(*parts)) is None:
            written = " ".join(f"{part:g}" for part in parts[:6])
            self.notes.append(f"Line {at + 1} holds no possible date ({written}), so the record is taken as undated.")
            return 0.0
        if zone_hours is None:
            self.remarks.append(NO_ZONE)
        elif zone_hours:
            zone = "JST" if zone_hours == JST_HOURS else f"UTC{zone_hours:+g}"
            self.remarks.append(f"times from {zone}")
        return found - 3600 * (zone_hours or 0)

    def written_start(self, at: int, text: str, usual_zone_hours: float | None) -> float:
        """From a date and time in words or numbers. A zone after them goes before the format's usual one."""
        parts, zone_hours, unknown_zone = written_time(text)
        if unknown_zone:
            self.notes.append(f"The time zone {unknown_zone} in line {at + 1} is not known, and is not applied.")
        return self.start(at, parts, usual_zone_hours if zone_hours is None else zone_hours)

    def rate(self, at: int, *, step_s: float = 0.0, hertz: float = 0.0) -> float:
        rate = hertz or (1 / step_s if step_s else 0.0)
        if not 0 < rate < 1e6:
            raise self.error(at, "the header gives no usable sample rate")
        return round(rate, 9)


def _tidy(line: str) -> str:
    return " ".join(line[:500].split())


def _unit_beginning(text: str) -> str | None:
    text = re.sub(r" ?(/|\*\*|\^) ?", r"\1", text)
    words = [word.rstrip(".").removesuffix("'s").removesuffix("'S") for word in re.findall(r"[^\s:=,;()\[\]]+", text)]
    remaining = dropwhile(_FILLER.fullmatch, filter(None, words))
    word, after = next(remaining, ""), next(remaining, "")
    if quantity_of(spell_unit(word + after)) == "acceleration" and re.fullmatch(r"(?i)s(ec)?\^?-2", after):
        return f"{word}{after}"
    is_scaled = re.fullmatch(r"(?i)[x×*]|[x×*]\d.*|per|(1?e|10\^|10\*\*)[-+]?\d+|10-\d", after)
    return word if quantity_of(spell_unit(word)) in _MOTIONS and not is_scaled else None
