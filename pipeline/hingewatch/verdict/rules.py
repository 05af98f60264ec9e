"""The limits that a storey's condition, or the foundation's, has passed (docs/method.md, "The verdict")."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from hingewatch.basics.findings import Finding, Verdict, finding
from hingewatch.building.schema import Building
from hingewatch.systems.p_delta import stability_drift
from hingewatch.verdict.capacity import Capacity, drift_ratio_of
from hingewatch.verdict.condition import Condition, StoreyCondition

_LEAN_STEPS, _LEAN_THAT_MATTERS = 2, 1 / 1000


class Passed(NamedTuple):
    code: str
    level: Verdict
    value: float = 1.0
    limit: float = 1.0


class Ratios(NamedTuple):
    """Over the storey's height, on the worst line of the plan. `high` is the top of the range."""

    peak: float
    peak_high: float
    lean: float
    lean_high: float


def ratios_of(building: Building, state: StoreyCondition) -> Ratios:
    height_mm = building.storeys[state.storey - 1].height_m * 1e3
    return Ratios(
        drift_ratio_of(building, state),
        drift_ratio_of(building, state, cautious=True),
        max(abs(line.residual_mm) for line in state.lines) / height_mm,
        max(abs(line.residual_mm) + line.residual_margin_mm for line in state.lines) / height_mm,
    )


def limits_passed(building: Building, state: StoreyCondition, weight: float, capacity: Capacity | None) -> list[Passed]:
    """`weight` is what the storey carries, and `capacity` the cautious one of a graded concrete frame."""
    ratios = ratios_of(building, state)
    passed = [
        *_fracture(building, state, ratios),
        *_fatigue(building, state),
        *_lean(building, state, ratios),
        *_sway(building, ratios),
        *_yielding(building, state),
        *_design_check(building, state),
        *_inspection(state),
        *_losses(state),
        *_concrete(building, state, ratios, capacity),
        *_stability(building, state, ratios, weight),
    ]
    if state.lean_steps and ratios.lean and not any(rule.level in ("yellow", "red") for rule in passed):
        passed.append(Passed("left_leaning", "yellow", ratios.lean))
    return passed


def _gravest(*ladder: Passed) -> list[Passed]:
    """The first whose value reaches its limit."""
    return [rule for rule in ladder if rule.value >= rule.limit][:1]


def _fracture(building: Building, state: StoreyCondition, ratios: Ratios) -> Iterator[Passed]:
    if state.fracture == "likely":
        yield Passed("fracture_likely", "red", ratios.peak)
    elif state.fracture == "possible":
        yield Passed("fracture_possible", "yellow", ratios.peak)
    if building.structure == "steel" and building.beams_of(building.storeys[state.storey - 1]).connection == "brittle":
        yield from _gravest(
            Passed("welds_fail", "red", ratios.peak_high, building.limits.red_brittle_drift),
            Passed("welds_begin_to_fail", "yellow", ratios.peak, building.limits.yellow_brittle_drift),
        )


def _fatigue(building: Building, state: StoreyCondition) -> Iterator[Passed]:
    limits, used, used_high = building.limits, state.damage.estimate or 0, state.damage.highest
    yield from _gravest(
        Passed("fatigue_spent", "red", used, limits.red_damage),
        Passed("fatigue_used", "yellow", used, limits.yellow_damage),
        Passed("may_be_worn", "unknown", used_high, limits.yellow_damage),
    )
    if used < limits.red_damage <= used_high:
        yield Passed("fatigue_may_be_spent", "unknown", used_high, limits.red_damage)


def _design_check(building: Building, state: StoreyCondition) -> Iterator[Passed]:
    limits, design = building.limits, state.damage.design or 0
    if limits.red_on_design and design >= limits.red_damage:
        yield Passed("design_exceeded", "red", design, limits.red_damage)
    elif design >= limits.yellow_design_damage:
        yield Passed("design_exceeded", "yellow", design, limits.yellow_design_damage)


def _lean(building: Building, state: StoreyCondition, ratios: Ratios) -> Iterator[Passed]:
    limits = building.limits
    yield from _gravest(
        Passed("leaning", "red", ratios.lean, limits.red_residual_drift),
        Passed("leaning", "yellow", ratios.lean, limits.yellow_residual_drift),
        Passed("may_lean", "unknown", ratios.lean_high, limits.yellow_residual_drift),
    )
    if ratios.lean < limits.red_residual_drift <= ratios.lean_high:
        yield Passed("lean_may_be_red", "unknown", ratios.lean_high, limits.red_residual_drift)
    if state.lean_steps >= _LEAN_STEPS and ratios.lean >= _LEAN_THAT_MATTERS:
        yield Passed("lean_grows", "yellow", ratios.lean, _LEAN_THAT_MATTERS)


def _sway(building: Building, ratios: Ratios) -> Iterator[Passed]:
    yield from _gravest(
        Passed("swayed_far", "red", ratios.peak, building.limits.red_peak_drift),
        Passed("sway_may_be_red", "unknown", ratios.peak_high, building.limits.red_peak_drift),
    )
    yield from _gravest(Passed("cladding", "green", ratios.peak, building.limits.cladding_drift))


def _yielding(building: Building, state: StoreyCondition) -> list[Passed]:
    if building.is_concrete_frame:
        return []  # its drift limits stand for that
    return _gravest(
        Passed("yielded", "yellow", state.ductility, building.limits.yellow_ductility),
        Passed("may_have_yielded", "unknown", state.ductility_high, building.limits.yellow_ductility),
    )


def _concrete(
    building: Building, state: StoreyCondition, ratios: Ratios, capacity: Capacity | None
) -> Iterator[Passed]:
    if building.structure != "rc":
        return
    serviceability, safety = building.concrete_drifts(state.storey, state.direction)
    if ratios.peak_high >= safety:
        yield Passed("past_safety", "red", ratios.peak, safety)
    elif ratios.peak >= serviceability:
        level: Verdict = "red" if capacity and capacity.grade == "moderate" else "yellow"
        yield Passed("past_serviceability", level, ratios.peak, serviceability)
    elif ratios.peak_high >= serviceability:
        yield Passed("may_be_cracked", "unknown", ratios.peak, serviceability)


def _losses(state: StoreyCondition) -> Iterator[Passed]:
    """A loss is recorded only when it is large."""
    if state.stiffness_lost:
        yield Passed("softened", "yellow", state.stiffness_lost)
    if state.strength_lost:
        yield Passed("weakened", "yellow", state.strength_lost)
    if state.is_stiffness_unclear:
        yield Passed("stiffness_unclear", "unknown")


def _stability(building: Building, state: StoreyCondition, ratios: Ratios, weight: float) -> Iterator[Passed]:
    storey = building.storeys[state.storey - 1]
    lateral = storey.lateral(state.direction)
    if lateral and state.ductility >= 1 and (lateral.pushover or building.has_fatigue_model):
        tipping = stability_drift(lateral, storey.height_m, weight)
        if tipping is not None and ratios.peak >= tipping:
            yield Passed("unstable", "yellow", ratios.peak, tipping)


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
    passed = _gravest(
        Passed("tilted", "red", tilt, limits.red_tilt),
        Passed("tilted", "yellow", tilt, limits.yellow_tilt),
        Passed("may_be_tilted", "unknown", high, limits.yellow_tilt),
    )
    if tilt < limits.red_tilt <= high:
        passed.append(Passed("tilt_may_be_red", "unknown", high, limits.red_tilt))
    for rule in passed:
        yield finding(rule.code, rule.level, direction=most.direction, value=rule.value, limit=rule.limit)
