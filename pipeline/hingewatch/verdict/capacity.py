"""What capacity a concrete building's condition leaves it (rc-residual-capacity, sections 5 and 6)."""

from collections.abc import Iterable

import numpy as np

from hingewatch.basics.figures import Figures
from hingewatch.building.schema import Building, Direction
from hingewatch.systems.concrete import AT_THE_SAFETY_LIMIT, GRADES, Grade, grade_of, spent_energy
from hingewatch.verdict.condition import Condition, StoreyCondition


class Capacity(Figures):
    """In one direction. Capacities are percentages."""

    direction: Direction
    grade: Grade
    residual_capacity: float
    by_storey: dict[int, float]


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
            used.append(spent_energy(lateral, storey.height_m, drift, loop))
            whole.append(max(spent_energy(lateral, storey.height_m, safety, AT_THE_SAFETY_LIMIT), 1e-30))
            passed.append((drift >= (lateral.serviceability_drift or 1), drift >= safety))
        left, (serviceability, safe) = max(0.0, 100 * (1 - sum(used) / sum(whole))), np.any(passed, axis=0)
        by_storey = {at + 1: max(0.0, 100 * (1 - spent / whole[at])) for at, spent in enumerate(used)}
        grade = grade_of(left, past_serviceability=serviceability, past_safety=safe)
        found.append(Capacity(direction=direction, grade=grade, residual_capacity=left, by_storey=by_storey))
    return found


def worst_capacity(found: Iterable[Capacity]) -> Capacity | None:
    return max(found, key=lambda one: (list(GRADES).index(one.grade), -one.residual_capacity), default=None)
