"""All that an earthquake's report says, in its order. The PDF and the HTML only set it out."""

from dataclasses import dataclass, replace

from hingewatch.basics.catalogue import Language, sentence
from hingewatch.basics.catalogue.words import Words
from hingewatch.verdict.judgement import judge
from hingewatch.verdict.looks import PARTS
from hingewatch_services.reports.aftermath import Aftermath, Decision, Log
from hingewatch_services.reports.dossier import Dossier
from hingewatch_services.reports.elevation import elevation_svg
from hingewatch_services.reports.formatting import intensity_words
from hingewatch_services.reports.looks import looks_in_words, looks_note
from hingewatch_services.reports.sections import Section
from hingewatch_services.reports.wording import Summary, page_words

_MARKS = {
    "drill": ("report.mark_drill", "alerts.drill"),
    "simulated": ("report.mark_simulated", "what_if_why"),
    "dismissed": ("report.mark_void", "report.void"),
    "events.retracted": ("report.mark_void", "report.void"),
}
"""By a dossier's tag: what stands on every page, and what explains it on the first."""


@dataclass(frozen=True)
class Content:
    name: str
    address: str | None
    number: str
    mark: str | None
    notices: list[str]
    particulars: list[tuple[str, str]]
    summary: Summary
    decision: Decision
    drawing: str
    inspect_first: list[str]
    looks: list[tuple[str, str]]
    looks_note: str
    logs: list[Log]
    to_fill_in: list[str]
    """The places of a blank form. Empty once an engineer has inspected."""
    sections: list[Section]


def content_of(dossier: Dossier, aftermath: Aftermath, language: Language) -> Content:
    building = dossier.building
    result = dossier.assessment
    t = page_words(language, dossier.building)
    decision = aftermath.decision or Decision(t("report.no_decision"), (t("report.no_decision_why"),))
    summary = _deferring_to(decision, dossier.summary(language), t)
    now = aftermath.verdict_now or summary.verdict
    is_green = summary.verdict == now == "green"
    may_enter = (decision.in_force == "open") if decision.in_force else is_green
    mark, why_marked = _mark(dossier, t)
    notices = [
        why_marked,
        t("terms.sureness_first") if "first" in dossier.tags else None,
        t("report.now", verdict=t(f"terms.verdict_{now}")) if now != summary.verdict else None,
        t("report.later", count=aftermath.later_earthquakes) if aftermath.later_earthquakes else None,
    ]
    return Content(
        name=building.name,
        address=building.address,
        number=dossier.number,
        mark=mark,
        notices=list(filter(None, notices)),
        particulars=_particulars(dossier, t),
        summary=summary,
        decision=decision,
        drawing=elevation_svg(building, result.condition, summary, t),
        inspect_first=_inspect_first(dossier, summary, t),
        looks=looks_in_words(result.look_at, t, "green" if may_enter else "red"),
        looks_note=looks_note(result.look_at, t),
        logs=list(aftermath.logs),
        to_fill_in=[] if aftermath.is_inspected else _to_fill_in(dossier, summary, t),
        sections=[*_grounds(summary, t), *dossier.for_the_engineer(language)],
    )


def _mark(dossier: Dossier, t: Words) -> tuple[str | None, str | None]:
    for tag, (mark, why) in _MARKS.items():
        if tag in dossier.tags:
            return t(mark), t(why)
    return None, None


def _deferring_to(decision: Decision, summary: Summary, t: Words) -> Summary:
    """So that "Leave now" never stands beside "Open", nor "People may stay" beside "Closed"."""
    if decision.in_force is None or (decision.in_force, summary.verdict) == ("open", "green"):
        return summary
    headline = t(f"report.found_{summary.verdict}")
    step = t(f"summary.next_{decision.in_force}")
    return replace(summary, headline=headline, advice=t("report.follow_the_decision"), next_step=step)


def _particulars(dossier: Dossier, t: Words) -> list[tuple[str, str]]:
    shaking = dossier.assessment.shaking
    intensity = intensity_words(shaking.jma_intensity, t)
    if shaking.jma_intensity is None:
        intensity = t("report.not_measured")
    return [
        (t("report.earthquake"), dossier.time or t("report.undated")),
        (t("report.intensity"), intensity),
        (t("report.standing"), t("first" if "first" in dossier.tags else "final")),
    ]


def _inspect_first(dossier: Dossier, summary: Summary, t: Words) -> list[str]:
    """The engineer's places, without their directions."""
    storeys = {
        sentence(t("terms.place", storey=storey, direction=direction)): sentence(t("terms.storey", numbers=storey))
        for storey, direction in judge(dossier.building, dossier.assessment.condition).by_storey
    }
    return list(dict.fromkeys(storeys.get(place, place) for place, _ in summary.places))


def _to_fill_in(dossier: Dossier, summary: Summary, t: Words) -> list[str]:
    """Every part is listed, since one that was not named may be damaged too."""
    parts = [part for part in PARTS if part not in dossier.building.non_structural.absent]
    return [
        *(place for place, _ in summary.places),
        *(t(f"report.form_{key}") for key in ("frame", "outside", "exits")),
        *(sentence(t(f"looks.{part}")) for part in parts),
    ]


def _grounds(summary: Summary, t: Words) -> list[Section]:
    places = [t("report.place", place=place, hint=hint) for place, hint in summary.places]
    facts = [t("report.fact", heading=fact.heading, figure=fact.figure, note=fact.note) for fact in summary.facts]
    sections = [
        Section(t("report.grounds"), summary.reasons),
        Section(t("inspect_first"), places),
        Section(t("report.key_figures"), facts),
    ]
    return [section for section in sections if section.notes]
