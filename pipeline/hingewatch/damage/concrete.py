"""Reinforced concrete: residual capacity and the five grades (rc-residual-capacity, sections 2.2, 5 and 6)."""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.figures import Figures
from hingewatch.basics.findings import Verdict
from hingewatch.building.schema import Building, Direction, Lateral
from hingewatch.condition import Condition, Loop, StoreyCondition

Grade = Literal["none", "slight", "minor", "moderate", "severe"]
GRADES: dict[Grade, Verdict] = {
    "none": "green",
    "slight": "yellow",
    "minor": "yellow",
    "moderate": "red",
    "severe": "red",
}
_AT_THE_SAFETY_LIMIT = Loop(unloading=0.5, offset=0)
_SLIGHT_ABOVE, MINOR_ABOVE = 90, 75


class Capacity(Figures):
    """In one direction. Capacities are percentages."""

    direction: Direction
    grade: Grade
    residual_capacity: float
    by_storey: dict[int, float]


def grade_of(residual_capacity: float, *, past_serviceability: bool, past_safety: bool) -> Grade:
    """Tables 7 and 8.

    >>> grade_of(79, past_serviceability=True, past_safety=False)
    'minor'
    """
    if past_safety or not past_serviceability:
        return "severe" if past_safety else "none"
    return "slight" if residual_capacity > _SLIGHT_ABOVE else "minor" if residual_capacity > MINOR_ABOVE else "moderate"


def loop_of(drift: Array, shear: Array) -> Loop:
    """a is the furthest drift at zero shear, and b the distance of the two peaks' middle from zero, over the peak."""
    if not (peak := float(np.abs(drift).max())) > 0:
        return Loop()
    before = np.flatnonzero(shear[:-1] * shear[1:] < 0)
    unloaded = drift[before] + np.diff(drift)[before] * shear[before] / (shear[before] - shear[before + 1])
    middle = (drift.max(initial=0) + drift.min(initial=0)) / 2
    return Loop(unloading=np.abs(unloaded).max(initial=0) / peak, offset=abs(middle) / peak)


def _energy(lateral: Lateral, height: float, drift_ratio: float, loop: Loop) -> float:
    """The area under the pushover, closed by the unloading line, less the offset's share. Flat beyond its end."""
    ratios, shears = np.transpose([(0.0, 0.0), *(lateral.pushover or ())])
    at = np.append(ratios[ratios < drift_ratio], drift_ratio)
    shear = np.interp(at, ratios, shears)
    return height * max(
        0.0, float(np.trapezoid(shear, at) - shear[-1] * drift_ratio * ((1 - loop.unloading) / 2 + loop.offset))
    )


def drift_ratio_of(building: Building, state: StoreyCondition, *, cautious: bool = False) -> float:
    peak_mm = max(line.peak_mm for line in state.lines) * (1 + cautious * state.peak_margin)
    return peak_mm / 1e3 / building.storeys[state.storey - 1].height_m


def capacities(building: Building, condition: Condition, *, cautious: bool = False) -> list[Capacity]:
    """From each storey's largest drift so far. `cautious` takes the top of its range, and half the offset's credit."""
    found = []
    for direction in building.watched_directions or building.directions if building.has_concrete_grades else ():
        states, laterals = (
            {s.storey: s for s in condition.storeys if s.direction == direction},
            building.laterals(direction),
        )
        used, whole, passed = [], [], []
        for number, (storey, lateral) in enumerate(zip(building.storeys, laterals, strict=True), 1):
            state = states.get(number, StoreyCondition(storey=number, direction=direction))
            drift, safety = drift_ratio_of(building, state, cautious=cautious), lateral.safety_drift or 1
            loop = state.loop.model_copy(update={"offset": state.loop.offset * (1 - cautious / 2)})
            used.append(_energy(lateral, storey.height_m, drift, loop))
            whole.append(max(_energy(lateral, storey.height_m, safety, _AT_THE_SAFETY_LIMIT), 1e-30))
            passed.append((drift >= (lateral.serviceability_drift or 1), drift >= safety))
        left, (serviceability, safe) = max(0.0, 100 * (1 - sum(used) / sum(whole))), np.any(passed, axis=0)
        by_storey = {at + 1: max(0.0, 100 * (1 - spent / whole[at])) for at, spent in enumerate(used)}
        grade = grade_of(left, past_serviceability=serviceability, past_safety=safe)
        found.append(Capacity(direction=direction, grade=grade, residual_capacity=left, by_storey=by_storey))
    return found


def worst_capacity(found: Iterable[Capacity]) -> Capacity | None:
    return max(found, key=lambda one: (list(GRADES).index(one.grade), -one.residual_capacity), default=None)
