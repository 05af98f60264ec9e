"""How far from plumb the drawing stands."""

from dataclasses import dataclass

from hingewatch import Building, Condition
from hingewatch.building.schema import Direction
from hingewatch.verdict.condition import tilt_in
from hingewatch_services.reports.elevation.layout import MOAT, ROOM, Layout

_FACTORS = (20, 10, 5, 2, 1)
"""At the most, a lean at the usual red limit slopes by 1 in 5. More would make a harmless one look alarming."""
_LEAST_SEEN = 1.0


@dataclass(frozen=True)
class Lean:
    direction: Direction
    shifts: list[float]
    """Of each storey's top against its foot, in pixels."""
    tilt: float = 0.0
    factor: int | None = None
    """By which those are exaggerated. None if there is nothing to see."""
    kinds: tuple[str, ...] = ()
    """Which of "lean", "offset" and "tilt" are drawn."""


def upright(building: Building, direction: Direction) -> Lean:
    return Lean(direction, [0.0] * len(building.storeys))


def clearest_lean(building: Building, condition: Condition, layout: Layout) -> Lean:
    """In the direction that has most. With none, the side that shows the braces, walls or dampers."""
    directions = sorted({one.direction for one in condition.storeys} | {one.direction for one in condition.foundation})
    leans = [_measured(building, condition, direction, layout) for direction in directions]
    most = max(leans, key=lambda lean: _reach(lean, layout), default=None)
    if most is None or _reach(most, layout) * _FACTORS[0] < _LEAST_SEEN:
        sides = building.watched_directions or building.directions or ("x",)
        return upright(building, min(sides, key=lambda side: building.system_in(side) == "moment-frame"))

    layers = (abs(shift) for shift, one in zip(most.shifts, building.storeys, strict=True) if one.isolator_limit_mm)
    offset = max(layers, default=0.0)
    reach = _reach(most, layout)
    # An exaggerated offset must not seem to have struck the moat's wall.
    factor = next((one for one in _FACTORS if one * reach <= ROOM - 2 and one * offset <= 0.7 * MOAT), 1)
    return Lean(most.direction, [factor * shift for shift in most.shifts], factor * most.tilt, factor, most.kinds)


def _measured(building: Building, condition: Condition, direction: Direction, layout: Layout) -> Lean:
    """To scale, and only what is more than its margin."""
    shifts, kinds = [0.0] * len(building.storeys), set()
    for state in condition.storeys:
        is_clear = abs(state.centre.residual_mm) > state.centre.residual_margin_mm
        if is_clear and state.direction == direction and state.storey <= len(shifts):
            shifts[state.storey - 1] = layout.px_per_m * state.centre.residual_mm / 1e3
            kinds.add("offset" if building.storeys[state.storey - 1].isolator_limit_mm else "lean")
    foundation = tilt_in(condition.foundation, direction)
    if abs(foundation.tilt) <= foundation.margin:
        return Lean(direction, shifts, 0.0, 1, tuple(sorted(kinds)))
    return Lean(direction, shifts, foundation.tilt, 1, (*sorted(kinds), "tilt"))


def _reach(lean: Lean, layout: Layout) -> float:
    """The furthest that any floor is from the plumb line."""
    moved, furthest = 0.0, 0.0
    for shift, floor in zip(lean.shifts, layout.floors[1:], strict=True):
        moved += shift
        furthest = max(furthest, abs(moved + lean.tilt * (layout.floors[0] - floor)))
    return furthest
