"""From a building's condition to a verdict and its reasons (docs/method.md, "The verdict")."""

from collections.abc import Iterator
from dataclasses import dataclass

from hingewatch.basics.catalogue import Language, runs
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.findings import Finding, Verdict, finding, severity, worst
from hingewatch.building.percentages import questioned_values, with_limits_as_percentages
from hingewatch.building.schema import Building, Direction
from hingewatch.systems.interface import Passed, ratios_of
from hingewatch.systems.isolators import travel_mm
from hingewatch.systems.layout import systems_of
from hingewatch.systems.residual_capacity import GRADES
from hingewatch.systems.state import StoreyCondition
from hingewatch.systems.steel.fracture import FRACTURES
from hingewatch.verdict.advice import Guidance, guidance_for, in_full
from hingewatch.verdict.capacity import Capacity, capacities, worst_capacity
from hingewatch.verdict.condition import Condition
from hingewatch.verdict.rules import foundation_reasons, limits_passed

_SAME_QUANTITY: tuple[tuple[tuple[str, Verdict], tuple[str, Verdict]], ...] = (
    (("may_be_worn", "unknown"), ("fatigue_used", "yellow")),
    (("may_have_yielded", "unknown"), ("yielded", "yellow")),
    (("may_have_yielded", "unknown"), ("braces_yielded", "yellow")),
    (("may_have_yielded", "unknown"), ("walls_yielded", "yellow")),
    (("yielded", "yellow"), ("columns_yielded", "yellow")),
    (("dampers_due", "green"), ("dampers_spent", "green")),
    (("fatigue_used", "yellow"), ("fatigue_spent", "red")),
    (("fracture_possible", "yellow"), ("fracture_likely", "red")),
    (("stiffness_unclear", "unknown"), ("softened", "yellow")),
    (("leaning", "yellow"), ("leaning", "red")),
)
_TOLD_FIRST, _TOLD_LAST = ("fracture", "columns"), ("unstable",)
"""Among reasons of one colour, by how their codes begin."""


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    advice: str
    reasons: list[Finding]
    """Worst first."""
    by_storey: dict[tuple[int, Direction], Verdict]
    """Worst first."""
    guidance: Guidance

    @property
    def named(self) -> list[int]:
        """The storeys that are not green, worst first."""
        return list(dict.fromkeys(storey for (storey, _), level in self.by_storey.items() if level != "green"))


def judge(building: Building, condition: Condition) -> Judgement:
    """Doubts about the data keep the verdict from green, never from yellow or red."""
    for state in condition.storeys:
        if not 1 <= state.storey <= len(building.storeys):
            raise HingewatchError(f"the earlier damage names storey {state.storey}, which {building.name} lacks")
    cautious = {capacity.direction: capacity for capacity in capacities(building, condition, cautious=True)}
    passed = {
        state: [_with_the_grade(rule, cautious.get(state.direction)) for rule in rules]
        for state, rules in _rules_passed(building, condition).items()
    }
    by_rule: dict[tuple[str, Verdict], list[tuple[StoreyCondition, Passed]]] = {}
    for state, rules in passed.items():
        for rule in rules:
            by_rule.setdefault((rule.code, rule.level), []).append((state, rule))
    # A storey is named once for each quantity, by its worse direction.
    for milder, graver in _SAME_QUANTITY:
        named = {state.storey for state, _ in by_rule.get(graver, [])}
        by_rule[milder] = [hit for hit in by_rule.get(milder, []) if hit[0].storey not in named]

    reasons = [*foundation_reasons(building, condition), *_grade_reasons(building, condition, cautious)]
    reasons += [*map(_summary, filter(None, by_rule.values())), *condition.doubts]
    if condition.earlier_doubt:
        reasons.append(finding("earlier_doubt", "unknown"))
    reasons += _hidden_by_slips(building, condition, reasons)
    verdict = worst(reason.level for reason in reasons)
    if verdict == "red":  # what might be is no news beside what is
        reasons = [reason for reason in reasons if "may_" not in reason.code]
    reasons.sort(key=lambda r: (-severity(r.level), not r.code.startswith(_TOLD_FIRST), r.code.startswith(_TOLD_LAST)))
    if verdict == "green":
        reasons[:0] = _all_clear(building, condition)

    levels = {state: worst(rule.level for rule in rules) for state, rules in passed.items()}
    ranked = sorted(levels, key=lambda s: (severity(levels[s]), _urgency(building, s)), reverse=True)
    by_storey = {(state.storey, state.direction): levels[state] for state in ranked}
    guidance = guidance_for(building, verdict, (s.storey for s in ranked if levels[s] != "green"), reasons)
    return Judgement(verdict, in_full(building, guidance), reasons, by_storey, guidance)


