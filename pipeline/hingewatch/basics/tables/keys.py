"""Tables with a row for each sensor and time: the columns that say whose each row is."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hingewatch.basics.arrays import Array
from hingewatch.basics.tables.cells import is_value
from hingewatch.basics.tables.column import Column
from hingewatch.basics.tables.time_columns import is_counter, time_columns
from hingewatch.basics.units import plain_text

_Rows = NDArray[np.intp]
_WHOSE = ("sensor", "storey", "floor", "direction", "case", "name", "member")
_FEWEST_ROWS, _FEWEST_RETURNS, _FEWEST_SAMPLES = 3, 8, 16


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
    """Labels part the rows only if the times or the values need it: a remark such as "quiet" or "quake" does not."""
    clocks = time_columns([column for column in columns if column.is_numeric and not _is_named_as_key(column)])
    labels = [column for column in columns if column not in clocks and _holds_labels(column)]
    named = _each_needed([column for column in labels if _is_named_as_key(column)])
    numeric = [column for column in columns if column.is_numeric and column not in labels]
    each_alone = [[column] for column in labels if [column] != named]
    for keys in [named, *each_alone]:
        if keys and _parts_the_rows(keys, numeric):
            return keys
    return []


def _each_needed(keys: list[Column]) -> list[Column]:
    """Without one that only repeats another, as a sensor's name does its number."""
    groups = [len(groups_by(keys[: at + 1])) for at in range(len(keys))]
    return [key for at, key in enumerate(keys) if at == 0 or groups[at] > groups[at - 1]]


def _parts_the_rows(keys: list[Column], numeric: list[Column]) -> bool:
    """Whether each set of labels has a series of its own: its clock starts again, or its values follow on."""
    groups = groups_by(keys)
    is_named = _is_named_as_key(keys[0])
    before = np.full(len(keys[0].cells), -1)  # the last row with the same labels
    for rows in groups:
        before[rows[1:]] = rows[:-1]
    changes = np.flatnonzero(before != np.arange(len(before)) - 1)

    clocks = [column for column in numeric if _may_order_rows(column, numeric)]
    signals = [column for column in numeric if column not in clocks]
    runs = np.diff(changes)
    is_in_turn = len(changes) - len(groups) >= _FEWEST_RETURNS and np.bincount(runs).max() >= 0.7 * len(runs)
    from_its_own, from_above = _jumps(signals, before, changes)
    follows_its_own = bool(np.mean(from_its_own < 0.7 * from_above) > 0.5)
    # Plain numbers may be a quiet channel's counts, whole seconds, or the ticks within one.
    if keys[0].is_numeric and not is_named and (not is_in_turn or np.mean(from_above < from_its_own) > 0.5):
        return False
    if any(_starts_again(clock.values, before, changes) for clock in clocks):
        return True
    if is_in_turn and follows_its_own:
        return True
    if is_in_turn and len(changes) > len(before) / 2:
        return is_named or (len(signals) == 1 and not keys[0].is_numeric)
    if is_named and len(changes) > len(before) / 3:  # sensors that report when they will
        return follows_its_own
    return is_named and not clocks and len({len(rows) for rows in groups}) == 1


def _may_order_rows(column: Column, numeric: list[Column]) -> bool:
    heading = column.heading
    if column.holds_moments or heading.names_time or heading.says("step") or is_counter(column):
        return True
    is_first = column is numeric[0] and len(numeric) > 1 and not heading.unit
    return is_first and bool(np.mean(np.diff(column.values) >= 0) > 0.9)


def _starts_again(times: Array, before: _Rows, changes: _Rows) -> bool:
    """Whether the time repeats or falls where the label changes, while each label's own goes forward."""
    rows = np.flatnonzero(before >= 0)
    own_steps = times[rows] - times[before[rows]]
    steps_between = np.diff(times)[changes - 1]
    if (own_steps > 0).all() or (own_steps < 0).all():
        return bool(np.mean(steps_between * np.sign(own_steps[:1].sum()) <= 0) > 0.3)
    return bool(np.mean(own_steps < 0) < 0.01 and np.mean(steps_between < 0) > 0.3)


def _jumps(signals: list[Column], before: _Rows, changes: _Rows) -> tuple[Array, Array]:
    """Where a label comes back, how far each signal is from that label's last row, and from the row above."""
    returns = changes[before[changes] >= 0]
    if not len(returns) or not signals:
        return np.zeros(1), np.zeros(1)
    values = np.nan_to_num([column.values for column in signals])
    from_its_own = np.abs(values[:, returns] - values[:, before[returns]])
    from_above = np.abs(values[:, returns] - values[:, returns - 1])
    return from_its_own.mean(axis=1), from_above.mean(axis=1)


def _holds_labels(column: Column) -> bool:
    heading = column.heading
    if heading.unit or heading.names_time or heading.says("unit", "zone") or column.holds_moments:
        return False
    labels = set(column.cells)
    if not 1 < len(labels) <= len(column.cells) / _FEWEST_ROWS or "" in labels:
        return False
    if not any(map(is_value, labels)) or _is_named_as_key(column):
        return all(re.fullmatch(r"-?\d+(\.0)?", label) or not is_value(label) for label in labels)
    if heading.meanings or not all(label.isdecimal() for label in labels):
        return False
    sizes = [len(rows) for rows in groups_by([column])]
    return min(sizes) >= max(_FEWEST_SAMPLES, 0.8 * max(sizes))


def _is_named_as_key(column: Column) -> bool:
    heading = column.heading
    is_one_word = all(word in ("id", "no", "name", "number") for word in heading.words[1:])
    if not heading.says_only(*_WHOSE) or (column.is_numeric and not is_one_word):
        return False
    # A quiet channel in counts may be headed "floor" or "sensor" too, and has a few rare values.
    sizes = sorted(len(rows) for rows in groups_by([column]))
    return not column.is_numeric or sizes[len(sizes) // 4] >= 0.3 * sizes[-1]
