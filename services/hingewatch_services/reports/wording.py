"""What pages, reports and alerts say of a building's state."""

from collections.abc import Iterable
from dataclasses import dataclass

from hingewatch import Building, Condition
from hingewatch.basics.catalogue import NUMBERED, Language, runs
from hingewatch.basics.catalogue.words import Words
from hingewatch.basics.findings import Verdict, worst
from hingewatch.verdict.advice import Guidance, for_the_people, once_it_stops
from hingewatch.verdict.condition import is_from_quiet
from hingewatch.verdict.judgement import Judgement, judge
from hingewatch.verdict.results import StoreyResult
from hingewatch.verdict.rules import foundation_reasons
from hingewatch_services.reports.blind_spots import ALL_WORKING, Working, blind_spots
from hingewatch_services.reports.key_figures import Fact, facts_of
from hingewatch_services.reports.next_step import next_step
from hingewatch_services.reports.places import places_to_inspect
from hingewatch_services.reports.plain_reasons import plain_reasons

_MOST_PLACES = 3


def page_words(language: Language, building: Building | None = None) -> Words:
    return Words(language, building.names if building else NUMBERED)


@dataclass(frozen=True)
class Band:
    """One storey of the elevation."""

    storey: int
    verdict: Verdict
    word: str
    is_layer: bool = False
    """Whether it holds the bearings."""


@dataclass(frozen=True)
class Summary:
    """All that a manager needs."""

    verdict: Verdict
    word: str
    headline: str
    advice: str
    """For the people in the building. It stands under the headline."""
    advice_alone: str
    """The same for where there is no headline, and without the shaking."""
    once_it_stops: str
    """Empty unless the ground shakes. It begins by saying that it is for afterwards."""
    is_shaking: bool
    plain_reasons: list[str]
    """At most three, in everyday words."""
    reasons: list[str]
    """The engineer's."""
    next_step: str
    """For the manager."""
    not_watched: list[str]
    elevation: list[Band]
    """Top first."""
    places: list[tuple[str, str]]
    facts: list[Fact]
    caveat: str
    """That it rests on estimates, if it does."""


def summarise(
    building: Building,
    condition: Condition,
    last: Condition | None,
    language: Language,
    *,
    shaking: bool = False,
    final: bool = True,
    working: Working = ALL_WORKING,
) -> Summary:
    """`last` is the latest earthquake's own effect."""
    t, judgement = page_words(language, building), judge(building, condition)
    verdict, guidance = judgement.verdict, judgement.guidance
    headline, alone = _headline(building, guidance, t), for_the_people(building, guidance, language)
    advice = for_the_people(building, guidance, language, is_headed=True)
    if verdict == "green" and not working.is_watched:
        headline = t("summary.headline_out_of_date")
        advice = alone = t("advice.out_of_date")
    step = next_step(guidance, judgement.reasons, judgement.named, t, is_final=final, is_watched=working.is_watched)
    states = {(state.storey, state.direction): state for state in condition.storeys}
    suspect = [states[place] for place, level in judgement.by_storey.items() if level != "green"][:_MOST_PLACES]
    foundation = worst(reason.level for reason in foundation_reasons(building, condition))
    return Summary(
        verdict=verdict,
        word=t(f"terms.verdict_{verdict}"),
        headline=t("summary.headline_shaking") if shaking else headline,
        advice=t("summary.take_cover") if shaking else advice,
        advice_alone=alone,
        once_it_stops=once_it_stops(alone, language) if shaking else "",
        is_shaking=shaking,
        plain_reasons=plain_reasons(judgement.reasons, t),
        reasons=[building.in_words(reason, language) for reason in judgement.reasons],
        next_step=t("summary.next_cover") if shaking else step,
        not_watched=blind_spots(building, working, t),
        elevation=_elevation(building, condition, judgement, foundation, t),
        places=places_to_inspect(building, suspect, foundation, t),
        facts=facts_of(building, condition, last, verdict, t),
        caveat=t("sketch.caveat") if building.is_sketch else "",
    )


def _headline(building: Building, guidance: Guidance, t: Words) -> str:
    """It names the action, unless the owner's own advice may call for another."""
    if guidance.action == "wait":
        return t("summary.headline_waiting")
    if not guidance.action.startswith("clear") or getattr(building.advice, guidance.verdict):
        return t(f"summary.headline_{guidance.verdict}")
    if guidance.action == "clear_all":
        return t("summary.headline_clear_all")
    return t("summary.headline_keep_out", storeys=runs(range(guidance.named[0], len(building.storeys) + 1)))


def _elevation(
    building: Building, condition: Condition, judgement: Judgement, foundation: Verdict, t: Words
) -> list[Band]:
    # Where the data are in doubt, no storey may look safe. A foundation that has tilted carries them all.
    least: Verdict = "unknown" if condition.doubts or condition.earlier_doubt else "green"
    least = worst([least, foundation, *(doubt.level for doubt in condition.doubts if is_from_quiet(doubt))])
    bands = []
    for number in range(len(building.storeys), 0, -1):
        level = worst([least, *(level for (storey, _), level in judgement.by_storey.items() if storey == number)])
        is_layer = bool(building.storeys[number - 1].isolator_limit_mm)
        bands.append(Band(number, level, t(f"terms.verdict_{level}"), is_layer))
    return bands


def top_first(storeys: Iterable[StoreyResult]) -> list[StoreyResult]:
    return sorted(storeys, key=lambda storey: (storey.direction, -storey.storey))
