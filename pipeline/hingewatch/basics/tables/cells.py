"""What a cell holds: a number, an amount with its unit, a time, a mark for a missing value, or text."""

import re
from typing import NamedTuple

from hingewatch.basics.amounts import parse_amount
from hingewatch.basics.tables.moments import is_moment
from hingewatch.basics.units import plain_text

_BLANKS = {"", "-", "--", "–", "—", "nan", "-nan", "nat", "na", "n/a", "null", "none", "inf", "+inf", "-inf"}
_BLANKS |= {"infinity", "-infinity", "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
_OVER_RANGE = re.compile(
    r"(?i)\+{3,}|-{3,}|\*{3,}|#{3,}|[-+]? ?(over|under)[-_ ]?(range|flow|load)?|[-+]?o[vl]f?|[-+]of|burn ?out|err(or)?"
    r"|-?1\.#(inf|ind|qnan)0*"
)
_NUMBER = re.compile(r"[-+−–]? {0,8}[.,]?\d[\d.,'’ \u00a0\u202f]*(?:[eEdD][-+−]?\d+)?")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, at: int) -> str:
        return self.cells[at] if at < len(self.cells) else ""

    @property
    def filled(self) -> int:
        """How many of its cells are not empty."""
        return len(self.cells) - self.cells.count("")


class Sheet(NamedTuple):
    """The rows that are not empty, their cells trimmed. A text file is one sheet, with no title."""

    file: str
    rows: list[Row]
    title: str = ""
    is_spaced: bool = False
    """Only spaces part the cells, so an empty cell cannot be seen."""
    notes: tuple[str, ...] = ()

    @property
    def source(self) -> str:
        return f"{self.file}, sheet {self.title}" if self.title else self.file


def tidied(rows: list[Row]) -> list[Row]:
    trimmed = (Row(line, [cell.strip() for cell in cells]) for line, cells in rows)
    return [row for row in trimmed if any(row.cells)]


def is_missing(cell: str) -> bool:
    return cell.lower() in _BLANKS or is_over_range(cell)


def is_over_range(cell: str) -> bool:
    """What loggers write where the signal left their range, or the sensor failed."""
    return bool(_OVER_RANGE.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(plain_text(cell)))


def is_oddly_signed(cell: str) -> bool:
    """As accountants write a minus. It is not read, but it must not pass for text."""
    return is_number(cell[:-1].removeprefix("(")) and cell[-1] in ")-"


def is_plain_value(cell: str) -> bool:
    """A number, date or time, in any of their spellings."""
    return is_number(cell) or is_moment(cell)


def is_value(cell: str) -> bool:
    """Also a fraction, or a number with its unit."""
    return is_plain_value(cell) or _is_amount(cell, ".") or _is_amount(cell, ",")


def _is_amount(cell: str, decimal: str) -> bool:
    try:
        parse_amount(cell, decimal)
    except ValueError:
        return False
    return True
