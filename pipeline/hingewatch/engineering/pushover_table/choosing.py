"""From all that a pushover table holds to one push: one load case, one direction, and the building's storeys."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.headings import ROOF
from hingewatch.basics.listing import listed
from hingewatch.basics.tables.drifts import is_ratio
from hingewatch.basics.tables.keys import plain_label
from hingewatch.basics.tables.table import Table
from hingewatch.engineering.pushover_table.curves import Curve, Kind, cases_in


def of_one_case(path: Path, tables: list[Table], case: str | None) -> list[Table]:
    """`case` is a value in a column of load cases, or a sheet's title."""
    named = [(table, column) for table in tables for column in cases_in(table)]
    held = {plain_label(cell): cell for _, column in named for cell in reversed(column.cells) if cell}
    if case is None:
        for _, column in named:
            alike = [other for _, other in named if other.heading.words == column.heading.words]
            cases = {plain_label(cell): cell for other in alike for cell in other.cells if cell}
            if len(cases) > 1:
                raise HingewatchError(
                    f"{path}: the column {column.label} holds {listed(list(cases.values()))}; choose one with --case"
                )
        return tables
    if (wanted := plain_label(case)) in held:
        return [chosen for table in tables if (chosen := _rows_of(table, wanted))]
    if sheets := [table for table in tables if plain_label(table.title) == wanted]:
        return sheets
    choices = listed([*held.values(), *(table.title for table in tables if table.title)]) or "no cases"
    raise HingewatchError(f"--case: {path} has no {case!r}; it holds {choices}")


def _rows_of(table: Table, case: str) -> Table | None:
    if not (columns := cases_in(table)):
        return table
    labels, rows = [""] * len(columns), []
    for at in range(len(table.lines)):
        labels = [plain_label(column.cells[at]) or above for column, above in zip(columns, labels, strict=True)]
        if case in labels:
            rows.append(at)
    return replace(table, columns=[column.only(rows) for column in table.columns]) if rows else None


def along(path: Path, curves: list[Curve], direction: str, notes: list[str]) -> list[Curve]:
    """Those in the direction of the push. Programs list the small forces and drifts across it too."""
    shears = [curve for curve in curves if curve.kind == "shear" and curve.direction]
    largest = max(shears, key=lambda curve: np.nanmax(np.abs(curve.column.values), initial=0), default=None)
    own = [np.nanmax(np.abs(curve.column.values), initial=0) for curve in shears if curve.direction == direction]
    # Pushes in x and y that stand side by side are of one size; what a push causes across itself is a small part.
    if largest and own and max(own) < 0.2 * np.nanmax(np.abs(largest.column.values), initial=0):
        raise HingewatchError(f"{path}: is a push in {largest.direction}; say so with --direction {largest.direction}")
    named = {curve.direction for curve in curves if curve.direction}
    if len(named) == 1 and direction not in named:
        notes.append(f"{path}: its push is in {named.pop()}, and is taken as the building's {direction}.")
        return curves
    return [curve for curve in curves if curve.direction in (None, direction)]


def by_storey(path: Path, curves: list[Curve], storeys: int, notes: list[str]) -> dict[tuple[Kind, int], Curve]:
    numbers = _storey_numbers(path, curves, storeys, notes)
    chosen: dict[tuple[Kind, int], Curve] = {}
    # Of a drift that is there both as a length and as a ratio, the length has more digits.
    for curve in sorted(curves, key=lambda curve: is_ratio(curve.column)):
        if (storey := numbers.get(curve.level)) is None:
            continue
        first = chosen.setdefault((curve.kind, storey), curve)
        if first.sheet != curve.sheet and is_ratio(first.column) == is_ratio(curve.column):
            raise HingewatchError(
                f"{path}: the sheets {first.sheet} and {curve.sheet} both give the {curve.kind}; choose one with --case"
            )
        if first is not curve and is_ratio(first.column) == is_ratio(curve.column):
            raise HingewatchError(
                f"{path}: both {first.column.label} and {curve.column.label} give the {curve.kind} of storey {storey};"
                " keep one"
            )
    return chosen


def _storey_numbers(path: Path, curves: list[Curve], storeys: int, notes: list[str]) -> dict[int | None, int]:
    """From the table's levels to the building's storeys. Programs often name a storey by the floor on top of it."""
    levels = sorted({curve.level for curve in curves if curve.level is not None})
    if storeys == 1 and not any(levels):
        return {None: 1, 0: 1}
    above = [level for level in levels if level > 0]
    if above == list(range(1, storeys + 1)) or (above and above[-1] <= storeys and levels[0] > 0):
        if levels[0] < 0:
            notes.append(f"{path}: its basements are left out, since the building has {storeys} storeys without them.")
        return {level: level for level in above}
    for candidates in ([level for level in levels if level], levels):
        if len(candidates) == storeys and _follow_on(candidates):
            names = [{ROOF: "the roof"}.get(level, f"B{-level}" if level < 0 else str(level)) for level in candidates]
            notes.append(f"{path}: its levels {listed(names, 200)} are taken as storeys 1 to {storeys}.")
            return {level: storey for storey, level in enumerate(candidates, 1)}
    if above and above[-1] > storeys:
        top = "a roof" if above[-1] == ROOF else f"a storey {above[-1]}"
        raise HingewatchError(f"{path}: has {top} among {len(above)} levels, and the building has {storeys} storeys")
    return {level: level for level in above}


def _follow_on(levels: list[int]) -> bool:
    numbered = [level for level in levels if level != ROOF]
    is_unbroken = all(upper - lower == 1 or (lower, upper) == (-1, 1) for lower, upper in pairwise(numbered))
    return is_unbroken and min(numbered, default=0) <= 2
