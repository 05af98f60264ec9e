"""Finding the header and the data among a file's rows."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from hingewatch.basics.amounts import parse_number
from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.tables.cells import Row, looks_like_value, rows_of
from hingewatch.basics.tables.numbers import MISSING, decimal_mark, parse_moment
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.units import quantity_of, spell_unit

MOST_COLUMNS = 2000
_ROWS_SAMPLED = 200
_DATE_ALONE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(T00:00:00)?")
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[{]\s*([^()\[\]{}]+?)\s*[)\]}]")


@dataclass(frozen=True, eq=False)
class Column:
    number: int
    """Counted from 1."""
    heading: str
    name: str
    """The heading without its unit."""
    unit: str | None
    values: Array
    is_clock: bool
    """Whether the cells were dates or times of day; the values are then seconds."""


@dataclass(frozen=True, eq=False)
class Table:
    file: str
    columns: list[Column]
    """Those that hold numbers or times."""
    lines: list[int]
    labels: dict[str, list[str]]
    """The other columns that have a heading."""


def read_table(content: bytes, file: str, options: TableOptions) -> Table:
    rows = rows_of(content, file, options)
    sample = rows[len(rows) // 3 :: max(1, len(rows) // _ROWS_SAMPLED)]
    tally = Counter(at for row in sample for at, cell in enumerate(row.cells) if _is_value(cell))
    places = sorted(at for at, count in tally.items() if count >= 0.1 * len(sample))
    if not places or max(tally.values()) < 0.5 * len(sample):
        raise NoRecordsError(f"{file}: holds neither a known format nor a table of numbers")
    if len(places) > MOST_COLUMNS:
        raise HingewatchError(f"{file}: has {len(places)} columns; at most {MOST_COLUMNS} are read, one for a channel")

    head, data = _split_off_head(rows, places, file)
    names, units = _header(head, places)
    decimal = options.decimal or decimal_mark(((row.line, c) for row in data for c in row.cells), file)
    columns = []
    for at in places:
        cells = [row.cells[at] if at < len(row.cells) else "" for row in data]
        example = next((cell for cell in cells if _is_value(cell)), "")
        if _DATE_ALONE.fullmatch(example):  # the time of day beside it is enough
            continue
        is_clock = ":" in example
        heading = names[at] if at < len(names) else ""
        name, unit = split_unit(heading)
        if at < len(units) and (own := units[at].strip("()[]{} ")).lower() not in MISSING:
            unit = spell_unit(own)
        values = _values(cells, data, parse_moment if is_clock else lambda c: parse_number(c, decimal), decimal, file)
        columns.append(Column(at + 1, heading, name, unit, values, is_clock))
    others = {name: at for at, name in enumerate(names) if name and at not in places}
    labels = {name: ["".join(row.cells[at : at + 1]) for row in data] for name, at in others.items()}
    return Table(file, columns, [row.line for row in data], labels)


def split_unit(heading: str) -> tuple[str, str | None]:
    """A heading's name and unit.

    >>> split_unit("Roof X (cm/s²)"), split_unit("acc_1f_gal"), split_unit("Acc_X"), split_unit("F1 (east)")
    (('Roof X', 'cm/s2'), ('acc_1f', 'gal'), ('Acc_X', None), ('F1 (east)', None))
    """
    text = unicodedata.normalize("NFKC", heading).strip()
    if (found := _BRACKETED.fullmatch(text)) and quantity_of(spell_unit(found[2])):
        return found[1], spell_unit(found[2])
    for cut in re.finditer(r"[\s_,/]+(?:in )?", text):
        unit = spell_unit(text[cut.end() :])
        # A single letter may well be a name: floor G, or the N and S of a compass.
        if quantity_of(unit) and cut.start() and (len(unit) > 1 or text[-1].islower()):
            return text[: cut.start()], unit
    return heading, None


def _is_value(cell: str) -> bool:
    return looks_like_value(cell if cell.isascii() else unicodedata.normalize("NFKC", cell))


def _split_off_head(rows: list[Row], places: list[int], file: str) -> tuple[list[Row], list[Row]]:
    """The rows above the data, and the data without the comments, repeated headers and footers among them."""

    def is_data(row: Row) -> bool:
        cells = [row.cells[at] for at in places if at < len(row.cells)]
        values = sum(map(_is_value, cells))
        return values > 0 and len(cells) == len(places) and all(_is_value(c) or c.lower() in MISSING for c in cells)

    def is_blank(row: Row) -> bool:
        return len(row.cells) > places[0] and row.cells[places[0]].lower() in MISSING

    def is_comment(row: Row) -> bool:
        return row.cells[0].startswith("#") and row.cells[0].lower() not in MISSING

    def starts_data(at: int) -> bool:
        return all(map(is_data, rows[at : at + 3])) and sum(map(_is_value, rows[at].cells)) >= len(places) / 2

    first = next((at for at in range(len(rows)) if starts_data(at)), None)
    if first is None:
        raise NoRecordsError(f"{file}: no three rows in a row hold a number in every column")
    # One bad cell near the top must not turn the rows before it into a title.
    while first > 0 and sum(map(_is_value, rows[first - 1].cells)) > max(1, len(places) / 2):
        first -= 1
    if len(places) == 1:
        blanks = takewhile(lambda at: is_data(rows[at]) or is_blank(rows[at]), range(first - 1, -1, -1))
        first = min([first, *(at for at in blanks if rows[at].cells[places[0]].strip("-–—"))])
    last = next(at for at in range(len(rows) - 1, first - 1, -1) if is_data(rows[at]))
    repeated = [row.cells for row in rows[max(0, first - 2) : first]]
    data = [row for row in rows[first : last + 1] if row.cells not in repeated and not is_comment(row)]
    return rows[:first], data


def _header(head: list[Row], places: list[int]) -> tuple[list[str], list[str]]:
    """The row of names and the row of units, either of which may be absent."""
    candidates = [row.cells for row in head if not all(re.fullmatch(r"[-=:_ ]*", cell) for cell in row.cells)]
    candidates = [cells for cells in candidates if sum(at < len(cells) and cells[at] != "" for at in places)]
    units: list[str] = []
    if candidates:
        filled = [cell.strip("()[]{}#% ") for cell in candidates[-1] if cell.strip("()[] ").lower() not in MISSING]
        if sum(bool(quantity_of(spell_unit(cell))) for cell in filled) >= len(filled) / 2 and len(candidates) > 1:
            units = candidates.pop()
    if not candidates or sum(map(bool, candidates[-1])) < len(places) / 2 or len(candidates[-1]) <= places[-1]:
        return [], units
    return [candidates[-1][0].lstrip("#% "), *candidates[-1][1:]], units


def _values(cells: list[str], rows: list[Row], parse: Callable[[str], float], decimal: str, file: str) -> Array:
    try:
        if decimal == "." and not any("_" in cell for cell in cells):
            values = np.array(cells, dtype=float)
            return np.where(np.isfinite(values), values, np.nan)
    except ValueError:
        pass
    values = np.empty(len(cells))
    for at, cell in enumerate(cells):
        try:
            values[at] = math.nan if cell.lower() in MISSING else parse(cell)
        except (ValueError, OverflowError):
            raise HingewatchError(f"{file}, line {rows[at].line}: expected a number or a time, got {cell!r}") from None
    return np.where(np.isfinite(values), values, np.nan)
