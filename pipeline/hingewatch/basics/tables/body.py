"""Where a sheet's data begin and end."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile

from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.tables.cells import Row, Sheet, is_missing, is_plain_value, is_value
from hingewatch.basics.vocabulary import MEANINGS

_ROWS_SAMPLED = 200
_FEWEST_COUNTED = 16
"""Below this, a first value may equal the number of values by chance."""
_WHOLE = re.compile(r"[-+]?\d{1,12}")


@dataclass(frozen=True)
class Body:
    head: list[Row]
    rows: list[Row]
    places: list[int]
    """The columns, from 0, that hold values nearly all the way down."""
    breaks: list[int]
    """The lines among the data that were left out: comments, and headings that are repeated."""
    foot: list[Row]


@dataclass(frozen=True)
class _Pattern:
    """What the data rows look like."""

    places: list[int]
    is_value: Callable[[str], bool]
    margin: list[int]
    """Columns on the left that the data leave empty, and in which settings have their labels."""

    def values_in(self, row: Row) -> int:
        return sum(self.is_value(row.cell(at)) for at in self.places)

    def fits(self, row: Row) -> bool:
        """With no text where a value belongs. It may stop short."""
        cells = [row.cell(at) for at in self.places]
        return any(map(self.is_value, cells)) and all(self.is_value(cell) or is_missing(cell) for cell in cells)

    def fills(self, row: Row) -> bool:
        """It fits, reaches the last column, and leaves the margin empty."""
        return len(row.cells) > self.places[-1] and self.fits(row) and not any(map(row.cell, self.margin))


def body_of(sheet: Sheet) -> Body:
    rows, pattern = sheet.rows, _pattern(sheet)
    first = _first_row(sheet, pattern)
    last = next(at for at in range(len(rows) - 1, first - 1, -1) if pattern.fits(rows[at]))
    while last > first and _sums_up(rows[last]) and not _sums_up(rows[first]):
        last -= 1
    first += _numeric_head(rows[first : last + 1], pattern, is_top=first == 0)
    headings = [row.cells for row in rows[:first] if not pattern.fits(row)][-50:]
    breaks = {row.line for row in rows[first:last] if row.cells in headings or _is_comment(row)}
    data = [row for row in rows[first : last + 1] if row.line not in breaks]
    return Body(rows[:first], data, pattern.places, sorted(breaks), rows[last + 1 :])


def _sums_up(row: Row) -> bool:
    return MEANINGS.get(row.cells[0].lower().strip(":. ")) == "summary"


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("#") and not is_missing(row.cells[0])


def _pattern(sheet: Sheet) -> _Pattern:
    sample = sheet.rows[len(sheet.rows) // 3 :: max(1, len(sheet.rows) // _ROWS_SAMPLED)]
    cells = [(at, cell) for row in sample for at, cell in enumerate(row.cells) if not is_missing(cell)]
    filled = Counter(at for at, _ in cells)
    plain = Counter(at for at, cell in cells if is_plain_value(cell))
    values = plain + Counter(at for at, cell in cells if not is_plain_value(cell) and is_value(cell))
    if not values or max(values.values()) < 0.5 * len(sample):
        raise NoRecordsError(f"{sheet.source}: holds neither a known format nor a table of numbers")
    places = sorted(at for at, count in values.items() if count >= max(0.1 * len(sample), 0.5 * filled[at]))
    # Storeys may be 1, 2 and RF: text that keeps coming back is no flaw in a column of numbers.
    labels = Counter((at, cell) for at, cell in cells if at in places and not is_value(cell))
    of_labels = {at for (at, _), count in labels.items() if count > 2}
    places = [at for at in places if at not in of_labels] or places
    # Unless the data have units in their cells, "30 Hz" is a setting above them.
    has_units = any(values[at] - plain[at] > 0.1 * values[at] for at in places)
    places = places or sorted(values)
    below_settings = sheet.rows[len(sheet.rows) // 10 :]
    margin = [at for at in range(places[0]) if not any(row.cell(at) for row in below_settings)]
    return _Pattern(places, is_value if has_units else is_plain_value, margin if len(sample) > 100 else [])


def _first_row(sheet: Sheet, pattern: _Pattern) -> int:
    """The first of three full rows, or an earlier one that is data with a flaw or with cells missing."""
    rows = sheet.rows
    half = len(pattern.places) / 2

    def is_mostly_values(at: int) -> bool:
        return pattern.values_in(rows[at]) > max(1, half)

    def starts_data(at: int) -> bool:
        return all(map(pattern.fills, rows[at : at + 3])) and pattern.values_in(rows[at]) >= half

    def is_flawed_data(row: Row) -> bool:
        """A row of settings, or of numbered headings, begins with a word."""
        begins = row.cell(pattern.places[0])
        if any(map(row.cell, pattern.margin)):
            return False
        return is_missing(begins) or bool(re.search(r"\d", begins))

    def is_sparse_data(row: Row) -> bool:
        """Channels may begin later than the time does, and a single one with marks for missing values."""
        if len(pattern.places) == 1:
            cell = row.cell(pattern.places[0])
            return pattern.fits(row) or (is_missing(cell) and bool(cell.strip("-–—*#")))
        return pattern.fills(row) and pattern.is_value(row.cell(pattern.places[0]))

    first = next(filter(starts_data, range(len(rows))), None)
    if first is None:
        if flaw := _first_flaw(rows, pattern):
            line, cell = flaw
            raise HingewatchError(f"{sheet.source}, line {line}: expected a number or a time, got {cell!r}")
        raise NoRecordsError(f"{sheet.source}: no three rows in a row hold a number in every column")
    above = takewhile(is_mostly_values, reversed(range(first)))
    first = min((at for at in above if is_flawed_data(rows[at])), default=first)
    if first > 1 and _has_one_bad_cell(rows[first - 1], rows[first], pattern):
        first -= 1
    while first > 0 and is_sparse_data(rows[first - 1]):
        first -= 1
    return first


def _has_one_bad_cell(row: Row, below: Row, pattern: _Pattern) -> bool:
    """Such as "about 0.02", in a table too narrow for the other cells to show that the row is data."""
    bad = [row.cell(at) for at in pattern.places if not pattern.is_value(row.cell(at))]
    is_alike = len(row.cells) == len(below.cells) and len(pattern.places) > 1
    return is_alike and len(bad) == 1 and bool(re.fullmatch(r"|\D+ -?[\d.,]+", bad[0]))


def _first_flaw(rows: list[Row], pattern: _Pattern) -> tuple[int, str] | None:
    """In a long table of numbers, the first cell that is none."""
    flaws = ((row.line, row.cell(at)) for row in rows[len(rows) // 3 :] for at in pattern.places)
    unread = (flaw for flaw in flaws if re.fullmatch(r"\W*[\d.,]+\W*", flaw[1]) and not is_value(flaw[1]))
    return next(unread, None) if len(rows) >= _FEWEST_COUNTED else None


def _numeric_head(rows: list[Row], pattern: _Pattern, is_top: bool) -> int:
    """How many of the first rows hold numbers and yet are no data: numbered headings, or a count and a step."""
    if len(rows) < 4:
        return 0
    first = [cell for cell in rows[0].cells if cell]
    if _counts_up(first) and (is_top or len(first) > 1) and _heads_columns(rows, pattern):
        return 1
    is_one_column = len(rows[1].cells) == 1
    if _counts_what_follows(rows, 1) or (is_one_column and len(first) > 1):
        return 1
    return 2 if is_one_column and _counts_what_follows(rows, 2) else 0


def _counts_what_follows(rows: list[Row], skipped: int) -> bool:
    """Whether the first row counts the rows or values after `skipped`. Above whole numbers it may by chance."""
    first = rows[0].cells
    is_of_another_width = len(first) != len(rows[1].cells)

    def stands_out(at: int) -> bool:
        return is_of_another_width or not all(_WHOLE.fullmatch(row.cell(at)) for row in rows[:_ROWS_SAMPLED])

    wholes = [int(cell) for at, cell in enumerate(first) if _WHOLE.fullmatch(cell) and stands_out(at)]
    counts = [count for count in wholes if count >= _FEWEST_COUNTED]
    if not counts:
        return False
    sizes = len(rows) - skipped, sum(row.filled for row in rows[skipped:])
    has_step = len(first) == 2 and re.fullmatch(r"0?\.\d+", first[1])
    slack = 2 if has_step else 0  # beside a step, a count that is one off is still a count
    return any(abs(size - count) <= slack for size in sizes for count in counts)


def _counts_up(cells: list[str]) -> bool:
    return cells[0].isdecimal() and cells == [str(int(cells[0][:9]) + at) for at in range(len(cells))]


def _heads_columns(rows: list[Row], pattern: _Pattern) -> bool:
    """As pandas writes them: ",0,1,2" over its index, or "0,1,2" over values that have decimals."""
    if not rows[0].cell(pattern.places[0]):
        return len(pattern.places) > 1 and rows[0].cell(pattern.places[1]) in ("0", "1")
    decimals = [row.cell(at) for row in rows[1:4] for at in pattern.places]
    return all(re.search(r"[.,eE]", cell) for cell in decimals) and len(pattern.places) > 1
