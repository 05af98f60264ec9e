"""From a building's condition to a verdict and its reasons (docs/method.md, "The verdict")."""

from collections.abc import Iterator
from dataclasses import dataclass

from hingewatch.basics.catalogue import Language, runs, say
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.findings import Finding, Verdict, finding, severity, worst
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction
from hingewatch.systems.concrete import GRADES
from hingewatch.systems.steel.fracture import FRACTURES
from hingewatch.verdict.capacity import Capacity, capacities, worst_capacity
from hingewatch.verdict.condition import Condition, StoreyCondition
from hingewatch.verdict.rules import Passed, foundation_reasons, limits_passed, ratios_of

_SAME_QUANTITY: tuple[tuple[tuple[str, Verdict], tuple[str, Verdict]], ...] = (
    (("may_be_worn", "unknown"), ("fatigue_used", "yellow")),
    (("may_have_yielded", "unknown"), ("yielded", "yellow")),
    (("fatigue_used", "yellow"), ("fatigue_spent", "red")),
    (("fracture_possible", "yellow"), ("fracture_likely", "red")),
    (("stiffness_unclear", "unknown"), ("softened", "yellow")),
    (("leaning", "yellow"), ("leaning", "red")),
)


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
    passed = {}
    for state in condition.storeys:
        weight = weights[state.direction][state.storey - 1] if state.direction in weights else 0.0
        passed[state] = limits_passed(building, state, weight, cautious.get(state.direction))
    by_rule: dict[tuple[str, Verdict], list[tuple[StoreyCondition, Passed]]] = {}
    for state, rules in passed.items():
        for rule in rules:
            by_rule.setdefault((rule.code, rule.level), []).append((state, rule))
    # A storey is named once for each quantity, by its worse direction.
    for milder, graver in _SAME_QUANTITY:
        named = {state.storey for state, _ in by_rule.get(graver, [])}
        if rest := [hit for hit in by_rule.pop(milder, []) if hit[0].storey not in named]:
            by_rule[milder] = rest

    reasons = [*foundation_reasons(building, condition), *_grade_reasons(building, condition, cautious)]
    reasons += [*map(_summary, by_rule.values()), *condition.doubts]
    if condition.earlier_doubt:
        reasons.append(finding("earlier_doubt", "unknown"))
    verdict = worst(reason.level for reason in reasons)
    if verdict == "red":  # what might be is no news beside what is
        reasons = [reason for reason in reasons if "may_" not in reason.code]
    reasons.sort(key=lambda reason: (-severity(reason.level), not reason.code.startswith("fracture")))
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
        ratios_of(building, state).peak / (1 + state.peak_margin) >= building.limits.red_peak_drift
        or state.fracture == "likely"
        or (state.damage.range or (0,))[0] >= building.limits.red_damage
        for state in condition.storeys
    )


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


def _urgency(building: Building, state: StoreyCondition) -> tuple[int, float]:
    """Among storeys of one colour. Fracture and fatigue count most, since cracked beam ends are what is sought."""
    limits, ratios = building.limits, ratios_of(building, state)
    drift = max(ratios.lean / limits.red_residual_drift, ratios.peak / limits.red_peak_drift)
    broken = FRACTURES.index(state.fracture or "none seen")
    return broken, (state.damage.estimate or 0) / limits.red_damage + drift / 4


def _summary(hits: list[tuple[StoreyCondition, Passed]]) -> Finding:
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
    state = max(condition.storeys, key=lambda state: ratios_of(building, state).peak)
    return finding(
        "intact", "green", value=ratios_of(building, state).peak, storey=state.storey, direction=state.direction
    )
