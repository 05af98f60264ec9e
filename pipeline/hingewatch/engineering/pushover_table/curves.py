"""Finding each storey's drifts, shears and ductilities in a sheet, whichever way it is laid out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.column_headings import Heading
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.listing import listed
from hingewatch.basics.tables.column import Column
from hingewatch.basics.tables.keys import groups_by, plain_label
from hingewatch.basics.tables.table import Table
from hingewatch.engineering.pushover_table.columns import (
    Kind,
    level_of,
    senses_in,
    step_column,
    steps_in,
    storey_column,
)

_AGREEMENT = 0.02
"""Of the largest value. A storey's shear at its top and bottom differ by no more than its columns' own load."""


@dataclass(frozen=True, eq=False)
class Curve:
    """One quantity of one storey, step by step."""

    kind: Kind
    is_plain: bool
    level: int | None
    """As the table names it."""
    direction: str | None
    sheet: str
    column: Column
    """With a cell for each step, in their order."""
    steps: Array | None
    height: Column | None
    """The storey's, where the table gives it."""


def curves_in(table: Table, notes: list[str]) -> list[Curve]:
    title = Heading.of(table.title)
    senses = senses_in(table)
    measured = {column.number for column in senses}
    labels = [column for column in table.columns if column.number not in measured]
    steps, storeys = step_column(labels), storey_column(labels)
    axes = next((c for c in labels if c.heading.says_only("direction") and not c.is_numeric), None)
    heights = next((c for c in labels if {"height", "階高", "层高"} & {*c.heading.words} and c.heading.unit), None)
    if storeys:  # a base shear stands in every storey's row, and is none of theirs
        senses = {column: sense for column, sense in senses.items() if not column.heading.says("base", "roof")}

    curves = []
    keys = [key for key in (storeys, axes) if key]
    for rows in groups_by(keys) if keys else [list(range(len(table.lines)))]:
        level = level_of(storeys.cells[rows[0]]) if storeys else _level_in_title(title)
        if storeys and level is None:
            notes.append(f"{table.source}: the rows of {storeys.cells[rows[0]]!r} are left out, as it is no storey.")
            continue
        axis = (Heading.of(axes.cells[rows[0]]) if axes else title).direction
        numbers = steps_in(steps.only(rows)) if steps else None
        height = heights.only(rows[:1]) if heights and storeys else None
        own_labels = [label.only(rows) for label in labels]
        for column, (kind, is_plain) in senses.items():
            named = [] if storeys else column.heading.levels
            values, own_steps = _one_a_step(column.only(rows), numbers, own_labels)
            own_level = named[0] if len(named) == 1 else level
            direction = column.heading.direction or axis
            curves.append(Curve(kind, is_plain, own_level, direction, table.title, values, own_steps, height))
    return curves


def _level_in_title(title: Heading) -> int | None:
    """Not the 1 of "Sheet1"."""
    names_one = title.says("storey", "floor", "roof") or bool({"f", "l", "b"} & {*title.words})
    return title.levels[0] if names_one and len(title.levels) == 1 else None


def _one_a_step(column: Column, steps: Array | None, labels: list[Column]) -> tuple[Column, Array | None]:
    """In the order of the steps. Rows that repeat a step must agree."""
    if steps is None:
        return column, None
    if (blank := np.flatnonzero(np.isnan(steps))).size:
        raise column.error(blank[0], "the step is no number")
    distinct, firsts, places = np.unique(steps, return_index=True, return_inverse=True)
    if len(distinct) < len(steps):
        values = np.abs(column.values)
        differing = np.flatnonzero(np.abs(values - values[firsts][places]) > _AGREEMENT * column.largest)
        if differing.size:
            at = int(differing[0])
            raise _mixed(column, labels, int(firsts[places[at]]), at)
    return column.only(firsts), distinct


def _mixed(column: Column, labels: list[Column], first: int, second: int) -> HingewatchError:
    differing = listed(list(_differences(labels, first, second)))
    cause = f"; they differ in {differing}" if differing else ""
    problem = f"gives another {column.label} for the storey and step of line {column.lines[first]}{cause}"
    return column.error(second, f"{problem}. Keep one push in the table")


def _differences(labels: list[Column], first: int, second: int) -> Iterator[str]:
    for label in labels:
        one, other = label.cells[first], label.cells[second]
        if plain_label(one) != plain_label(other) and one and other:
            yield f"the column {label.label} ({one}, {other})"
