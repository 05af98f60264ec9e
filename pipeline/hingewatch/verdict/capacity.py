"""What capacity a concrete building's condition leaves it (rc-residual-capacity, sections 5 and 6)."""

from collections.abc import Iterable

import numpy as np

from hingewatch.basics.figures import Brief
from hingewatch.building.schema import Building, Direction
from hingewatch.systems.residual_capacity import AT_THE_SAFETY_LIMIT, GRADES, Grade, grade_of, spent_energy
from hingewatch.systems.state import StoreyCondition
from hingewatch.verdict.condition import Condition


class Capacity(Brief):
    """In one direction. Capacities are percentages."""

    printed = ("direction", "grade", "residual_capacity")

    direction: Direction
    grade: Grade
    residual_capacity: float
    by_storey: dict[int, float]


def capacities(building: Building, condition: Condition, *, cautious: bool = False) -> list[Capacity]:
    """From the most energy that each storey has used in any earthquake.

    `cautious` takes the top of each drift's range, and half the offset's credit.
    """
    found = []
    for direction in filter(building.is_framed, building.watched_directions or building.directions):
        states = {state.storey: state for state in condition.storeys if state.direction == direction}
        used, whole, passed = {}, {}, []
        for number, (storey, lateral) in enumerate(zip(building.storeys, building.laterals(direction), strict=True), 1):
            if not (lateral.serviceability_drift and lateral.safety_drift) or storey.isolator_limit_mm:
                continue
            state, height = states.get(number, StoreyCondition(storey=number, direction=direction)), storey.height_m
            per_mm = (1 + state.peak_margin if cautious else 1) / 1e3 / height
            used[number] = max(
                spent_energy(lateral, height, one.peak_mm * per_mm, one.loop, offset_credit=0.5 if cautious else 1)
                for one in state.excursions
            )
            whole[number] = max(spent_energy(lateral, height, lateral.safety_drift, AT_THE_SAFETY_LIMIT), 1e-30)
            drift = state.peak_mm * per_mm
            passed.append((drift >= lateral.serviceability_drift, drift >= lateral.safety_drift))
        if used:
            left = max(0.0, 100 * (1 - sum(used.values()) / sum(whole.values())))
            by_storey = {number: max(0.0, 100 * (1 - spent / whole[number])) for number, spent in used.items()}
            serviceability, safety = np.any(passed, axis=0)
            grade = grade_of(left, past_serviceability=serviceability, past_safety=safety)
            found.append(Capacity(direction=direction, grade=grade, residual_capacity=left, by_storey=by_storey))
    return found


def worst_capacity(found: Iterable[Capacity]) -> Capacity | None:
    return max(found, key=lambda one: (list(GRADES).index(one.grade), -one.residual_capacity), default=None)
