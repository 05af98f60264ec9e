"""One column of a table. Its cells are read only when asked for, so that one which nothing needs cannot be wrong."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hingewatch.basics.amounts import Amount, parse_amount
from hingewatch.basics.arrays import Array
from hingewatch.basics.column_headings import Heading
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.tables.cells import is_missing, is_oddly_signed, is_over_range, is_value
from hingewatch.basics.tables.moments import is_date, is_moment, parse_moment, tick_digits
from hingewatch.basics.units import quantity_of, si_per

_CELLS_SAMPLED = 200
_OVER_RANGE = 1e30
"""Instruments write 9.9E+37, or the largest single-precision number, where they have no reading."""
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_DIGITS = re.compile(r"([-+−]?[\d.,' ]+(?:[eEdD][-+]?\d+)?)(?: ?[^\d\s:/-][^:]*)?")


@dataclass(frozen=True, eq=False)
class Column:
    source: str
    number: int
    """Counted from 1."""
    heading: Heading
    cells: list[str]
    lines: list[int]
    decimal: str = "."
    other_names: tuple[str, ...] = ()
    """What else the file calls it."""
    is_unitless: bool = False
    """A row of units gives others a unit, and this one none."""
    unknown_unit: str = ""
    """What a row of units gives it, where that is not understood."""
    own_name: str = ""
    """Where a row's label or a sheet's title names it better than its heading does."""

    @property
    def name(self) -> str:
        return self.own_name or self.heading.name or str(self.number)

    @property
    def label(self) -> str:
        return self.heading.text or f"column {self.number}"

    @cached_property
    def _sample(self) -> list[str]:
        spread = self.cells[:: max(1, len(self.cells) // _CELLS_SAMPLED)]
        return [cell for cell in spread if not is_missing(cell)]

    @property
    def is_empty(self) -> bool:
        return not self._sample and all(map(is_missing, self.cells))

    @cached_property
    def is_numeric(self) -> bool:
        """A tenth is enough: numbers in an unknown spelling must be refused, and not be passed over as text."""
        numbers = sum(is_value(cell) or is_oddly_signed(cell) for cell in self._sample)
        return numbers > 0 and numbers >= 0.1 * len(self._sample)

    @cached_property
    def holds_moments(self) -> bool:
        """Dates or times of day. The values are then seconds."""
        return bool(self._sample) and sum(map(is_moment, self._sample)) > len(self._sample) / 2

    @property
    def holds_dates_alone(self) -> bool:
        return self.holds_moments and all(is_date(cell) or cell.endswith("T00:00:00") for cell in self._sample)

    @property
    def values(self) -> Array:
        """NaN where a cell is empty, or marked as missing."""
        return self._read[0]

    @property
    def unit(self) -> str | None:
        """The heading's, or else the one in its cells."""
        return self._read[1]

    @property
    def largest(self) -> float:
        """Whatever its sign. It is 0 where there are no values."""
        return float(np.nanmax(np.abs(self.values), initial=0))

    @property
    def over_range_lines(self) -> list[int]:
        missing = np.flatnonzero(np.isnan(self.values))
        return [self.lines[at] for at in missing if is_over_range(self.cells[at]) or is_value(self.cells[at])]

    def refuse_blanks(self, problem: str) -> None:
        """Raises at the first cell that has no value."""
        blanks = np.flatnonzero(np.isnan(self.values))
        if blanks.size:
            raise self.error(blanks[0], problem)

    def with_unit(self, unit: str | None) -> "Column":
        """As if its heading stated that unit."""
        return replace(self, heading=replace(self.heading, unit=unit))

    def under(self, title: Heading) -> "Column":
        """As if its heading began with that title."""
        return replace(self, heading=self.heading.under(title))

    def only(self, rows: Iterable[int]) -> "Column":
        kept = list(rows)
        return replace(self, cells=[self.cells[at] for at in kept], lines=[self.lines[at] for at in kept])

    def error(self, at: int, problem: str) -> HingewatchError:
        return HingewatchError(f"{self.source}, line {self.lines[at]}: {problem}")

    def problem(self, problem: str) -> HingewatchError:
        """With the column as a whole."""
        return HingewatchError(f"{self.source}, column {self.heading.text or self.number}: {problem}")

    @cached_property
    def _read(self) -> tuple[Array, str | None]:
        unit = self.heading.unit
        if (values := self._as_plain_numbers()) is None:
            digits = tick_digits(self.cells) if self.holds_moments else 0
            amounts = [self._amount(at, digits) for at in range(len(self.cells))]
            unit = unit or next((amount.unit for amount in amounts if amount.unit), None)
            values = np.array([self._in_unit(at, amount, unit) for at, amount in enumerate(amounts)], dtype=float)
        return np.where(np.abs(values) < _OVER_RANGE, values, np.nan), unit

    def _as_plain_numbers(self) -> Array | None:
        """The quick way, which most columns allow."""
        joined = "\0".join(self.cells)
        if "_" in joined or ("." in joined and self.decimal == ","):
            return None
        try:
            return np.array(joined.replace(self.decimal, ".").split("\0"), dtype=float).reshape(len(self.cells))
        except ValueError:
            return None

    def _amount(self, at: int, digits: int) -> Amount:
        cell = self.cells[at]
        try:
            if is_missing(cell):
                return Amount(math.nan, None)
            return Amount(parse_moment(cell, digits), None) if self.holds_moments else parse_amount(cell, self.decimal)
        except (ValueError, OverflowError):
            hint = "; say which is the decimal mark with --decimal" if is_value(cell) and "," in cell else ""
            raise self.error(at, f"expected a number or a time, got {cell!r}{hint}") from None

    def _in_unit(self, at: int, amount: Amount, unit: str | None) -> float:
        if amount.unit == unit or amount.value == 0 or math.isnan(amount.value):
            return amount.value
        if amount.unit is None and (self.heading.unit or unit == "ratio"):
            return amount.value
        if amount.unit is None or unit is None:
            raise self.error(at, f"{self.cells[at]!r} has no unit, while other cells of {self.label} are in {unit}")
        try:
            if quantity_of(amount.unit) == quantity_of(unit):
                return amount.value * si_per(amount.unit) / si_per(unit)
        except KeyError:  # a quantity that is never converted
            pass
        raise self.error(at, f"{self.label} is in {unit}, and {self.cells[at]!r} is not")


def decimal_mark(cells: Iterable[tuple[int, str]], source: str) -> str:
    """From the first cell, given with its line, that can be read in one way only."""
    unsettled: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        if "." not in cell and "," not in cell and cell.isascii():
            continue
        found = _DIGITS.fullmatch(unicodedata.normalize("NFKC", cell))
        if not found or not is_value(cell) or not (marks := re.findall(r"[.,]", found[1])):
            continue
        if _GROUPED.fullmatch(found[1].strip()):
            unsettled.setdefault(marks[0], (line, cell))
        elif marks.count(marks[-1]) == 1:
            return str(marks[-1])
    if "," in unsettled:
        line, cell = unsettled[","]
        raise HingewatchError(f"{source}, line {line}: is the comma in {cell} a decimal mark? Say so with --decimal")
    return "."
