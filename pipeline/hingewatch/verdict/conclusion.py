"""Adding one earthquake's figures to the building's condition, and putting the assessment together."""

from collections.abc import Sequence
from dataclasses import dataclass

from hingewatch.basics.findings import Finding
from hingewatch.basics.times import utc_time
from hingewatch.building.schema import Building, Direction
from hingewatch.systems.columns import has_weak_columns
from hingewatch.systems.layout import watched_systems
from hingewatch.systems.steel.appearance import appearance_of
from hingewatch.verdict.assessed import Assessment
from hingewatch.verdict.assumptions import assumptions_of
from hingewatch.verdict.capacity import capacities, worst_capacity
from hingewatch.verdict.changes import Comparison
from hingewatch.verdict.condition import Condition
from hingewatch.verdict.direction_figures import DirectionFigures
from hingewatch.verdict.file_warnings import model_findings
from hingewatch.verdict.foundation_figures import FoundationFigures
from hingewatch.verdict.judgement import judge
from hingewatch.verdict.results import IsolatorResult, ShakingMeasures, StoreyResult
from hingewatch.verdict.second_opinion import Company, after_an_earthquake


@dataclass(frozen=True)
class Earthquake:
    start: float
    end: float
    shaking: ShakingMeasures
    findings: list[Finding]
    directions: list[DirectionFigures]
    across: Sequence[FoundationFigures] = ()
    """For a direction in which only the tilt is measured."""
    isolators: Sequence[IsolatorResult] = ()
    fitted: tuple[Direction, ...] = ()
    """The directions whose estimated stiffness the records have replaced."""


def conclude(building: Building, earthquake: Earthquake, prior: Condition, seen: Condition | None) -> Assessment:
    """`seen` is the same earthquake's effect by an earlier look."""
    directions = earthquake.directions
    results = [_against_the_file(building, result) for one in directions for result, _ in one.storeys]
    has_yielded = any(effect.ductility >= 1 for one in directions for _, effect in one.storeys)
    assumptions = assumptions_of(building, has_yielded=has_yielded, fitted=earthquake.fitted)
    findings = [*earthquake.findings, *model_findings(building, results), *assumptions.findings]
    findings = [found for at, found in enumerate(findings) if found not in findings[:at]]
    doubts = [found for found in findings if found.level]
    warnings = [found for found in findings if found.level is None or "sensor" in found.values]
    effects = [effect for one in directions for _, effect in one.storeys]
    if all(effect.ductility_high < 1 for effect in effects):
        effects = [effect.model_copy(update={"elastic_damage": effect.damage}) for effect in effects]
    foundations = [*(one.foundation for one in directions), *earthquake.across]
    tilts = tuple(one.effect for one in foundations if one.effect)
    effect = Condition(storeys=tuple(effects), foundation=tilts, doubts=tuple(doubts))
    if seen and (doubts or any(state.unmeasured for state in effects)):
        effect = effect.keeping(seen)
    condition = prior.then(effect)
    judgement = judge(building, condition)
    concrete = {capacity.direction: capacity for capacity in capacities(building, condition)}
    graded = worst_capacity(concrete.values()) if any(result.peak_drift_mm is not None for result in results) else None

    states, systems = {(s.storey, s.direction): s for s in condition.storeys}, watched_systems(building)

    def judged(result: StoreyResult) -> StoreyResult:
        """With the figures that count earlier earthquakes."""
        place, storey = (result.storey, result.direction), building.storeys[result.storey - 1]
        changes: dict[str, object] = {
            "name": storey.name,
            "verdict": judgement.by_storey[place],
            "weak_columns": has_weak_columns(systems, states[place]),
        }
        if result.direction in concrete and result.peak_drift_mm is not None:
            changes["residual_capacity"] = concrete[result.direction].by_storey.get(result.storey)
        if result.damage.estimate is not None:
            changes["beam_end"] = appearance_of(building.beams_of(storey), states[place])
        return result.model_copy(update=changes)

    n2 = {one.direction: one.n2 for one in directions if one.n2 is not None}
    return Assessment(
        verdict=judgement.verdict,
        advice=judgement.advice,
        reasons=tuple(building.in_words(reason) for reason in judgement.reasons),
        warnings=tuple(building.in_words(warning) for warning in warnings),
        worst_storey=next(iter(judgement.by_storey), None),
        building=building.name,
        start=utc_time(earthquake.start),
        end=utc_time(earthquake.end),
        storeys=tuple(map(judged, results)),
        foundation=tuple(one.result for one in foundations),
        isolators=tuple(earthquake.isolators),
        mountings=tuple(mounting for one in directions for mounting in one.mountings),
        modes=tuple(mode for one in directions for mode in one.modes),
        shaking=earthquake.shaking.model_copy(update={"n2": n2}),
        grade=graded.grade if graded else None,
        residual_capacity=graded.residual_capacity if graded else None,
        findings=(*judgement.reasons, *(warning for warning in warnings if not warning.level)),
        assumed=assumptions.assumed,
        would_narrow_most=assumptions.would_narrow_most,
        effect=effect,
        condition=condition,
        histories={one.direction: one.histories for one in directions if one.histories},
    )


def _against_the_file(building: Building, result: StoreyResult) -> StoreyResult:
    """An estimated stiffness was fitted to the records, so there is nothing to compare it with."""
    is_estimate = f"{result.direction}.stiffness_kn_per_mm" in building.storeys[result.storey - 1].estimated
    return result.model_copy(update={"stiffness_over_file": None}) if is_estimate else result


def reconsidered(
    building: Building, assessment: Assessment, prior: Condition, comparison: Comparison | None, company: Company
) -> Assessment:
    """With a second opinion in place of any that it had, or with none. The figures of its own records stay."""
    earlier = assessment.second_opinion
    effect = earlier.first_effect if earlier and earlier.first_effect else assessment.effect
    opinion = None
    if comparison:
        opinion, effect = after_an_earthquake(building, comparison, effect, company)
    return with_effect(building, assessment, prior, effect).model_copy(update={"second_opinion": opinion})


def with_effect(building: Building, assessment: Assessment, prior: Condition, effect: Condition) -> Assessment:
    """Judged by that effect in place of its own."""
    condition = prior.then(effect)
    judgement = judge(building, condition)
    storeys = (
        result.model_copy(update={"verdict": judgement.by_storey[result.storey, result.direction]})
        for result in assessment.storeys
    )
    changes = {
        "verdict": judgement.verdict,
        "advice": judgement.advice,
        "reasons": tuple(building.in_words(reason) for reason in judgement.reasons),
        "worst_storey": next(iter(judgement.by_storey), None),
        "storeys": tuple(storeys),
        "findings": (*judgement.reasons, *(found for found in assessment.findings if not found.level)),
        "effect": effect,
        "condition": condition,
    }
    return assessment.model_copy(update=changes)