def _hidden_by_slips(building: Building, condition: Condition, reasons: list[Finding]) -> list[Finding]:
    """What limits that are plainly percentages would say if they were read so. That is a guess, so only a doubt."""
    if not (meant := with_limits_as_percentages(building)):
        return []
    as_meant, told = judge(meant, condition), {reason.code for reason in reasons}
    hidden = [reason for reason in as_meant.reasons if reason.code == "cladding" and reason.code not in told]
    if severity(as_meant.verdict) > severity(worst(reason.level for reason in reasons)):
        keys = ", ".join(str(question.values["key"]) for question in questioned_values(building))
        hidden.append(finding("limit_in_doubt", "unknown", keys=keys))
    return hidden


def advice(building: Building, verdict: Verdict, language: Language = "en") -> str:
    """Where it is not known which storeys are named."""
    return in_full(building, guidance_for(building, verdict), language)


def _rules_passed(building: Building, condition: Condition) -> dict[StoreyCondition, list[Passed]]:
    systems = {direction: systems_of(building, direction) for direction in {s.direction for s in condition.storeys}}
    return {state: limits_passed(building, systems[state.direction], state) for state in condition.storeys}


def _with_the_grade(rule: Passed, cautious: Capacity | None) -> Passed:
    """Where a concrete frame has lost too much as a whole, the storeys that have yielded are to blame."""
    is_to_blame = rule.code == "past_serviceability" and cautious and cautious.grade == "moderate"
    return rule._replace(level="red") if is_to_blame else rule


def _grade_reasons(building: Building, condition: Condition, cautious: dict[Direction, Capacity]) -> Iterator[Finding]:
    """The grade is that of the best estimate, and no other is named. The verdict is red as soon as the range is."""
    likely, wary = worst_capacity(capacities(building, condition)), worst_capacity(cautious.values())
    if likely and wary and likely.grade != "none":
        if GRADES[wary.grade] != GRADES[likely.grade]:
            yield finding("grade_could_be", "red", value=wary.residual_capacity)
        yield finding(
            "grade",
            GRADES[likely.grade],
            grade=likely.grade,
            value=likely.residual_capacity,
            direction=likely.direction,
        )


def _urgency(building: Building, state: StoreyCondition) -> tuple[int, float]:
    """Among storeys of one colour. Fracture and fatigue count most, since cracked beam ends are what is sought."""
    if limit_mm := building.storeys[state.storey - 1].isolator_limit_mm:
        return FRACTURES.index("none seen"), travel_mm(state) / limit_mm
    limits, ratios = building.limits_of(state.storey, state.direction), ratios_of(building, state)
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


def _all_clear(building: Building, condition: Condition) -> Iterator[Finding]:
    if not condition.storeys:
        yield finding("no_events", "green")
        return
    if any(state.found for state in condition.storeys):
        yield finding("cleared", "green")
        return
    limits_mm = {state: building.storeys[state.storey - 1].isolator_limit_mm or 0 for state in condition.storeys}
    if storeys := [state for state, limit_mm in limits_mm.items() if not limit_mm]:
        state = max(storeys, key=lambda state: ratios_of(building, state).peak)
        sway = ratios_of(building, state).peak
        yield finding("intact", "green", value=sway, storey=state.storey, direction=state.direction)
    for number in sorted({state.storey for state, limit_mm in limits_mm.items() if limit_mm}):
        state = max((state for state in limits_mm if state.storey == number), key=travel_mm)
        yield finding("isolators_worked", "green", storeys=str(number), value=travel_mm(state), limit=limits_mm[state])
