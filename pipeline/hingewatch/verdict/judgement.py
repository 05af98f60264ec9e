"""From a building's condition to a verdict and its reasons (docs/method.md, "The verdict")."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from hingewatch.basics.arrays import Array
from hingewatch.basics.catalogue import Language, runs, say
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.findings import Finding, Verdict, finding, severity, worst
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction
from hingewatch.systems.concrete import GRADES
from hingewatch.systems.p_delta import stability_drift
from hingewatch.verdict.capacity import Capacity, capacities, drift_ratio_of, worst_capacity
from hingewatch.verdict.condition import Condition, StoreyCondition

LASTING_STIFFNESS_LOSS = 0.2
"""Less than this also comes from partitions and cladding working loose."""
_CONCRETE_CRACKS = 1 / 200
_LEAN_STEPS, _LEAN_THAT_MATTERS = 2, 1 / 1000
_SAME_QUANTITY: tuple[tuple[tuple[str, Verdict], tuple[str, Verdict]], ...] = (
    (("may_be_worn", "unknown"), ("fatigue_used", "yellow")),
    (("may_have_yielded", "unknown"), ("yielded", "yellow")),
    (("fatigue_used", "yellow"), ("fatigue_spent", "red")),
    (("leaning", "yellow"), ("leaning", "red")),
)


class _Rule(NamedTuple):
    code: str
    level: Verdict
    value: float
    limit: float


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    advice: str
    reasons: list[Finding]
    """Worst first."""
    by_storey: dict[tuple[int, Direction], Verdict]
    """Worst first."""


def judge(building: Building, condition: Condition) -> Judgement:
    """Doubts about the data keep the verdict from green, never from yellow or red."""
    for state in condition.storeys:
        if not 1 <= state.storey <= len(building.storeys):
            raise HingewatchError(f"the earlier damage names storey {state.storey}, which {building.name} lacks")
    weights = {direction: Frame.of(building, direction).weight for direction in building.directions}
    cautious = {capacity.direction: capacity for capacity in capacities(building, condition, cautious=True)}
    passed = {
        state: [*_rules_passed(building, state), *_own_rules(building, state, weights, cautious.get(state.direction))]
        for state in condition.storeys
    }
    by_rule: dict[tuple[str, Verdict], list[tuple[StoreyCondition, _Rule]]] = {}
    for state, rules in passed.items():
        for rule in rules:
            by_rule.setdefault((rule.code, rule.level), []).append((state, rule))
    # A storey is named once for each quantity, by its worse direction.
    for milder, graver in _SAME_QUANTITY:
        named = {state.storey for state, _ in by_rule.get(graver, [])}
        if rest := [hit for hit in by_rule.pop(milder, []) if hit[0].storey not in named]:
            by_rule[milder] = rest

    reasons = [*_grade_reasons(building, condition, cautious), *map(_summary, by_rule.values()), *condition.doubts]
    if condition.earlier_doubt:
        reasons.append(finding("earlier_doubt", "unknown"))
    verdict = worst(reason.level for reason in reasons)
    if verdict == "red":  # what might be is no news beside what is
        reasons = [reason for reason in reasons if "may_" not in reason.code]
    reasons.sort(key=lambda reason: -severity(reason.level))
    if verdict == "green":
        reasons.insert(0, _all_clear(building, condition))

    levels = {state: worst(rule.level for rule in rules) for state, rules in passed.items()}
    ranked = sorted(levels, key=lambda s: (severity(levels[s]), _urgency(building, s)), reverse=True)
    return Judgement(verdict, advice(building, verdict), reasons, {(s.storey, s.direction): levels[s] for s in ranked})


def advice(building: Building, verdict: Verdict, language: Language = "en") -> str:
    return getattr(building.advice, verdict) or say(f"terms.advice_{verdict}", language)


def is_plainly_red(building: Building, condition: Condition) -> bool:
    """Whether a red limit is passed even at the low end of a range. A lean cannot be told while the shaking lasts."""
    if (graded := worst_capacity(capacities(building, condition))) and graded.grade == "severe":
        return True
    return any(
        _ratios(building, state)[0] / (1 + state.peak_margin) >= building.limits.red_peak_drift
        or (state.damage.range or (0,))[0] >= building.limits.red_damage
        for state in condition.storeys
    )


def _ratios(building: Building, state: StoreyCondition) -> tuple[float, float, float]:
    """Peak drift, residual drift and the top of its range, over the height, on the worst line of the plan."""
    height_mm = building.storeys[state.storey - 1].height_m * 1e3
    return (
        max(line.peak_mm for line in state.lines) / height_mm,
        max(abs(line.residual_mm) for line in state.lines) / height_mm,
        max(abs(line.residual_mm) + line.residual_margin_mm for line in state.lines) / height_mm,
    )


def _rules_passed(building: Building, state: StoreyCondition) -> Iterator[_Rule]:
    """For each quantity, the gravest limit that it passes; then those that only its range passes."""
    limits, damage = building.limits, state.damage
    peak, lean, lean_high = _ratios(building, state)
    used, used_high = damage.estimate or 0, damage.range[1] if damage.range else 0
    ladders = [
        [
            _Rule("fatigue_spent", "red", used, limits.red_damage),
            _Rule("fatigue_used", "yellow", used, limits.yellow_damage),
            _Rule("may_be_worn", "unknown", used_high, limits.yellow_damage),
        ],
        [
            _Rule("leaning", "red", lean, limits.red_residual_drift),
            _Rule("leaning", "yellow", lean, limits.yellow_residual_drift),
            _Rule("may_lean", "unknown", lean_high, limits.yellow_residual_drift),
        ],
        [
            _Rule("swayed_far", "red", peak, limits.red_peak_drift),
            _Rule("sway_may_be_red", "unknown", drift_ratio_of(building, state, cautious=True), limits.red_peak_drift),
        ],
        [
            _Rule("design_exceeded", "red", (damage.design or 0) * limits.red_on_design, limits.red_damage),
            _Rule("design_exceeded", "yellow", damage.design or 0, limits.yellow_design_damage),
        ],
        [_Rule("fatigue_may_be_spent", "unknown", used_high * (used < limits.red_damage), limits.red_damage)],
        [
            _Rule(
                "lean_may_be_red", "unknown", lean_high * (lean < limits.red_residual_drift), limits.red_residual_drift
            )
        ],
        [_Rule("lean_grows", "yellow", lean * (state.lean_steps >= _LEAN_STEPS), _LEAN_THAT_MATTERS)],
        [_Rule("found_unsafe", "red", state.found == "unsafe", 1)],
        [_Rule("found_damaged", "yellow", state.found == "damaged", 1)],
        [_Rule("unmeasured", "unknown", state.unmeasured, 1)],
        [_Rule("cladding", "green", peak, limits.cladding_drift)],
    ]
    if not building.has_concrete_grades:
        ladders[3:3] = [
            [
                _Rule("yielded", "yellow", state.ductility, limits.yellow_ductility),
                _Rule("may_have_yielded", "unknown", state.ductility_high, limits.yellow_ductility),
            ],
            [_Rule("softened", "yellow", state.stiffness_lost, LASTING_STIFFNESS_LOSS)],
            [_Rule("may_be_cracked", "unknown", peak * (building.structure == "rc"), _CONCRETE_CRACKS)],
        ]
    for ladder in ladders:
        yield from [rule for rule in ladder if rule.value >= rule.limit][:1]


def _own_rules(
    building: Building, state: StoreyCondition, weights: dict[Direction, Array], capacity: Capacity | None
) -> Iterator[_Rule]:
    """Those whose limits come from the storey's own pushover."""
    storey, peak = building.storeys[state.storey - 1], _ratios(building, state)[0]
    if not (lateral := storey.lateral(state.direction)):
        return
    if capacity and lateral.serviceability_drift and lateral.safety_drift:
        high = drift_ratio_of(building, state, cautious=True)
        if high >= lateral.safety_drift:
            yield _Rule("past_safety", "red", peak, lateral.safety_drift)
        elif peak >= lateral.serviceability_drift:
            yield _Rule(
                "past_serviceability",
                "red" if capacity.grade == "moderate" else "yellow",
                peak,
                lateral.serviceability_drift,
            )
        elif high >= lateral.serviceability_drift:
            yield _Rule("may_have_yielded", "unknown", peak, lateral.serviceability_drift)
    if state.ductility >= 1 and (lateral.pushover or building.has_fatigue_model):
        tipping = stability_drift(lateral, storey.height_m, weights[state.direction][state.storey - 1])
        if tipping is not None and peak >= tipping:
            yield _Rule("unstable", "yellow", peak, tipping)


