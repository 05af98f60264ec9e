"""What pages, reports and alerts say of a building's state."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from zoneinfo import ZoneInfo

from hingewatch import Building, Condition
from hingewatch.basics.catalogue import Language, say
from hingewatch.basics.findings import Verdict, worst
from hingewatch.basics.times import utc_time
from hingewatch.verdict.capacity import capacities, worst_capacity
from hingewatch.verdict.condition import StoreyCondition
from hingewatch.verdict.judgement import advice, judge
from hingewatch.verdict.results import StoreyResult
from hingewatch.verdict.rules import foundation_reasons

_MOST_PLACES = 3
_MOST_SHOCKS = 99
_VISIBLE_LEAN = 1 / 500


def local_time(time_zone: str, moment: float | datetime) -> str:
    when = moment if isinstance(moment, datetime) else utc_time(moment)
    return f"{when.astimezone(ZoneInfo(time_zone)):%Y-%m-%d %H:%M:%S %Z}"


def page_words(language: Language) -> Callable[..., str]:
    return partial(_page_word, language)


def _page_word(language: Language, key: str, /, **values: object) -> str:
    return say(key if "." in key else f"pages.{key}", language, **values)


@dataclass(frozen=True)
class Fact:
    heading: str
    figure: str
    note: str


@dataclass(frozen=True)
class Band:
    """One storey of the elevation."""

    storey: int
    verdict: Verdict
    word: str


@dataclass(frozen=True)
class Summary:
    """All that a manager needs."""

    verdict: Verdict
    word: str
    headline: str
    advice: str
    reasons: list[str]
    elevation: list[Band]
    """Top first."""
    places: list[tuple[str, str]]
    facts: list[Fact]


def summarise(building: Building, condition: Condition, last: Condition | None, language: Language) -> Summary:
    """`last` is the latest earthquake's own effect."""
    t, judgement = page_words(language), judge(building, condition)
    states = {(state.storey, state.direction): state for state in condition.storeys}
    # Where the data are in doubt, no storey may look safe.
    floor: Verdict = "unknown" if condition.doubts or condition.earlier_doubt else "green"
    # A foundation that has tilted carries them all.
    foundation = worst(reason.level for reason in foundation_reasons(building, condition))
    floor = worst([floor, foundation])
    levels = {
        number: worst([floor, *(level for (storey, _), level in judgement.by_storey.items() if storey == number)])
        for number in range(len(building.storeys), 0, -1)
    }
    suspect = [states[place] for place, level in judgement.by_storey.items() if level != "green"][:_MOST_PLACES]
    facts = [
        _tilt(condition, t),
        _life_used(condition, t),
        _capacity_left(building, condition, t),
        _more_shocks(building, condition, last, judgement.verdict, t)
        if last and building.structure == "steel"
        else None,
    ]
    return Summary(
        verdict=judgement.verdict,
        word=t(f"terms.verdict_{judgement.verdict}"),
        headline=t(f"headline_{judgement.verdict}"),
        advice=advice(building, judgement.verdict, language),
        reasons=[reason.words(language, building.time_zone) for reason in judgement.reasons],
        elevation=[Band(number, level, t(f"terms.verdict_{level}")) for number, level in levels.items()],
        places=_with_the_foundation(_places(building, suspect, t), suspect, foundation, t),
        facts=[fact for fact in facts if fact],
    )


def _name(state: StoreyCondition, t: Callable[..., str]) -> str:
    return t("terms.place", storey=state.storey, direction=state.direction)


def _places(building: Building, suspect: list[StoreyCondition], t: Callable[..., str]) -> list[tuple[str, str]]:
    """Each with what to look for. A sentence that an earlier place has is not repeated in full."""
    places, said = [], set[str]()
    look = (
        "look_beams" if building.has_fatigue_model else "look_concrete" if building.structure == "rc" else "look_frame"
    )
    for state in suspect:
        lean = max(abs(line.residual_mm) for line in state.lines)
        frame = t(look, direction=state.direction)
        hints = [
            t("look_unmeasured") * state.unmeasured,
            t(f"look_fracture_{state.fracture}") if state.fracture in ("possible", "likely") else "",
            t("look_likewise") if frame in said else frame,
            t("look_lean", lean=lean) * (lean > _VISIBLE_LEAN * 1e3 * building.storeys[state.storey - 1].height_m),
        ]
        said.add(frame)
        name = _name(state, t)
        places.append((name[0].upper() + name[1:], " ".join(filter(None, hints))))
    return places


