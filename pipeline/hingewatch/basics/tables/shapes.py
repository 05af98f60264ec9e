"""A table's shape: which cells belong to which channel, and which tell its time."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.headings import Heading
from hingewatch.basics.listing import listed
from hingewatch.basics.tables.cells import Row, Sheet, is_missing, is_number
from hingewatch.basics.tables.clocks import is_counter, looks_like_time, time_columns
from hingewatch.basics.tables.column import Column
from hingewatch.basics.tables.keys import groups_by, key_columns
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.table import Table, table_of
from hingewatch.basics.tables.wrapping import are_in_turn, joined, runs_along
from hingewatch.basics.units import quantity_of, spell_unit

_FEWEST_ALONG_A_ROW = 50
_FEWEST_VALUES = 16


@dataclass(frozen=True, eq=False)
class Part:
    """Channels that share their times."""

    channels: list[Column]
    clocks: list[Column] = field(default_factory=list)
    counters: list[Column] = field(default_factory=list)
    per_line: int = 1
    """How many values of a wrapped channel go with each of the clock's."""

    @property
    def length(self) -> int:
        return len(self.channels[0].cells)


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
    if len(table.columns) > 1 and (keys := key_columns(table.columns)):
        return _by_label(table.without_its_last_row() if table.ends_short else table, keys, options)
    if wrapped := _wrapped(table, options):
        return wrapped
    table = table.without_its_last_row() if table.ends_short else table
    columns = _with_units_beside(table.columns)
    parts = _side_by_side(columns, options)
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
    if options.layout is None and not (is_wide and all(is_number(row.cells[len(row.cells) // 2]) for row in rows)):
        return None
    turned = [Row(at + 1, [row.cell(at) for row in rows]) for at in range(longest)]
    return sheet._replace(rows=[row for row in turned if any(row.cells)], is_spaced=False)


def _with_units_beside(columns: list[Column]) -> list[Column]:
    """A column of units is that of the channel on its left; or of all, if it is the only one."""
    units = [column for column in columns if column.heading.says_only("unit") and not column.is_numeric]
    kept = []
    for column in (column for column in columns if column not in units):
        beside = units if len(units) == 1 else [own for own in units if own.number == column.number + 1]
        if beside and not (column.heading.unit or column.heading.names_time or column.heading.says("counter", "step")):
            column = replace(column, heading=replace(column.heading, unit=_unit_of(beside[0])))
        kept.append(column)
    return kept or columns


def _is_series(column: Column) -> bool:
    """Not text, nor a few figures that were worked out beside the data."""
    if not column.is_numeric:
        return False
    filled = len(column.cells) - column.cells.count("")
    return filled >= min(_FEWEST_VALUES, 0.1 * len(column.cells))


def _left_out(columns: list[Column]) -> Iterator[str]:
    if empty := [column.label for column in columns if column.is_empty]:
        yield f"left out as empty, or as formulas with no saved result: {listed(empty)}"
    if text := [column.label for column in columns if not _is_series(column) and not column.is_empty]:
        yield f"left out as text or remarks: {listed(text)}"


def _roles(columns: list[Column], options: TableOptions) -> Part:
    """With every clock, whichever channels each belongs to."""
    numeric = list(filter(_is_series, columns))
    clocks = time_columns(numeric)
    counters = [column for column in numeric if column not in clocks and is_counter(column)]
    rest = [column for column in numeric if column not in clocks and column not in counters]
    if not clocks and len(rest) > 1 and looks_like_time(rest[0]):
        clocks = [column for column in rest if column is rest[0] or _runs_with(column, rest[0])]
    if not clocks and options.time_unit and counters and not counters[0].heading.name:
        clocks, counters = counters[:1], counters[1:]
    if not (channels := [column for column in rest if column not in clocks]):
        raise NoRecordsError(f"{columns[0].source}: has a time column and nothing else")
    return Part(channels, clocks, counters)


def _runs_with(column: Column, clock: Column) -> bool:
    """A second clock with no heading, as against a drift that only grows."""
    if not looks_like_time(column):
        return False
    steps, own = np.diff(column.values[np.isfinite(column.values)]), np.nanmedian(np.diff(clock.values))
    return bool(0.05 * own < np.median(steps) < 20 * own and np.std(steps) < 0.5 * np.median(steps))


def _side_by_side(columns: list[Column], options: TableOptions) -> list[Part]:
    """Each channel goes by the clock on its left; or on its right, if the table begins with a channel."""
    whole = _roles(columns, options)
    ordered = sorted(whole.clocks + whole.channels, key=lambda column: column.number)
    runs = [list(run) for _, run in groupby(ordered, key=lambda column: column in whole.clocks)]
    kinds = {tuple(word for word in clock.heading.words if not word.isdecimal()) for clock in whole.clocks}
    if (
        len(runs) < 4 and len(whole.clocks) == len(whole.channels) > 1 and len(kinds) == 1 and all(kinds)
    ):  # t1, t2, a1, a2
        return [
            _as_far_as_its_clock(Part([one], [clock])) for one, clock in zip(whole.channels, whole.clocks, strict=True)
        ]
    if len(runs) < 4:
        return [whole]
    pairs = zip(runs[::2], runs[1::2], strict=False)
    if ordered[0] in whole.clocks:
        parts = [Part(channels, clocks) for clocks, channels in pairs]
    else:
        parts = [Part(channels, clocks) for channels, clocks in pairs]
        parts[-1].channels.extend(runs[-1] if len(runs) % 2 else [])
    return [_as_far_as_its_clock(part) for part in parts]


def _as_far_as_its_clock(part: Part) -> Part:
    """A slower channel has fewer rows than the others."""
    cells = zip(*(column.cells for column in part.clocks + part.channels), strict=True)
    rows = [at for at, own in enumerate(cells) if not all(map(is_missing, own))]
    return Part([column.only(rows) for column in part.channels], [column.only(rows) for column in part.clocks])


def _wrapped(table: Table, options: TableOptions) -> Shape | None:
    if options.layout in ("columns", "blocks"):
        return None
    whole = _roles(table.columns, options)
    channels, is_given = whole.channels, options.layout == "wrapped"
    is_headed = any(column.heading.unit or column.heading.meanings for column in channels)
    if len(channels) < 2 or (is_headed and not is_given and not table.statements.counts_all_values):
        return None
    layout = (f"one channel, {len(channels)} values to a line",)
    if len(whole.clocks) == len(channels):
        in_turn = is_given or (not any(clock.heading.text for clock in whole.clocks) and are_in_turn(whole.clocks))
        values, times = joined(channels), joined(whole.clocks)
        is_paired = in_turn and len(values.cells) == len(times.cells)
        return Shape(table, [Part([values], [times])], layout) if is_paired else None

    along, is_counted = runs_along(channels), table.statements.counts_all_values
    is_untimed = not (whole.clocks or whole.counters)
    if is_given or (along == "lines" and not is_headed) or (is_counted and along == "lines"):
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
    keys = [column for column in table.columns if column.number in [key.number for key in keys]]
    units = next((column for column in table.columns if column.heading.says_only("unit")), None)
    others = [column for column in table.columns if column not in keys and column is not units]
    if not others:
        raise NoRecordsError(f"{table.source}: holds only labels")
    parts, count = [], 0
    for rows in groups_by(keys):
        cells = [statistics.mode(key.cells[at] for at in rows) for key in keys]
        label = " ".join(map(_label, keys, cells))
        unit = _unit_of(units.only(rows)) if units else None
        if len(rows) < 2:
            raise keys[0].error(rows[0], f"{label!r} has only this row")
        part = _roles([column.only(rows) for column in others], options)
        for at, column in enumerate(part.channels):
            heading = column.heading.under(Heading.of(label))
            name = Heading.of(label).name if len(part.channels) == 1 else heading.name
            bare = " ".join(cells) if len(part.channels) == 1 else name
            heading = replace(heading, unit=heading.unit or unit)
            count += 1
            part.channels[at] = replace(
                column, number=count, heading=heading, own_name=name, other_names=(bare, heading.name)
            )
        # Counters that run through all the sensors' rows do not count one sensor's samples.
        parts.append(replace(part, counters=[c for c in part.counters if np.median(np.diff(c.values)) == 1]))
    layout = f"a row for each {' and '.join(key.label for key in keys)} and time"
    return Shape(table, parts, (layout, *_left_out(others)))


def _label(key: Column, cell: str) -> str:
    return f"{key.heading.name} {cell.removesuffix('.0')}".strip() if is_number(cell) else cell


def _unit_of(units: Column) -> str | None:
    spelt = [spell_unit(cell) for cell in units.cells]
    if (other := next((at for at, unit in enumerate(spelt) if unit != spelt[0]), None)) is not None:
        raise units.error(other, f"the unit changes from {units.cells[0]} to {units.cells[other]}")
    return spelt[0] if quantity_of(spelt[0]) else None
