"""The words of an alert."""

from hingewatch import Assessment, Building
from hingewatch.basics.catalogue import Language, runs, say
from hingewatch.verdict.judgement import advice
from hingewatch_services.reports.wording import local_time
from hingewatch_services.server.alerts.notice import Notice, Shaking, in_each_language, one_line
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.store.events import Event

_UPKEEP = ("dampers_spent", "dampers_due", "dampers_idle", "isolators_offset", "isolators_stuck")
"""These ask for work even in a green building."""


def verdict_notice(
    building: Building, status: BuildingStatus, event: Event | None, assessment: Assessment | None, link: str
) -> Notice:
    """With no event, it tells of a change that no new shaking has caused."""
    name, drill = one_line(building.name), bool(event and event.drill)
    broken = [storey.storey for storey in status.storeys if storey.fracture == "likely"]

    def words(language: Language) -> tuple[str, list[str]]:
        verdict = say(f"terms.verdict_{status.verdict}", language)
        state = {"name": name, "verdict": verdict.lower()}
        lines = [
            say("alerts.drill", language) * drill,
            say(
                "alerts.after_shaking", language, time=local_time(building.time_zone, event.span.shaking_start), **state
            )
            if event
            else say("alerts.now", language, **state),
            advice(building, status.verdict, language),
            say("alerts.inspect_foundation", language)
            * any(found.code.endswith("tilted") for found in status.findings),
            say("alerts.inspect", language, storeys=runs(storey for storey, _ in status.inspect))
            * bool(status.inspect),
            say("alerts.inspect_first", language, storeys=runs(broken)) * bool(broken),
            status.findings[0].words(language, building.time_zone),
            *(found.words(language, building.time_zone) for found in status.findings[1:] if found.code in _UPKEEP),
            say(f"terms.sureness_{_sureness(status, assessment)}", language),
            say("terms.not_watched", language),
            say("alerts.acknowledge", language) * (status.verdict == "red" and not drill),
            link,
        ]
        return f"{say('alerts.drill_title', language) * drill}{verdict.upper()}: {name}", lines

    shaking = Shaking(event.span.shaking_start, assessment.shaking.jma_intensity) if event and assessment else None
    said = in_each_language(status.verdict, words)
    return Notice(building.id, status.verdict, said, name, link, building.time_zone, drill, shaking)


def _sureness(status: BuildingStatus, assessment: Assessment | None) -> str:
    if assessment is None:
        return "engineer"
    if not status.final:
        return "first"
    if status.verdict != "red" and any(
        found.code.endswith(("may_be_red", "may_be_spent")) for found in status.findings
    ):
        return "near_red"
    if status.verdict == "unknown" or assessment.effect.doubts:
        return "doubtful"
    return "partial" if any(storey.inferred for storey in assessment.storeys) else "firm"