def _with_the_foundation(
    places: list[tuple[str, str]], suspect: list[StoreyCondition], level: Verdict, t: Callable[..., str]
) -> list[tuple[str, str]]:
    """It comes before every storey but those whose beam ends have broken."""
    at = sum(state.fracture == "likely" for state in suspect)
    return places if level == "green" else [*places[:at], (t("foundation"), t("look_foundation")), *places[at:]]


def _tilt(condition: Condition, t: Callable[..., str]) -> Fact | None:
    if not (tilt := math.hypot(*(one.tilt for one in condition.foundation))):
        return None
    most = max(condition.foundation, key=lambda one: abs(one.tilt))
    return Fact(t("tilt"), f"{tilt:.2%}", t("tilt_of", direction=most.direction, mm=1e3 * tilt))


def _life_used(condition: Condition, t: Callable[..., str]) -> Fact | None:
    state = max(condition.storeys, key=lambda state: state.damage.estimate or 0, default=None)
    if state is None or state.damage.range is None:
        return None
    low, high = state.damage.range
    return Fact(t("life_used"), f"{state.damage.estimate:.0%}", t("life_of", place=_name(state, t), low=low, high=high))


def _capacity_left(building: Building, condition: Condition, t: Callable[..., str]) -> Fact | None:
    if not (left := worst_capacity(capacities(building, condition))):
        return None
    if any(state.unmeasured for state in condition.storeys):
        return Fact(t("capacity_left"), t("not_known"), t("shocks_unknown_why"))
    return Fact(
        t("capacity_left"),
        f"{left.residual_capacity:.0f}%",
        t("capacity_of", direction=left.direction, grade=left.grade),
    )


def _more_shocks(
    building: Building, condition: Condition, last: Condition, verdict: Verdict, t: Callable[..., str]
) -> Fact:
    if verdict == "red":
        return Fact(t("more_shocks"), t("shocks_none"), t("shocks_none_why"))
    if last.foundation:
        return Fact(t("more_shocks"), t("not_known"), t("shocks_tilted_why"))
    is_unclear = last.doubts or any(state.unmeasured for state in last.storeys)
    if not is_unclear and all(state.ductility_high < 1 for state in last.storeys):
        return Fact(t("more_shocks"), t("shocks_many"), t("shocks_many_why"))
    if is_unclear or not building.has_fatigue_model:
        return Fact(t("more_shocks"), t("not_known"), t("shocks_unknown_why"))
    likely, fewest, most = (shocks_left(building, condition, last, end) for end in (0, 1, -1))
    return Fact(t("more_shocks"), str(likely), t("shocks_range", low=fewest, high=most))


def shocks_left(building: Building, condition: Condition, last: Condition, end: int) -> int:
    """How often the last effect fits under the red limits: by the estimates (0), or the ranges' ends (1, -1)."""

    def used(state: StoreyCondition) -> float:
        low, high = state.damage.range or (0, 0)
        return (state.damage.estimate or 0, high, low)[end]

    def lean(state: StoreyCondition) -> float:
        return max(0, *(abs(line.residual_mm) + end * line.residual_margin_mm for line in state.lines))

    totals, left = {(state.storey, state.direction): state for state in condition.storeys}, float(_MOST_SHOCKS)
    for step in last.storeys:
        if total := totals.get((step.storey, step.direction)):
            leaning = building.limits.red_residual_drift * 1e3 * building.storeys[step.storey - 1].height_m
            for limit, measure in ((building.limits.red_damage, used), (leaning, lean)):
                left = min(left, (limit - measure(total)) / max(measure(step), 1e-9))
    return max(0, math.floor(left))


def figure(value: float | None, digits: int = 2) -> str:
    return "–" if value is None else f"{value:z.{digits}f}"


def top_first(storeys: Iterable[StoreyResult]) -> list[StoreyResult]:
    return sorted(storeys, key=lambda storey: (storey.direction, -storey.storey))
