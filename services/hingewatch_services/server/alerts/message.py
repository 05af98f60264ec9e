"""The words of an alert."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from hingewatch import Assessment, Building
from hingewatch.basics.catalogue import LANGUAGES, Language, runs, say
from hingewatch.verdict.judgement import advice
from hingewatch_services.reports.wording import local_time
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.settings import Level
from hingewatch_services.server.store.events import Event


@dataclass(frozen=True)
class Alert:
    verdict: Level
    title: str
    body: str
    """It stands alone, since some services show no title."""


@dataclass(frozen=True)
class Notice:
    """An alert in every language."""

    building: str
    level: Level
    words: dict[Language, Alert]
    drill: bool = False
    event: int | None = None


_UPKEEP = ("dampers_spent", "dampers_due", "dampers_idle", "isolators_offset", "isolators_stuck")
"""These ask for work even in a green building."""


def verdict_notice(
    building: Building, status: BuildingStatus, event: Event | None, assessment: Assessment | None, link: str
) -> Notice:
    """With no event, it tells of a change that no new shaking has caused."""
    name, drill = _one_line(building.name), bool(event and event.drill)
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

    return Notice(building.id, status.verdict, _in_each_language(status.verdict, words), drill)


def maintenance_notice(building: Building, problems: Iterable[tuple[int, str]], link: str) -> Notice:
    name, floors = _one_line(building.name), dict[str, list[int]]()
    for floor, problem in sorted(problems):
        floors.setdefault(problem, []).append(floor)

    def words(language: Language) -> tuple[str, list[str]]:
        listed = (say("alerts.sensor_problem", language, floors=runs(on), problem=p) for p, on in floors.items())
        lines = [say("alerts.maintenance", language, name=name), *listed, link]
        return say("alerts.maintenance_title", language, name=name), lines

    return Notice(building.id, "maintenance", _in_each_language("maintenance", words))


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


def _one_line(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def _in_each_language(level: Level, words: Callable[[Language], tuple[str, list[str]]]) -> dict[Language, Alert]:
    said = {language: words(language) for language in LANGUAGES}
    return {language: Alert(level, title, "\n".join(filter(None, lines))) for language, (title, lines) in said.items()}
