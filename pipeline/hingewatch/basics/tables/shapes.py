"""A table's shape: which cells belong to which channel, and which tell its time."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from hingewatch.basics.column_headings import Heading
from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.listing import listed
from hingewatch.basics.tables.cells import Row, Sheet, is_number
from hingewatch.basics.tables.column import Column
from hingewatch.basics.tables.keys import groups_by, key_columns
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.parts import Part, is_series, roles_in, side_by_side
from hingewatch.basics.tables.table import Table, table_of
from hingewatch.basics.tables.wrapping import are_in_turn, joined, runs_along
from hingewatch.basics.units import quantity_of, spell_unit

_FEWEST_ALONG_A_ROW = 50


@dataclass(frozen=True, eq=False)
class Shape:
    table: Table
    parts: list[Part]
    layout: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def shape_of(sheet: Sheet, options: TableOptions) -> Shape:
    if turned := _turned(sheet, options):
        shape = shape_of(turned, replace(options, layout="columns"))
        return replace(shape, table=replace(shape.table, layout=()), layout=("a row for each channel", *shape.layout))
    table = table_of(sheet, options)
    keys = key_columns(table.columns) if options.layout is None and len(table.columns) > 1 else []
    if keys:
        return _by_label(table.without_a_cut_row(), keys, options)
    if wrapped := _wrapped(table, options):
        return wrapped
    table = table.without_a_cut_row()
    columns = _with_units_beside(table.columns)
    parts = side_by_side(columns, options)
    layout = ["a clock for each channel"] if len(parts) > 1 else []
    notes = []
    if table.breaks and not (parts[0].clocks or parts[0].counters):
        notes.append(f"The rows on either side of line {table.breaks[0]} are joined up, since it has no time column.")
    return Shape(table, parts, (*layout, *_left_out(columns)), tuple(notes))


def _turned(sheet: Sheet, options: TableOptions) -> Sheet | None:
    """With rows as columns, if it has far more values along a row than it has rows."""
    if options.layout not in (None, "rows") or not sheet.rows:
        return None
    longest = max(len(row.cells) for row in sheet.rows)
    rows = [row for row in sheet.rows if len(row.cells) > longest / 2]
    is_wide = longest >= max(_FEWEST_ALONG_A_ROW, 4 * len(rows))
    is_wide = is_wide and all(is_number(row.cells[len(row.cells) // 2]) for row in rows)
    if options.layout is None and (not is_wide or _has_a_clock_down_its_side(rows)):
        return None
    turned = [Row(at + 1, [row.cell(at) for row in rows]) for at in range(longest)]
    return sheet._replace(rows=[row for row in turned if any(row.cells)], is_spaced=False)


def _has_a_clock_down_its_side(rows: list[Row]) -> bool:
    try:
        steps = np.diff([float(row.cells[0]) for row in rows[1:]])
    except ValueError:
        return False
    return len(steps) > 3 and bool(0 < steps[0] < 1 and np.allclose(steps, steps[0]))


def _with_units_beside(columns: list[Column]) -> list[Column]:
    """A column of units is that of the channel on its left; or of all, if it is the only one."""
    units = [column for column in columns if column.heading.says_only("unit") and not column.is_numeric]
    kept = []
    for column in (column for column in columns if column not in units):
        beside = units if len(units) == 1 else [own for own in units if own.number == column.number + 1]
        if beside and not (column.heading.unit or column.heading.names_time or column.heading.says("counter", "step")):
            column = column.with_unit(_unit_of(beside[0]))
        kept.append(column)
    return kept or columns


def _left_out(columns: list[Column]) -> Iterator[str]:
    if empty := [column.label for column in columns if column.is_empty]:
        yield f"left out as empty, or as formulas with no saved result: {listed(empty)}"
    if text := [column.label for column in columns if not is_series(column) and not column.is_empty]:
        yield f"left out as text or remarks: {listed(text)}"


def _wrapped(table: Table, options: TableOptions) -> Shape | None:
    if options.layout in ("columns", "blocks"):
        return None
    whole = roles_in(table.columns, options)
    channels = whole.channels
    is_given = options.layout == "wrapped"
    is_counted = table.statements.counts_all_values
    named = [bool(column.heading.unit or column.heading.meanings) for column in channels]
    is_headed = all(named) if table.is_spaced else any(named)
    if len(channels) < 2 or (is_headed and not is_given and not is_counted):
        return None
    layout = (f"one channel, {len(channels)} values to a line",)
    if len(whole.clocks) == len(channels):
        in_turn = is_given or (not any(clock.heading.text for clock in whole.clocks) and are_in_turn(whole.clocks))
        values, times = joined(channels), joined(whole.clocks)
        is_paired = in_turn and len(values.cells) == len(times.cells)
        return Shape(table, [Part([values], [times])], layout) if is_paired else None

    along = runs_along(channels)
    is_untimed = not (whole.clocks or whole.counters)
    if is_given or along == "lines":
        return Shape(table, [Part([joined(channels)], whole.clocks, per_line=len(channels))], layout)
    is_bare = not any(column.heading.text for column in channels)
    is_doubtful = (along != "columns" and (is_counted or table.ends_short)) or (along == "either" and is_bare)
    if is_doubtful and is_untimed and not is_headed:
        raise HingewatchError(
            f"{table.source}: is it {len(channels)} channels, or one with {len(channels)} values to a line?"
            " Say so with --layout columns or --layout wrapped"
        )
    return None


def _by_label(table: Table, keys: list[Column], options: TableOptions) -> Shape:
    """A part for each set of labels in the key columns."""
    key_numbers = {key.number for key in keys}
    keys = [column for column in table.columns if column.number in key_numbers]  # a cut row may have gone since
    units = next((column for column in table.columns if column.heading.says_only("unit")), None)
    others = [column for column in table.columns if column not in keys and column is not units]
    if not others:
        raise NoRecordsError(f"{table.source}: holds only labels")
    parts, numbers = [], count(1)
    for rows in groups_by(keys):
        cells = [statistics.mode(key.cells[at] for at in rows) for key in keys]
        label = Heading.of(" ".join(map(_label, keys, cells)))
        unit = _unit_of(units.only(rows)) if units else None
        if len(rows) < 2:
            raise keys[0].error(rows[0], f"{label.text!r} has only this row")
        part = roles_in([column.only(rows) for column in others], options)
        channels = []
        for column in part.channels:
            heading = column.heading.under(replace(label, unit=label.unit or unit))
            names = (label.name, " ".join(cells), heading.name) if len(part.channels) == 1 else (heading.name,)
            channels.append(
                replace(column, number=next(numbers), heading=heading, own_name=names[0], other_names=names)
            )
        # Counters that run through all the sensors' rows do not count one sensor's samples.
        counters = [counter for counter in part.counters if np.median(np.diff(counter.values)) == 1]
        parts.append(Part(channels, part.clocks, counters))
    layout = f"a row for each {' and '.join(key.label for key in keys)} and time"
    return Shape(table, parts, (layout, *_left_out(others)))


def _label(key: Column, cell: str) -> str:
    return f"{key.heading.name} {cell.removesuffix('.0')}".strip() if is_number(cell) else cell


def _unit_of(units: Column) -> str | None:
    spelt = [spell_unit(cell) for cell in units.cells]
    for at, unit in enumerate(spelt):
        if unit != spelt[0]:
            raise units.error(at, f"the unit changes from {units.cells[0]} to {units.cells[at]}")
    return spelt[0] if quantity_of(spelt[0]) else None
