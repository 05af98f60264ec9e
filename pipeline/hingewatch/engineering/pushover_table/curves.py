"""Finding each storey's drifts, shears and ductilities in a sheet, whichever way it is laid out."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from hingewatch.basics.amounts import parse_number
from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.headings import Heading
from hingewatch.basics.listing import listed
from hingewatch.basics.tables.column import Column
from hingewatch.basics.tables.keys import groups_by, plain_label
from hingewatch.basics.tables.table import Table
from hingewatch.basics.units import plain_text, quantity_of

Kind = Literal["drift", "shear", "ductility"]
_AGREEMENT = 0.02
"""Of the largest value. A storey's shear at its top and bottom differ by no more than its columns' own load."""


@dataclass(frozen=True, eq=False)
class Curve:
    """One quantity of one storey, step by step."""

    kind: Kind
    level: int | None
    """As the table names it."""
    direction: str | None
    sheet: str
    column: Column
    """With a cell for each step, in their order."""
    steps: Array | None


def cases_in(table: Table) -> list[Column]:
    """The columns that name a load case."""
    return [column for column in table.columns if _names_a_case(column)]


def curves_in(table: Table, notes: list[str]) -> list[Curve]:
    title = Heading.of(table.title)
    kinds = {column: kind for column in table.columns if (kind := _kind(column.heading))}
    if not kinds and (kind := _kind(title)):  # a sheet of drifts, with a column for each storey
        columns = [column for column in table.columns if column.heading.levels and column.is_numeric]
        kinds = {replace(column, heading=column.heading.under(title)): kind for column in columns}
    labels = [column for column in table.columns if column.number not in [own.number for own in kinds]]
    steps = next((column for column in labels if column.heading.says_only("step") and _steps(column) is not None), None)
    storeys = next((_filled_down(c) for c in labels if c.heading.says_only("storey", "floor")), None)
    axes = next((c for c in labels if c.heading.says_only("direction") and not c.is_numeric), None)

    curves = []
    keys = [key for key in (storeys, axes) if key]
    for rows in groups_by(keys) if keys else [list(range(len(table.lines)))]:
        level = _level_of(storeys.cells[rows[0]]) if storeys else None
        if storeys and level is None:
            notes.append(f"{table.source}: the rows of {storeys.cells[rows[0]]!r} are left out, as it is no storey.")
            continue
        axis = Heading.of(axes.cells[rows[0]]).direction if axes else None
        numbers = _steps(steps.only(rows)) if steps else None
        for column, kind in kinds.items():
            own = level if storeys else _only(column.heading.levels or _levels_in_title(title))
            values, own_steps = _one_a_step(column.only(rows), numbers, [label.only(rows) for label in labels])
            curves.append(Curve(kind, own, column.heading.direction or axis, table.title, values, own_steps))
    return curves


def _names_a_case(column: Column) -> bool:
    heading = column.heading
    is_load = heading.says_only("force") and not column.is_numeric  # "Load", over PX and PY
    return is_load or (heading.says_only("case", "force") and heading.says("case") and "type" not in heading.words)


def _kind(heading: Heading) -> Kind | None:
    if heading.says("property", "case"):  # a shear coefficient, an allowable drift
        return None
    if heading.says("ductility"):
        return "ductility"
    if heading.says("drift", "drift ratio") or (
        heading.says("storey") and heading.says("ratio") and not heading.says("shear")
    ):
        return "drift"
    is_force = quantity_of(heading.unit) == "force"
    is_symbol = heading.words[:1] in (["q"], ["v"], ["qi"], ["vi"])
    if (heading.says("shear") and not heading.says("ratio")) or (is_force and is_symbol):
        return "shear"
    return "shear" if is_force and heading.says("storey") and heading.says("force") else None


def _levels_in_title(title: Heading) -> list[int]:
    """Not the 1 of "Sheet1"."""
    return title.levels if title.says("storey", "floor", "roof") or "f" in title.words else []


def _only(levels: list[int]) -> int | None:
    return levels[0] if len(levels) == 1 else None


def _level_of(label: str) -> int | None:
    plain = plain_text(label)
    with suppress(ValueError, OverflowError):
        return int(parse_number(plain.replace(",", ".")))
    return _only(Heading.of("roof" if plain.upper() == "R" else plain).levels)


def _filled_down(column: Column) -> Column:
    """A label that spans several rows stands only in the first."""
    cells = list(column.cells)
    for at in range(1, len(cells)):
        cells[at] = cells[at] or cells[at - 1]
    return replace(column, cells=cells)


def _steps(column: Column) -> Array | None:
    """From numbers, or from labels such as po_0003."""
    if column.is_numeric:
        return column.values
    numbers = [Heading.of(cell).numbers for cell in column.cells]
    return np.array([float(own[-1]) for own in numbers]) if all(numbers) else None


def _one_a_step(column: Column, steps: Array | None, labels: list[Column]) -> tuple[Column, Array | None]:
    """In the order of the steps. Rows that repeat a step must agree."""
    if steps is None:
        return column, None
    if (blank := np.flatnonzero(np.isnan(steps))).size:
        raise column.error(blank[0], "the step is no number")
    distinct, firsts, places = np.unique(steps, return_index=True, return_inverse=True)
    if len(distinct) < len(steps):
        values = np.abs(column.values)
        for at in np.flatnonzero(np.abs(values - values[firsts][places]) > _AGREEMENT * np.nanmax(values, initial=0)):
            raise _mixed(column, labels, int(firsts[places[at]]), int(at))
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
