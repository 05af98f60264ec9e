"""What each column of a pushover table is."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from hingewatch.basics.amounts import parse_number
from hingewatch.basics.arrays import Array
from hingewatch.basics.column_headings import Heading
from hingewatch.basics.tables.column import Column
from hingewatch.basics.tables.table import Table
from hingewatch.basics.units import plain_text, quantity_of
from hingewatch.basics.vocabulary import MEANINGS

Kind = Literal["drift", "shear", "ductility"]
_IDLE_WORDS = {"x", "y", "f", "l", "b", "i", "st", "nd", "rd", "th", "of", "in", "inter"}
_SHEAR_SYMBOLS = {"q", "v", "qi", "vi", "σq", "σqi"}
_DRIFT_SYMBOLS = {"displacement": {"δ", "δi"}, "ratio": {"r", "ri", "θ", "θi"}}
_STEP_IN_A_CASE = re.compile(r"(.*\S)[ _-]+(\d+)")


class Sense(NamedTuple):
    kind: Kind
    is_plain: bool
    """Its heading says so and no more. Another is used only for want of one that does, with a warning."""


def senses_in(table: Table) -> dict[Column, Sense]:
    title = Heading.of(table.title)
    numeric = [column for column in table.columns if column.is_numeric]
    senses = {column: sense for column in numeric if (sense := _sense(column.heading))}
    if not senses and _sense(title):  # a sheet of drifts, with a column for each storey
        titled = [column.under(title) for column in numeric if column.heading.levels]
        senses = {column: sense for column in titled if (sense := _sense(column.heading))}
    forces = [unit for unit in table.statements.units if quantity_of(unit) == "force"]
    return {_in_unit(c, forces) if sense.kind == "shear" else c: sense for c, sense in senses.items()}


def _in_unit(column: Column, stated: list[str]) -> Column:
    """A length that is stated above the table is not taken so, as a drift under it may be a ratio."""
    return column.with_unit(stated[0]) if stated and not column.unit else column


def _sense(heading: Heading) -> Sense | None:
    if heading.says("case", "part") or heading.is_derived or (heading.says("property") and not heading.is_per_height):
        return None  # a wall's shear, a roof drift, a shear coefficient
    words = [word for word in heading.words if not word.isdecimal() and word not in _IDLE_WORDS]
    is_plain = all(word in MEANINGS or word in _SHEAR_SYMBOLS for word in words)
    if heading.says("ductility"):
        return Sense("ductility", is_plain) if heading.names_ductility else None
    if heading.says("drift", "drift ratio"):
        return Sense("drift", is_plain)
    is_force = heading.quantity == "force"
    if (heading.says("shear") and not heading.says("ratio", "deformation")) or (is_force and _SHEAR_SYMBOLS & {*words}):
        return Sense("shear", is_plain)
    if heading.says("storey") and heading.says("ratio", "deformation") and not heading.says("shear"):
        return Sense("drift", False)
    if len(words) == 1 and words[0] in _DRIFT_SYMBOLS.get(heading.quantity or "", ()):
        return Sense("drift", False)
    return Sense("shear", False) if is_force and heading.says("storey") and heading.says("force") else None


def storey_column(columns: list[Column]) -> Column | None:
    """With each label in all its rows: one that spans several stands only in the first."""
    headed = [column for column in columns if column.heading.says("storey", "floor") and not column.heading.unit]
    named = [column for column in headed if column.heading.says_only("storey", "floor", "sensor")]
    if not named:
        return None
    column = max(named, key=lambda column: column.heading.says("storey"))
    cells = list(column.cells)
    for at in range(1, len(cells)):
        cells[at] = cells[at] or cells[at - 1]
    return replace(column, cells=cells)


def level_of(label: str) -> int | None:
    plain = plain_text(label)
    with suppress(ValueError, OverflowError):
        return int(parse_number(plain.replace(",", ".")))
    levels = Heading.of({"R": "roof", "G": "ground", "PH": "PH1"}.get(plain.upper(), plain)).levels
    return levels[0] if len(levels) == 1 else None


def step_column(columns: list[Column]) -> Column | None:
    named = (column for column in columns if column.heading.says_only("step") and "type" not in column.heading.words)
    return next((column for column in named if steps_in(column) is not None), None)


def steps_in(column: Column) -> Array | None:
    """From numbers, or from labels such as po_0003."""
    if column.is_numeric:
        return column.values
    numbers = [re.findall(r"\d+", plain_text(cell)) for cell in column.cells]
    return np.array([float(own[-1][:15]) for own in numbers]) if all(numbers) else None


def case_columns(table: Table) -> list[Column]:
    return [column for column in table.columns if _names_a_case(column)]


def _names_a_case(column: Column) -> bool:
    heading = column.heading
    is_load = heading.says_only("force") and not column.is_numeric  # "Load", over PX and PY
    return is_load or (heading.says_only("case", "force") and heading.says("case") and "type" not in heading.words)


def with_steps_apart(table: Table) -> Table:
    """Some programs have no column of steps, and number them in the case: "PushX 3"."""
    if step_column(table.columns):
        return table
    for column in case_columns(table):
        parts = [found.groups() for found in map(_STEP_IN_A_CASE.fullmatch, column.cells) if found]
        storeys = storey_column(table.columns)
        is_once_each = storeys and len(set(zip(column.cells, storeys.cells, strict=True))) > 0.4 * len(parts)
        if len(parts) == len(column.cells) and is_once_each and len({step for _, step in parts}) > 2:
            cases, steps = (list(cells) for cells in zip(*parts, strict=True))
            added = [replace(column, cells=cases), replace(column, cells=steps, heading=Heading.of("step"))]
            return replace(table, columns=[other for other in table.columns if other is not column] + added)
    return table
