"""Every channel of a text table or a workbook, with its times."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.column_headings import Heading
from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.listing import listed
from hingewatch.basics.tables.cells import Row, Sheet
from hingewatch.basics.tables.column import Column
from hingewatch.basics.tables.keys import plain_label
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.parts import Part
from hingewatch.basics.tables.row_times import RowTimes, times_of
from hingewatch.basics.tables.shapes import Shape, shape_of
from hingewatch.basics.tables.spectral import is_headed_as_spectra, is_spectrum
from hingewatch.basics.tables.table import sheets_and_blocks


@dataclass(frozen=True, eq=False)
class Series:
    """Channels that share their times, which never fall."""

    timing: RowTimes
    channels: list[Column]
    clocks: list[Column]
    """The columns beside them that tell the time."""
    layout: str
    """How they were understood."""
    notes: tuple[str, ...]
    """What was assumed or left out."""
    sheet: str = ""
    caption: str = ""
    """A line that stands alone at the top."""


def read_series(content: bytes, file: str, options: TableOptions) -> list[Series]:
    sheets = sheets_and_blocks(content, file, options)
    longest = max(sheets, key=lambda sheet: len(sheet.rows))
    found: list[Series] = []
    passed_over: dict[str, NoRecordsError] = {}
    notes = []
    for sheet in sheets:
        try:
            found += _of_sheet(sheet, options)
        except NoRecordsError as error:
            passed_over[sheet.title] = error
        except HingewatchError as error:
            if len(sheet.rows) == len(longest.rows):
                raise
            notes.append(f"A sheet is left out: {error}.")
    if not found:
        raise HingewatchError("\n".join(notes)) if notes else passed_over[longest.title]
    if len({series.sheet for series in found}) > 1:
        found = _named_by_sheet(found, longest.title)
    unread = f"; sheets with no channels: {listed(list(passed_over))}" if passed_over else ""
    return [replace(series, layout=series.layout + unread, notes=(*series.notes, *notes)) for series in found]


def _of_sheet(sheet: Sheet, options: TableOptions) -> list[Series]:
    spectra = NoRecordsError(f"{sheet.source}: holds spectra, and not values against time")
    try:
        shape = shape_of(sheet, options)
    except HingewatchError as error:
        if is_headed_as_spectra(sheet):
            raise spectra from error
        raise
    if is_spectrum(shape):
        raise spectra
    return [_timed(part, shape, options) for part in shape.parts]


def _timed(part: Part, shape: Shape, options: TableOptions) -> Series:
    table, stated = shape.table, shape.table.statements
    timing = times_of(part, table, options)
    channels = part.channels if timing.rows is None else [column.only(timing.rows) for column in part.channels]
    layout = [*table.layout, *shape.layout, timing.how]
    notes = [*table.notes, *shape.notes, *timing.notes]
    if not any(column.unit or column.unknown_unit or column.heading.has_multiplier for column in channels):
        notes += stated.notes
        if len(stated.units) == 1:
            channels = [column.with_unit(stated.units[0]) for column in channels]
            layout.append(f"{stated.units[0]}, as stated above the data")
    return Series(timing, channels, part.clocks, "; ".join(layout), tuple(notes), table.title, _caption(table.head))


def _caption(head: list[Row]) -> str:
    """The first row's text, if it has only one cell and is not the row just over the data."""
    cells = [cell for cell in head[0].cells if cell] if len(head) > 1 else []
    return cells[0] if len(cells) == 1 else ""


def _named_by_sheet(found: list[Series], longest: str) -> list[Series]:
    """A name that several sheets use gets its sheet's title. The longest sheet's still answer to the name alone."""
    every = [(series.sheet, column) for series in found for column in series.channels]
    names = {(sheet, plain_label(column.name)) for sheet, column in every}
    uses = Counter(name for _, name in names)
    sizes = Counter(sheet for sheet, _ in every)
    numbers = count(1 + max((column.number for sheet, column in every if sheet == longest), default=0))

    def named(column: Column, sheet: str) -> Column:
        name, full = column.name, f"{sheet} {column.name}"
        if sheet == longest:
            column = replace(column, other_names=(full, name, *column.other_names))
        else:
            column = replace(column, other_names=(full,), number=next(numbers))
        if uses[plain_label(name)] > 1 or not column.heading.name:
            return replace(column.under(Heading.of(sheet)), own_name=sheet if sizes[sheet] == 1 else full)
        return replace(column, own_name=name)

    renamed = []
    for series in found:
        channels = [named(column, series.sheet) for column in series.channels]
        renamed.append(replace(series, channels=channels, layout=f"several sheets or blocks; {series.layout}"))
    return renamed


def on_one_clock(found: list[Series]) -> tuple[Array, list[tuple[Column, Array]]]:
    """The times of the series that has most, and each channel's values at them: NaN where it has none."""
    distinct = [np.diff(series.timing.seconds, prepend=-np.inf) > 0 for series in found]
    time = max((series.timing.seconds[rows] for series, rows in zip(found, distinct, strict=True)), key=len)
    channels = []
    for series, rows in zip(found, distinct, strict=True):
        own = series.timing.seconds[rows]
        for column in series.channels:
            values = column.values[rows]
            is_same = np.array_equal(own, time)
            channels.append((column, values if is_same else np.interp(time, own, values, left=np.nan, right=np.nan)))
    return time, channels
