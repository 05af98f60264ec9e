"""A column of drifts in whatever engineers give them in: a length, a ratio, a percentage or an angle."""

import re

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.tables.column import Column
from hingewatch.basics.units import plain_text, quantity_of, si_per

_PLAINLY_PERCENT = 0.2
"""No storey stands at such a ratio, while as a percentage it is an ordinary drift."""
_AGREEMENT = 0.1
"""A model's storey height differs from the building file's by less, and a rounded ratio from its drift."""
_BRACKETS = re.compile(r"[(\[]\s*(?![-–xyXY]\s*[)\]])([^)\]]*[^\d\s)\]][^)\]]*)[)\]]")


def is_ratio(column: Column, given: str | None = None) -> bool:
    if unit := column.unit or given:
        return quantity_of(unit) == "ratio"
    heading = column.heading
    return heading.says("ratio", "drift ratio") or heading.is_per_height or column.is_unitless


def metres_per_value(column: Column, height_m: float, given: str | None, how_to_say: str) -> float:
    """`given` is the unit of a column that states none, and `how_to_say` tells the user where to state one."""
    unit = column.unit or given
    refuse_multiplier(column)
    if quantity_of(unit) not in ("displacement", "ratio", None):
        raise column.problem(f"expected a unit of length such as mm, or % or rad, got {unit}")
    if unit:
        return si_per(unit) * (height_m if is_ratio(column, given) else 1.0)
    if unread := column.unknown_unit or next(iter(_BRACKETS.findall(plain_text(column.heading.name))), ""):
        raise column.problem(f"{unread!r} is no known unit, and a unit is never guessed; {how_to_say}")
    if not is_ratio(column):
        raise column.problem(f"states no unit, and a unit is never guessed; {how_to_say}")
    if column.largest >= _PLAINLY_PERCENT:
        raise column.problem(f"reaches {column.largest:g}, too much for a ratio. If it is in %, {how_to_say}")
    return height_m


def refuse_multiplier(column: Column) -> None:
    is_inverse = re.search(r"(?i)\b1/[a-z]\b", plain_text(column.heading.name))
    if column.heading.has_multiplier or is_inverse or re.search(r"\d", column.unknown_unit):
        raise column.problem(
            "has a factor that could scale its values either way; write the unit as in (×10^-3 rad) or (×10^3 kN)"
        )


def disagreement(length: Column, in_metres: Array, ratio: Column, height_m: float) -> str | None:
    """Words for a drift that is there twice, and not the same."""
    try:
        by_ratio = ratio.largest * metres_per_value(ratio, height_m, None, "")
    except HingewatchError:  # it is not needed, so it need not be readable
        return None
    by_length = np.nanmax(np.abs(in_metres), initial=0)
    if abs(by_ratio - by_length) <= _AGREEMENT * by_length:
        return None
    return (
        f"{length.label} reaches {1e3 * by_length:.4g} mm, but {ratio.label} gives {1e3 * by_ratio:.4g} mm at the"
        f" building file's height of {height_m:g} m. The first is used."
    )
