"""One column of a table, in the order of its rows."""

from pathlib import Path

import numpy as np

from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.files import read_bytes
from hingewatch.basics.listing import listed
from hingewatch.basics.tables.column import Column
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.shapes import shape_of
from hingewatch.basics.tables.table import sheets_of


def read_history(path: Path, wanted: str | None, options: TableOptions) -> tuple[list[float], tuple[str, ...]]:
    """The values, and what was left out.

    `wanted` is a heading or a number. Else the only column besides time is taken, or one named ductility.
    """
    found, notes = _columns(path, options)
    if wanted:
        columns = [c for title, c in found if wanted.casefold() in (name.casefold() for name in _names(title, c))]
    else:
        columns = [column for _, column in found if column.heading.says("ductility")] or [c for _, c in found]
    if len(columns) != 1:
        is_book = len({title for title, _ in found}) > 1
        names = [f"{title} {column.name}" if is_book else column.name for title, column in found]
        raise HingewatchError(f"{path}: choose the ductility among {listed(names, 20)} with --column")
    (column,) = columns
    if not wanted and column.unit not in (None, "ratio"):
        raise HingewatchError(f"{path}: {column.label} has a unit, and a ductility has none; else say --column")
    if (blank := np.flatnonzero(np.isnan(column.values))).size:
        raise column.error(blank[0], "the ductility is no number, and may have been a peak")
    return [float(value) * (0.01 if column.unit == "%" else 1) for value in column.values], notes


def _columns(path: Path, options: TableOptions) -> tuple[list[tuple[str, Column]], tuple[str, ...]]:
    """Each with its sheet's title."""
    found, notes, unread = [], list[str](), []
    for sheet in sheets_of(read_bytes(path), str(path), options):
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


def _names(title: str, column: Column) -> tuple[str, ...]:
    return column.heading.text, column.name, str(column.number), f"{title} {column.name}", title, *column.other_names
