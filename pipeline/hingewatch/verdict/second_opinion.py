"""What a change of the quiet periods and tilt means, after an earthquake or a time without data.

See docs/second-opinion.md. A period that has not changed says nothing of yielding, so it ends no doubt about that.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from hingewatch.basics.catalogue import runs
from hingewatch.basics.figures import Figures
from hingewatch.basics.findings import Finding, finding
from hingewatch.building.frame import Frame
from hingewatch.building.loads import sum_from_top
from hingewatch.building.schema import Building, Direction
from hingewatch.systems.interface import ratios_of
from hingewatch.systems.state import StoreyCondition
from hingewatch.verdict.changes import Comparison, PeriodChange, TiltChange, stiffness_lost
from hingewatch.verdict.condition import Condition, Tilt, tilt_in

_PERIOD_WANDER_AFTER_S = {7 * 86400: 0.05, 180 * 86400: 0.1}
"""With the weather, the occupants and the sway's size; and over months with the seasons."""
_HARMLESS_LOSS = {"steel": 1 / 3, "rc": 2 / 3}
"""The most stiffness that finishes and harmless cracks can take."""
_FINISHES_SLIP, _FINISHES_SPENT = 1 / 5000, 1 / 200
"""The drift ratios between which they take it."""


class Shaken(Figures):
    """How hard one direction was shaken."""

    direction: Direction
    drift: float = 0.0
    """The largest ratio of any storey, at the top of its range. It is 1 where a storey went unmeasured."""
    stiffness_lost: float = 0.0
    """The most that any storey was measured to lose."""


class Company(Figures):
    """What else lies between the two quiet times, if there was too little quiet to tell them apart."""

    earthquakes: int = 0
    times_without_data: int = 0
    shaken: tuple[Shaken, ...] = ()
    tilts: tuple[Tilt, ...] = ()
    """What those earthquakes were measured to add."""
    takes_the_findings: bool = False
    """Whether what the comparison shows is counted with one of those, so that it counts once."""


class SecondOpinion(Figures):
    comparison: Comparison
    company: Company
    explained: dict[Direction, float]
    """The share by which each period may lengthen with no harm done."""
    findings: tuple[Finding, ...]
    """What it has added, and which doubts it has ended."""
    first_effect: Condition | None = None
    """What the earthquake's own records had shown, if this has changed it."""


def after_an_earthquake(
    building: Building, comparison: Comparison, effect: Condition, company: Company
) -> tuple[SecondOpinion, Condition]:
    """With the earthquake's effect as it now stands."""
    explained = _explained(building, comparison, shaken_by(building, [effect], company.shaken))
    findings, revised = list[Finding](), effect
    for tilt in comparison.tilts:
        revised, found = _with_tilt(building, revised, tilt, company)
        findings += found
    for period in comparison.periods:
        revised, found = _without_unclear_stiffness(building, revised, period)
        findings += found
    if not company.takes_the_findings:
        softer = [_softer(building, period, explained) for period in _lengthened(comparison, explained)]
        revised = revised.model_copy(update={"doubts": (*revised.doubts, *softer)})
        findings += softer
    opinion = SecondOpinion(
        comparison=comparison,
        company=company,
        explained=explained,
        findings=tuple(findings),
        first_effect=None if revised == effect else effect,
    )
    return opinion, revised


def across_a_gap(building: Building, comparison: Comparison, company: Company, since: str, until: str) -> Condition:
    """What happened unseen between those times. Nobody knows how far it swayed, so finishes explain nothing."""
    explained = _explained(building, comparison, company.shaken)
    doubts = [
        finding("quiet_gap_softer", "unknown", since=since, until=until, **_period_values(period, explained))
        for period in _lengthened(comparison, explained)
    ]
    tilts = []
    for change in comparison.tilts:
        known = tilt_in(company.tilts, change.direction)
        if _is_further(building, change, known.tilt):
            added = _rest_of(change, known.tilt)
            tilts.append(added)
            values = {"since": since, "until": until, "direction": added.direction}
            doubts.append(finding("quiet_gap_tilted", "unknown", value=abs(added.tilt), **values))
    return Condition(foundation=tuple(tilts), doubts=tuple(doubts))


def shaken_by(building: Building, effects: Sequence[Condition], others: Sequence[Shaken] = ()) -> tuple[Shaken, ...]:
    """Finishes crack by the furthest sway, and measured losses multiply."""
    found = []
    for direction in building.watched_directions:
        drifts = [one.drift for one in others if one.direction == direction]
        losses = [one.stiffness_lost for one in others if one.direction == direction]
        for effect in effects:
            states = [s for s in effect.storeys if s.direction == direction and s.storey <= len(building.storeys)]
            drifts += [1.0 if state.unmeasured else ratios_of(building, state).peak_high for state in states]
            losses.append(max((state.stiffness_lost for state in states), default=0.0))
        lost = 1 - math.prod(1 - loss for loss in losses)
        found.append(Shaken(direction=direction, drift=max(drifts, default=0.0), stiffness_lost=lost))
    return tuple(found)


def undecided(building: Building, comparison: Comparison, shaken: Sequence[Shaken]) -> tuple[PeriodChange, ...]:
    """The periods that are known from before, and were not found again closely enough to say either way."""
    explained = _explained(building, comparison, shaken)

    def is_decided(one: PeriodChange) -> bool:
        return (
            one.change_range is not None and not one.change_range[0] <= explained[one.direction] < one.change_range[1]
        )

    return tuple(one for one in comparison.periods if one.before_s and not is_decided(one))


