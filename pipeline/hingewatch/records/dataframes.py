"""Pandas's tables as records. Pandas itself is never imported."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from hingewatch.basics.tables.options import TableOptions
from hingewatch.records.formats import tabular
from hingewatch.records.record import Record

_UNNAMED = "acceleration"


def is_table(given: object) -> bool:
    """A `DataFrame` or a `Series`."""
    return hasattr(given, "iloc") and hasattr(given, "to_numpy")


def is_one_column(given: Any) -> bool:
    return is_table(given) and (given.ndim == 1 or given.shape[1] == 1)


def columns_of(table: Any) -> list[Any]:
    return [table] if table.ndim == 1 else [column for _, column in table.items()]


def are_unnamed(columns: Sequence[Any]) -> bool:
    """Each has no name, or the number that pandas gives to a column in its place."""
    return all(column.name is None or column.name == at for at, column in enumerate(columns))


def has_own_index(given: Any) -> bool:
    """One that may tell the time or show lost rows, and does not just number the rows."""
    if not is_table(given):
        return False
    index = given.index
    return (
        index.name is not None or index.dtype.kind not in "iu" or not index.equals(given.reset_index(drop=True).index)
    )


def from_table(table: Any, options: TableOptions) -> list[Record]:
    """Its channels are numbered by its columns alone, without the index."""
    frame = table.to_frame() if table.ndim == 1 else table
    labels = list(frame.columns)
    # A reader would take a heading that is only a number for a sample.
    frame = frame.set_axis([f"{_UNNAMED} {one}" if _is_number(one) else one for one in labels], axis="columns")
    records = []
    for record in tabular.read_frame(frame, options):
        number = (record.number or 0) - frame.index.nlevels
        if number < 1:
            records.append(replace(record, number=None))
        elif _is_number(label := labels[number - 1]):
            records.append(replace(record, id=str(label), number=number, other_names=()))
        else:
            records.append(replace(record, id=record.id.replace(f" #{record.number}", f" #{number}"), number=number))
    return records


def from_column(column: Any, heading: str | None, options: TableOptions) -> list[Record]:
    """The runs of one `Series`, whose name is replaced by that heading or by none."""
    records = from_table(column.to_frame(heading or _UNNAMED), options)
    return [replace(record, number=None, other_names=()) for record in records if record.number]


def _is_number(label: object) -> bool:
    return isinstance(label, Real) or (isinstance(label, str) and label.isdecimal())
