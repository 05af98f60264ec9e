"""The few figures that a manager's page sets apart."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from hingewatch import Building, Condition
from hingewatch.basics.findings import Verdict
from hingewatch.systems.isolators import travel_mm
from hingewatch.systems.state import StoreyCondition
from hingewatch.verdict.capacity import capacities, worst_capacity
from hingewatch.verdict.judgement import judge
from hingewatch_services.reports.formatting import millimetres, share, slope

_MOST_SHOCKS = 99


@dataclass(frozen=True)
class Fact:
    heading: str
    figure: str
    note: str


def facts_of(
    building: Building, condition: Condition, last: Condition | None, verdict: Verdict, t: Callable[..., str]
) -> list[Fact]:
    """`last` is the latest earthquake's own effect."""
    facts = [
        _tilt(condition, t),
        _bearings(building, condition, t),
        _life_used(condition, t),
        _dampers(building, condition, t),
        _capacity_left(building, condition, t),
        _reserve(building, condition, last, verdict, t) if last and building.structure == "steel" else None,
    ]
    return [fact for fact in facts if fact]


def _storey_name(state: StoreyCondition, t: Callable[..., str]) -> str:
    return t("terms.storey", numbers=state.storey)


def _bearings(building: Building, condition: Condition, t: Callable[..., str]) -> Fact | None:
    limits_mm = {
        state: limit_mm
        for state in condition.storeys
        if (limit_mm := building.storeys[state.storey - 1].isolator_limit_mm) and state.travel
    }
    if not limits_mm:
        return None
    state = max(limits_mm, key=lambda state: travel_mm(state) / limits_mm[state])
    offset = math.hypot(*(other.centre.residual_mm for other in limits_mm if other.storey == state.storey))
    note = t("travel_of", limit=limits_mm[state], path=state.travel and state.travel.path_m)
    if len({other.storey for other in limits_mm}) > 1:
        note = f"{t('travel_in', storeys=state.storey)} {note}"
    if state.found:
        note = f"{t('since_inspection')} {note}"
    if offset:
        note = f"{note} {t('offset_of', mm=offset)}"
    return Fact(t("travel"), millimetres(travel_mm(state)), note)


def _dampers(building: Building, condition: Condition, t: Callable[..., str]) -> Fact | None:
    shares = {
        state: used / building.limits_of(state.storey, state.direction).damper_replacement_ductility
        for state in condition.storeys
        if state.dampers and (used := state.dampers.cumulative_ductility) is not None
    }
    if not shares:
        return None
    state = max(shares, key=lambda state: shares[state])
    return Fact(t("damper_life"), share(shares[state]), t("damper_life_of", place=_storey_name(state, t)))


def _tilt(condition: Condition, t: Callable[..., str]) -> Fact | None:
    if not (tilt := math.hypot(*(one.tilt for one in condition.foundation))):
        return None
    most = max(condition.foundation, key=lambda one: abs(one.tilt))
    return Fact(t("tilt"), slope(tilt), t("summary.tilt_of", direction=most.direction))


def _life_used(condition: Condition, t: Callable[..., str]) -> Fact | None:
    state = max(condition.storeys, key=lambda state: state.damage.estimate or 0, default=None)
    if state is None or state.damage.range is None:
        return None
    low, high = state.damage.range
    return Fact(
        t("life_used"), share(state.damage.estimate), t("life_of", place=_storey_name(state, t), low=low, high=high)
    )


def _capacity_left(building: Building, condition: Condition, t: Callable[..., str]) -> Fact | None:
    if not (left := worst_capacity(capacities(building, condition))):
        return None
    if any(state.unmeasured for state in condition.storeys):
        return Fact(t("capacity_left"), t("not_known"), t("shocks_unknown_why"))
    return Fact(
        t("capacity_left"),
        share(left.residual_capacity / 100),
        t("summary.capacity_of", direction=left.direction, grade=left.grade),
    )


def _reserve(
    building: Building, condition: Condition, last: Condition, verdict: Verdict, t: Callable[..., str]
) -> Fact:
    """A word and not a count, which would read as a forecast of earthquakes."""

    def fact(amount: str, why: str = "", **values: int) -> Fact:
        note = t(f"summary.reserve_{why or amount}_why", **values)
        return Fact(t("summary.reserve"), t(f"summary.reserve_{amount}"), note)

    def not_known(why: str) -> Fact:
        return Fact(t("summary.reserve"), t("not_known"), t(f"shocks_{why}_why"))

    if verdict == "red":
        return fact("spent")
    if last.foundation:
        return not_known("tilted")
    if last.doubts or any(state.unmeasured for state in last.storeys):
        return not_known("unknown")
    if not (yielded := [state for state in last.storeys if state.ductility_high >= 1]):
        has_worked = any(state.travel or state.dampers for state in last.storeys)
        # That the frame stayed elastic says nothing of its bearings, which may also rest off centre by now.
        if has_worked and judge(building, condition.then(last)).verdict != "green":
            return not_known("limit")
        # Nor does a tremor say anything of a building that an earlier earthquake has harmed.
        return fact("ample", "devices" if has_worked else "") if verdict == "green" else not_known("unknown")
    if any(state.damage.estimate is None for state in yielded):
        return not_known("no_model")
    likely = shocks_left(building, condition, last, "estimate")
    fewest, most = shocks_left(building, condition, last, "high"), shocks_left(building, condition, last, "low")
    return fact("some", count=likely, low=fewest, high=most) if likely else fact("little")


def shocks_left(
    building: Building, condition: Condition, last: Condition, harm: Literal["low", "estimate", "high"]
) -> int:
    """How often the last effect fits under the red limits: with its `harm` as estimated or at an end of its range."""

    def used(state: StoreyCondition) -> float:
        low, high = state.damage.range or (0, 0)
        return {"low": low, "estimate": state.damage.estimate or 0, "high": high}[harm]

    def lean(state: StoreyCondition) -> float:
        margins = {"low": -1, "estimate": 0, "high": 1}[harm]
        return max(0, *(abs(line.residual_mm) + margins * line.residual_margin_mm for line in state.lines))

    totals = {(state.storey, state.direction): state for state in condition.storeys}
    left = float(_MOST_SHOCKS)
    for step in last.storeys:
        storey = building.storeys[step.storey - 1]
        limits = building.limits_of(step.storey, step.direction)
        if (total := totals.get((step.storey, step.direction))) and not storey.isolator_limit_mm:
            leaning = limits.red_residual_drift * 1e3 * storey.height_m
            for limit, measure in ((limits.red_damage, used), (leaning, lean)):
                left = min(left, (limit - measure(total)) / max(measure(step), 1e-9))
    return max(0, math.floor(left))
