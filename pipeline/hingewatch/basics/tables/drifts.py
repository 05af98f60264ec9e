"""A column of drifts in whatever engineers give them in: a length, a ratio, a percentage or an angle."""

import re

import numpy as np

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.tables.column import Column
from hingewatch.basics.units import plain_text, quantity_of, si_per

_PLAINLY_PERCENT = 0.2
"""No storey stands at such a ratio, while as a percentage it is an ordinary drift."""
_MULTIPLIER = re.compile(r"(?i)(?:×|\bx|\*)\s*10(?:0|\^|-\d)|\b1/[a-z]\b")


def is_ratio(column: Column, given: str | None = None) -> bool:
    if unit := column.unit or given:
        return quantity_of(unit) == "ratio"
    return column.heading.says("ratio", "drift ratio") or column.is_unitless


def metres_per_value(column: Column, height_m: float, given: str | None, how_to_say: str) -> float:
    """`given` is the unit of a column that states none, and `how_to_say` tells the user where to state one."""
    where, unit = f"{column.source}, column {column.heading.text or column.number}", column.unit or given
    refuse_multiplier(column)
    if quantity_of(unit) not in ("displacement", "ratio", None):
        raise HingewatchError(f"{where}: expected a unit of length such as mm, or % or rad, got {unit}")
    if unit:
        return si_per(unit) * (height_m if is_ratio(column, given) else 1.0)
    if not is_ratio(column):
        raise HingewatchError(f"{where}: states no unit, and a unit is never guessed; {how_to_say}")
    if (largest := np.nanmax(np.abs(column.values), initial=0)) >= _PLAINLY_PERCENT:
        raise HingewatchError(f"{where}: reaches {largest:g}, too much for a ratio. If it is in %, {how_to_say}")
    return height_m


def refuse_multiplier(column: Column) -> None:
    if found := _MULTIPLIER.search(plain_text(column.heading.name)):
        raise HingewatchError(
            f"{column.source}, column {column.label}: {found[0]!r}… could scale its values either way;"
            " write the unit as in (×10^-3 rad) or (×10^3 kN)"
        )