def is_awaited(period: PeriodChange) -> bool:
    """Whether it is known from before, and has not been found again at all."""
    return period.before_s is not None and period.change is None


def _explained(building: Building, comparison: Comparison, shaken: Sequence[Shaken]) -> dict[Direction, float]:
    """From what periods wander by on any day, up to what a harmless sway can take, which has room for that."""
    times, shares = zip(*_PERIOD_WANDER_AFTER_S.items(), strict=True)
    wander = stiffness_lost(float(np.interp(comparison.seconds_between, times, shares)))
    most = _HARMLESS_LOSS[building.structure]
    explained = {}
    for direction in (period.direction for period in comparison.periods):
        own = next((one for one in shaken if one.direction == direction), Shaken(direction=direction))
        drift = max(own.drift, _FINISHES_SLIP)
        harmless = np.interp(math.log(drift), np.log([_FINISHES_SLIP, _FINISHES_SPENT]), [wander, most])
        kept = (1 - harmless) * max(1 - own.stiffness_lost, 0.01)
        explained[direction] = 1 / math.sqrt(kept) - 1
    return explained


def _lengthened(comparison: Comparison, explained: dict[Direction, float]) -> Iterator[PeriodChange]:
    return (one for one in comparison.periods if one.change_range and one.change_range[0] > explained[one.direction])


def _softer(building: Building, period: PeriodChange, explained: dict[Direction, float]) -> Finding:
    """It is damage once no finishes could have taken so much, however far the building swayed."""
    least = stiffness_lost(period.change_range[0] if period.change_range else 0)
    is_damage = least > _HARMLESS_LOSS[building.structure]
    return finding("quiet_softer", "yellow" if is_damage else "unknown", **_period_values(period, explained))


def _period_values(period: PeriodChange, explained: dict[Direction, float]) -> dict[str, str | float]:
    change, limit = period.change or 0.0, explained[period.direction]
    return {"direction": period.direction, "value": change, "lost": stiffness_lost(change), "limit": limit}


def _with_tilt(
    building: Building, effect: Condition, change: TiltChange, company: Company
) -> tuple[Condition, list[Finding]]:
    """The quiet tilt is the whole of it, so it takes the place of the earthquake's own. It never lowers a clear one."""
    if change.tilt is None or change.margin is None:
        return effect, []
    direction, limit = change.direction, building.limits.yellow_tilt
    own, others = tilt_in(effect.foundation, direction), tilt_in(company.tilts, direction)
    doubt = finding("tilt_unclear", "unknown", direction=direction)
    is_unclear = doubt in effect.doubts or abs(own.tilt) < limit <= abs(own.tilt) + own.margin
    is_plain = change.stands_out_from(0, limit)
    is_answered = is_unclear and (is_plain or abs(change.tilt) + change.margin < limit)
    is_further = _is_further(building, change, own.tilt + others.tilt) and not company.takes_the_findings
    if not (is_answered or is_further):
        return effect, []
    if company.takes_the_findings:
        new = own.model_copy(update={"margin": min(own.margin, change.margin)})
    else:
        new = _rest_of(change, others.tilt)
    tilts = [one for one in effect.foundation if one.direction != direction]
    if new.tilt and (is_plain or own.tilt):
        tilts.append(new)
    doubts = tuple(one for one in effect.doubts if one != doubt)
    code = "quiet_tilted" if is_further else "quiet_tilt_known"
    found = finding(code, direction=direction, value=abs(change.tilt), known=abs(own.tilt + others.tilt))
    foundation = tuple(sorted(tilts, key=lambda one: one.direction))
    return effect.model_copy(update={"foundation": foundation, "doubts": doubts}), [found]


def _is_further(building: Building, change: TiltChange, known: float) -> bool:
    return change.stands_out_from(known, building.limits.yellow_tilt) and abs(change.tilt or 0) > abs(known)


def _rest_of(change: TiltChange, known: float) -> Tilt:
    return Tilt(direction=change.direction, tilt=(change.tilt or 0) - known, margin=change.margin or 0)


def _without_unclear_stiffness(
    building: Building, effect: Condition, period: PeriodChange
) -> tuple[Condition, list[Finding]]:
    """Only where the period would have shown a loss that counts, had that storey alone suffered it."""
    unclear = [s for s in effect.storeys if s.is_stiffness_unclear and s.direction == period.direction]
    if not (unclear and period.change_range):
        return effect, []
    shares, counts = _shares_of_the_sway(building, period.direction), _HARMLESS_LOSS[building.structure]
    more_flexible = (1 + period.change_range[1]) ** 2 - 1
    answered = [
        state
        for state in unclear
        if state.storey <= len(shares) and more_flexible < shares[state.storey - 1] * counts / (1 - counts)
    ]
    if not answered:
        return effect, []

    def known(state: StoreyCondition) -> StoreyCondition:
        return state.model_copy(update={"is_stiffness_unclear": False}) if state in answered else state

    found = [finding("quiet_stiffness_known", storeys=runs(s.storey for s in answered), direction=period.direction)]
    return effect.model_copy(update={"storeys": tuple(map(known, effect.storeys))}), found


def _shares_of_the_sway(building: Building, direction: Direction) -> list[float]:
    """Each storey's share of the first mode's strain energy, with a mode that grows in step with the height."""
    frame = Frame.of(building, direction).with_dampers
    energy = sum_from_top(frame.mass * frame.level[1:]) ** 2 / frame.stiffness
    return [float(share) for share in energy / energy.sum()]