def _grade_reasons(building: Building, condition: Condition, cautious: dict[Direction, Capacity]) -> Iterator[Finding]:
    """Concrete is red as soon as the cautious end of its range is."""
    likely, wary = worst_capacity(capacities(building, condition)), worst_capacity(cautious.values())
    if likely and wary and likely.grade != "none":
        if GRADES[wary.grade] != GRADES[likely.grade]:
            yield finding("grade_could_be", "red", grade=wary.grade, value=wary.residual_capacity)
        yield finding(
            "grade",
            GRADES[likely.grade],
            grade=likely.grade,
            value=likely.residual_capacity,
            direction=likely.direction,
        )


def _urgency(building: Building, state: StoreyCondition) -> float:
    """Among storeys of one colour. Fatigue counts most, since cracked beam ends are what an inspection seeks."""
    limits, (peak, lean, _) = building.limits, _ratios(building, state)
    used = state.damage.estimate or 0
    return used / limits.red_damage + max(lean / limits.red_residual_drift, peak / limits.red_peak_drift) / 4


def _summary(hits: list[tuple[StoreyCondition, _Rule]]) -> Finding:
    state, rule = max(hits, key=lambda hit: hit[1].value)
    return finding(
        rule.code,
        rule.level,
        storeys=runs(hit.storey for hit, _ in hits),
        storey=state.storey,
        direction=state.direction,
        value=float(rule.value),
        limit=rule.limit,
    )


def _all_clear(building: Building, condition: Condition) -> Finding:
    if not condition.storeys:
        return finding("no_events", "green")
    if any(state.found for state in condition.storeys):
        return finding("cleared", "green")
    state = max(condition.storeys, key=lambda state: _ratios(building, state)[0])
    return finding("intact", "green", value=_ratios(building, state)[0], storey=state.storey, direction=state.direction)
