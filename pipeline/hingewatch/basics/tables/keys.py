"""Tables with a row for each sensor and time: the columns that say whose each row is."""

import re
from collections.abc import Sequence

import numpy as np

from hingewatch.basics.tables.cells import is_value
from hingewatch.basics.tables.column import Column
from hingewatch.basics.units import plain_text

_WHOSE = ("sensor", "storey", "floor", "direction", "case", "name")
_FEWEST_ROWS = 3


def plain_label(cell: str) -> str:
    """The same for labels that differ only as they were typed."""
    return " ".join(plain_text(cell).casefold().strip(" .").split())


def groups_by(keys: Sequence[Column]) -> list[list[int]]:
    """The rows of each set of labels, in the order in which the sets first appear."""
    groups: dict[tuple[str, ...], list[int]] = {}
    plain = [{cell: plain_label(cell) for cell in set(key.cells)} for key in keys]
    for at, cells in enumerate(zip(*(key.cells for key in keys), strict=True)):
        groups.setdefault(tuple(own[cell] for own, cell in zip(plain, cells, strict=True)), []).append(at)
    return list(groups.values())


def key_columns(columns: list[Column]) -> list[Column]:
    """Those whose heading says so, or whose labels take turns; or without which the time would repeat."""
    candidates = [column for column in columns if _holds_labels(column)]
    if keys := [column for column in candidates if _is_named_as_key(column) or _takes_turns(column)]:
        return [
            key for at, key in enumerate(keys) if at == 0 or len(groups_by(keys[: at + 1])) > len(groups_by(keys[:at]))
        ]
    timed = [c for c in columns if c.is_numeric and (c.holds_moments or c.heading.names_time)]
    timed = timed or [column for column in columns[:2] if column.is_numeric and column not in candidates][:1]
    for clock in (column for column in timed if candidates and not (np.diff(column.values) > 0).all()):
        for column in candidates:
            if all((np.diff(clock.values[rows]) > 0).all() for rows in groups_by([column])):
                return [column]
    return []


def _holds_labels(column: Column) -> bool:
    if column.heading.unit or column.heading.names_time or column.heading.says_only("unit") or column.holds_moments:
        return False
    labels = set(column.cells)
    if not 1 < len(labels) <= len(column.cells) / _FEWEST_ROWS or "" in labels:
        return False
    if not any(map(is_value, labels)) or _is_named_as_key(column):
        return all(re.fullmatch(r"-?\d+(\.0)?", label) or not is_value(label) for label in labels)
    # Counts are whole numbers too, but never come equally often.
    sizes = [len(rows) for rows in groups_by([column])] if all(label.isdecimal() for label in labels) else []
    return bool(sizes) and min(sizes) >= max(_FEWEST_ROWS, 0.8 * max(sizes)) and not column.heading.meanings


def _is_named_as_key(column: Column) -> bool:
    heading = column.heading
    is_one_word = len(heading.words) == 1 or all(word in ("id", "no", "name", "number") for word in heading.words[1:])
    if not heading.says_only(*_WHOSE) or (column.is_numeric and not is_one_word):
        return False
    # A quiet channel in counts may be headed "floor" or "sensor" too, and has a few rare values.
    sizes = sorted(len(rows) for rows in groups_by([column]))
    return not column.is_numeric or sizes[len(sizes) // 4] >= 0.3 * sizes[-1]


def _takes_turns(column: Column) -> bool:
    changes = sum(one != other for one, other in zip(column.cells, column.cells[1:], strict=False))
    return not column.is_numeric and changes > 0.9 * (len(column.cells) - 1)
