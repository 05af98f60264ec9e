"""From all that a pushover table holds to one push: one load case, one direction, and the building's storeys."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.listing import listed
from hingewatch.basics.tables.drifts import disagreement, is_ratio, metres_per_value
from hingewatch.basics.tables.keys import plain_label
from hingewatch.basics.tables.table import Table
from hingewatch.basics.units import si_per
from hingewatch.engineering.pushover_table.columns import Kind, case_columns
from hingewatch.engineering.pushover_table.curves import Curve

HOW_TO_STATE_A_UNIT = "write (mm), (%) or (rad) in its heading"
_SAME_HEIGHT = 0.02


def of_one_case(path: Path, tables: list[Table], case: str | None) -> list[Table]:
    """`case` is a value in a column of load cases, or a sheet's title."""
    named = [(table, column) for table in tables for column in case_columns(table)]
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
    if not (columns := case_columns(table)):
        return table
    labels = [""] * len(columns)  # one that spans several rows stands only in the first
    rows = []
    for at in range(len(table.lines)):
        labels = [plain_label(column.cells[at]) or above for column, above in zip(columns, labels, strict=True)]
        if case in labels:
            rows.append(at)
    return replace(table, columns=[column.only(rows) for column in table.columns]) if rows else None


def along(path: Path, tables: list[Table], curves: list[Curve], direction: str, notes: list[str]) -> list[Curve]:
    """Those in the direction of the push. Programs list the small forces and drifts across it too."""
    shears = [curve for curve in curves if curve.kind == "shear" and curve.direction]
    largest = max(shears, key=lambda curve: curve.column.largest, default=None)
    own = [curve.column.largest for curve in shears if curve.direction == direction]
    # Pushes in x and y that stand side by side are of one size; what a push causes across itself is a small part.
    if largest and own and max(own) < 0.2 * largest.column.largest:
        raise HingewatchError(f"{path}: is a push in {largest.direction}; say so with --direction {largest.direction}")
    cases = " ".join(column.cells[0] for table in tables for column in case_columns(table))
    named = {curve.direction for curve in curves if curve.direction} or set(re.findall("[XY]", cases))
    if len(named) == 1 and (other := named.pop().lower()) != direction:
        notes.append(f"{path}: its push is in {other}, and is taken as the building's {direction}; see --direction.")
        return curves
    return [curve for curve in curves if curve.direction in (None, direction)]


def by_storey(
    path: Path, curves: list[Curve], numbers: dict[int | None, int], height: Array, notes: list[str]
) -> dict[tuple[Kind, int], Curve]:
    rivals: dict[tuple[Kind, int], list[Curve]] = {}
    for curve in curves:
        if curve.level in numbers:
            rivals.setdefault((curve.kind, numbers[curve.level]), []).append(curve)
        elif curve.level == 0 and curve.kind == "shear":  # the base shear is the lowest storey's, if it has no other
            rivals.setdefault(("shear", 1), []).append(replace(curve, is_plain=False))
    return {place: _best(path, own, place[1], height[place[1] - 1], notes) for place, own in rivals.items()}


def _best(path: Path, rivals: list[Curve], storey: int, height_m: float, notes: list[str]) -> Curve:
    """The plainly headed one. Of a drift that is there both as a length and as a ratio, the length has more digits."""
    rivals = [curve for curve in rivals if curve.is_plain] or rivals
    best, *others = sorted(rivals, key=lambda curve: is_ratio(curve.column))
    for other in others:
        if is_ratio(other.column) != is_ratio(best.column):
            metres = best.column.values * metres_per_value(best.column, height_m, None, HOW_TO_STATE_A_UNIT)
            if words := disagreement(best.column, metres, other.column, height_m):
                notes.append(f"{path}: {words}")
        elif np.array_equal(np.abs(other.column.values), np.abs(best.column.values)):
            continue
        elif other.sheet != best.sheet:
            raise HingewatchError(
                f"{path}: the sheets {best.sheet} and {other.sheet} both give the {best.kind}; choose one with --case"
            )
        else:
            raise HingewatchError(
                f"{path}: both {_where(best)} and {_where(other)} give the {best.kind} of storey {storey}; keep one"
            )
    if not best.is_plain:
        notes.append(f"{path}: {best.column.label} is taken as the storey's own {best.kind}.")
    stated_m = _height_beside_a_ratio(best)
    if stated_m is not None and abs(stated_m / height_m - 1) > _SAME_HEIGHT:
        notes.append(f"{path}: storey {storey} is {stated_m:g} m high there, but the file's {height_m:g} m is used.")
    return best


def _height_beside_a_ratio(curve: Curve) -> float | None:
    """The storey's height in metres, where the table gives one and its drift ratio rests on it."""
    height = curve.height
    if curve.kind == "drift" and is_ratio(curve.column) and height and height.heading.quantity == "displacement":
        return float(height.values[0] * si_per(height.unit or "m"))
    return None


def _where(curve: Curve) -> str:
    return f"{curve.column.label} from line {min(curve.column.lines)}"
