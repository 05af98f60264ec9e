"""A text file of headers and blocks of numbers, with errors that name the line."""

import re
from datetime import datetime, timedelta, timezone

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.units import quantity_of, spell_unit

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?"
_NUMBER = re.compile(NUMBER)
_QUANTITY = re.compile(r"(?i)veloc|displ|spectr")
_QUANTITIES = {"veloc": "velocity", "displ": "displacement", "spectr": "spectra"}


class Lines:
    """Lines are indexed from 0, and named from 1."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.lines = re.split(r"\r*\n|\r", text.replace("\0", " ").rstrip(" \t\r\n\x1a"))

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, at: int) -> str:
        if at >= len(self.lines):
            raise self.error(len(self.lines) - 1, "the file ends here, inside its header")
        return self.lines[at]

    def error(self, at: int, problem: str) -> HingewatchError:
        return HingewatchError(f"{self.file}, line {at + 1}: {problem}")

    def search(self, pattern: str, first: int, stop: int) -> tuple[int, re.Match[str]] | None:
        """The first match in those lines, in any letter case, with its line."""
        wanted = re.compile(pattern, re.I)
        hits = ((at, wanted.search(self.lines[at][:500])) for at in range(first, min(stop, len(self.lines))))
        return next(((at, found) for at, found in hits if found), None)

    def require(self, pattern: str, what: str, first: int, stop: int) -> tuple[int, re.Match[str]]:
        if not (found := self.search(pattern, first, stop)):
            raise self.error(min(stop, len(self.lines)) - 1, f"the header that ends here does not give {what}")
        return found

    def starts(self, pattern: str) -> list[int]:
        """Every line that begins so."""
        wanted = re.compile(pattern, re.I)
        return [at for at, line in enumerate(self.lines) if wanted.match(line)]

    def numbers(self, first: int, count: int | None, width: int = 0, stop: int | None = None) -> tuple[Array, int]:
        """`count` numbers from that line on, or all there are, and the line after them.

        With a `width` they may touch, as Fortran writes them.
        """
        stop, at = min(len(self.lines) if stop is None else stop, len(self.lines)), first
        values: list[float] = []
        while at < stop and (count is None or len(values) < count):
            if count is not None and re.match(r"(?i)\s*(/&|end.of.data)", self.lines[at]):
                break
            values += self._row(at, width)
            at += 1
        if count is not None and len(values) < count:
            raise self.error(at - 1, f"the data end after {len(values):,} values, but the header says {count:,}")
        return np.array(values[:count]), at

    def _row(self, at: int, width: int) -> list[float]:
        line = self.lines[at].rstrip()
        fixed = [line[start : start + width] for start in range(0, len(line), width)] if width else []
        for cells in (line.replace(",", " ").split(), fixed if width and len(line) % width == 0 else [line]):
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
            raise self.error(at, f"the unit {text.strip()!r} is {quantity or 'not known'}, and acceleration is needed")
        return unit

    def rate(self, at: int, *, step_s: float = 0.0, hertz: float = 0.0) -> float:
        rate = hertz or (1 / step_s if step_s else 0.0)
        if not 0 < rate < 1e6:
            raise self.error(at, "the header gives no usable sample rate")
        return round(rate, 9)


def moment(*parts: float, zone_hours: int = 0) -> float:
    """Year, month, day, hour, minute and second as seconds since 1970; 0 if they make no date."""
    try:
        year, month, day, hour, minute = (int(part) for part in parts[:5])
        year += 0 if year > 99 else 1900 if year > 30 else 2000
        return datetime(year, month, day, hour, minute, tzinfo=timezone(timedelta(hours=zone_hours))).timestamp() + (
            parts[5] if 0 <= parts[5] < 61 else 0
        )
    except (ValueError, OverflowError, IndexError):
        return 0.0


def numbers_in(text: str) -> list[float]:
    """Unsigned, since a dash in a date is no minus."""
    return [float(part) for part in re.findall(r"\d+(?:\.\d+)?", text)]
