"""From a table's levels to the building's storeys. Programs often name a storey by the floor on top of it."""

from itertools import pairwise
from pathlib import Path

from hingewatch.basics.column_headings import ROOF
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.listing import listed
from hingewatch.engineering.pushover_table.curves import Curve


def storey_numbers(
    path: Path, curves: list[Curve], storeys: int, has_basements: bool, notes: list[str]
) -> dict[int | None, int]:
    drifts = [curve for curve in curves if curve.kind == "drift"] or curves
    # A level that does not drift is the base, and no storey, whatever it is called.
    levels = sorted({curve.level for curve in drifts if curve.level is not None and curve.column.largest})
    if not levels:
        return {None: 1} if storeys == 1 else {}
    above = [level for level in levels if level >= 0]
    if levels[0] > 0 and levels[-1] <= storeys:
        return {level: level for level in levels}
    if len(levels) == storeys and _follow_on(levels):
        notes.append(f"{path}: its levels {_names(levels)} are taken as storeys 1 to {storeys}.")
        return {level: storey for storey, level in enumerate(levels, 1)}
    if above == list(range(1, storeys + 1)) and not has_basements:
        notes.append(f"{path}: its basements are left out, since the building file has none.")
        return {level: level for level in above}
    if levels[0] > 0 and levels[-1] < ROOF:
        raise HingewatchError(f"{path}: has a storey {levels[-1]}, and the building has {storeys}")
    raise HingewatchError(f"{path}: has the levels {_names(levels)}, and the building has {storeys} storeys")


def _names(levels: list[int]) -> str:
    def name(level: int) -> str:
        if level >= ROOF:
            return "the roof" if level == ROOF else f"PH{level - ROOF}"
        return f"B{-level}" if level < 0 else str(level)

    return listed(list(map(name, levels)), 200)


def _follow_on(levels: list[int]) -> bool:
    numbered = [level for level in levels if level < ROOF]
    is_unbroken = all(upper - lower == 1 or (lower, upper) == (-1, 1) for lower, upper in pairwise(numbered))
    return is_unbroken and min(numbered, default=0) <= 2
