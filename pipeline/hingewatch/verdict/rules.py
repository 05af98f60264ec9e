"""The limits that a storey's condition, or the foundation's, has passed (docs/method.md, "The verdict").

Those of a structural system are in its own module. These hold for whatever the ledger has on a storey.
"""

import math
from collections.abc import Iterator, Sequence

from hingewatch.basics.findings import Finding, finding
from hingewatch.building.limits import Limits
from hingewatch.building.schema import Building
from hingewatch.systems.interface import Passed, System, gravest, ratios_of
from hingewatch.systems.state import StoreyCondition
from hingewatch.verdict.condition import Condition


def limits_passed(building: Building, systems: Sequence[System], state: StoreyCondition) -> list[Passed]:
    """`systems` are those of the storey's direction."""
    limits = building.limits_of(state.storey, state.direction)
    passed = [
        *_fracture(state, ratios_of(building, state).peak),
        *_fatigue(limits, state),
        *(rule for system in systems if state.storey in system.numbers for rule in system.rules(state)),
        *_design_check(limits, state),
        *_inspection(state),
    ]
    # A small lean is worth a sentence only if nothing else has been found.
    if any(rule.level in ("yellow", "red") and rule.code != "left_leaning" for rule in passed):
        return [rule for rule in passed if rule.code != "left_leaning"]
    return passed


def _fracture(state: StoreyCondition, peak: float) -> Iterator[Passed]:
    if state.fracture == "likely":
        yield Passed("fracture_likely", "red", peak)
    elif state.fracture == "possible":
        yield Passed("fracture_possible", "yellow", peak)


def _fatigue(limits: Limits, state: StoreyCondition) -> Iterator[Passed]:
    used, used_high = state.damage.estimate or 0, state.damage.highest
    yield from gravest(
        Passed("fatigue_spent", "red", used, limits.red_damage),
        Passed("fatigue_used", "yellow", used, limits.yellow_damage),
        Passed("may_be_worn", "unknown", used_high, limits.yellow_damage),
    )
    if used < limits.red_damage <= used_high:
        yield Passed("fatigue_may_be_spent", "unknown", used_high, limits.red_damage)


def _design_check(limits: Limits, state: StoreyCondition) -> Iterator[Passed]:
    design = state.damage.design or 0
    if limits.red_on_design and design >= limits.red_damage:
        yield Passed("design_exceeded", "red", design, limits.red_damage)
    elif design >= limits.yellow_design_damage:
        yield Passed("design_exceeded", "yellow", design, limits.yellow_design_damage)


def _inspection(state: StoreyCondition) -> Iterator[Passed]:
    if state.found == "unsafe":
        yield Passed("found_unsafe", "red")
    if state.found == "damaged":
        yield Passed("found_damaged", "yellow")
    if state.unmeasured:
        yield Passed("unmeasured", "unknown")


def foundation_reasons(building: Building, condition: Condition) -> Iterator[Finding]:
    """The two directions' tilts are one vector."""
    if not condition.foundation:
        return
    limits, most = building.limits, max(condition.foundation, key=lambda one: abs(one.tilt) + one.margin)
    tilt = math.hypot(*(one.tilt for one in condition.foundation))
    high = math.hypot(*(abs(one.tilt) + one.margin for one in condition.foundation))
    passed = gravest(
        Passed("tilted", "red", tilt, limits.red_tilt),
        Passed("tilted", "yellow", tilt, limits.yellow_tilt),
        Passed("may_be_tilted", "unknown", high, limits.yellow_tilt),
    )
    if tilt < limits.red_tilt <= high:
        passed.append(Passed("tilt_may_be_red", "unknown", high, limits.red_tilt))
    for rule in passed:
        yield finding(rule.code, rule.level, direction=most.direction, value=rule.value, limit=rule.limit)
