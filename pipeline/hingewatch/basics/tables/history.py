"""One column of a table, in the order of its rows."""

from pathlib import Path
from typing import NamedTuple

from hingewatch.basics.column_headings import QUANTITIES
from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.files import read_bytes
from hingewatch.basics.listing import listed
from hingewatch.basics.tables.column import Column
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.shapes import shape_of
from hingewatch.basics.tables.table import sheets_and_blocks

LARGEST_DUCTILITY = 100
"""No steel reaches such a ductility."""


class History(NamedTuple):
    values: list[float]
    read_as: str
    notes: tuple[str, ...]


def read_history(path: Path, wanted: str | None, options: TableOptions) -> History:
    """`wanted` is a heading or a number. Else the one named ductility is taken, or the only one besides time."""
    found, notes = _columns(path, options)
    if wanted:
        columns = [column for title, column in found if wanted.casefold() in _names(title, column)]
    else:
        every = [column for _, column in found]
        columns = [column for column in every if column.heading.names_ductility] or every
    if len(columns) != 1:
        is_book = len({title for title, _ in found}) > 1
        names = [f"{title} {column.name}" if is_book else column.name for title, column in found]
        raise HingewatchError(f"{path}: choose the ductility among {listed(names, 20)} with --column")
    (column,) = columns
    if any("cycles" in other.heading.words for _, other in found):
        raise HingewatchError(f"{path}: counts cycles, and a history is needed: each peak and trough in its order")
    if not wanted and (doubt := _doubt(column)):
        raise HingewatchError(f"{path}: {column.label} {doubt}; if it is the ductility, say so with --column")
    column.refuse_blanks("the ductility is no number, and may have been a peak")
    values = column.values * (0.01 if column.unit == "%" else 1)
    return History(values.tolist(), f"{len(values):,} values of ductility, from {column.label}", notes)


def _doubt(column: Column) -> str | None:
    heading = column.heading
    if not heading.names_ductility and column.unit not in (None, "ratio"):
        return "has a unit, and a ductility has none"
    if not heading.names_ductility and heading.says(*QUANTITIES, "derived", "deformation"):
        return "names something else"
    is_huge = column.unit != "%" and column.largest > LARGEST_DUCTILITY
    return f"goes beyond {LARGEST_DUCTILITY}" if is_huge else None


def _columns(path: Path, options: TableOptions) -> tuple[list[tuple[str, Column]], tuple[str, ...]]:
    """Each with its sheet's title."""
    found = []
    notes: list[str] = []
    unread = []
    for sheet in sheets_and_blocks(read_bytes(path), str(path), options):
        try:
            shape = shape_of(sheet, options)
        except NoRecordsError as error:
            unread.append(error)
            continue
        found += [(sheet.title, column) for part in shape.parts for column in part.channels]
        notes += [f"{sheet.source}: {note}" for note in (*shape.table.notes, *shape.notes)]
    if not found:
        raise unread[0]
    return found, tuple(notes)


def _names(title: str, column: Column) -> set[str]:
    """All that it answers to, whatever the letter case."""
    names = column.heading.text, column.name, str(column.number), f"{title} {column.name}", title, *column.other_names
    return {name.casefold() for name in names}
