"""The advice in the few words that an SMS has room for. They are chosen where the building's names are known."""

from dataclasses import replace

from hingewatch import Building
from hingewatch.basics.catalogue import Language, runs
from hingewatch.basics.catalogue.words import Words
from hingewatch.verdict.advice import Guidance
from hingewatch_services.reports.blind_spots import Working, blind_directions, blind_storeys
from hingewatch_services.reports.wording import page_words
from hingewatch_services.server.alerts.notice import Brief
from hingewatch_services.server.ledger.status import BuildingStatus


def status_brief(building: Building, status: BuildingStatus, working: Working, language: Language) -> Brief:
    """The verdict's, as the engineer's decision leaves it."""
    t = page_words(language, building)
    if status.decision:
        has_conditions = status.decision == "open" and status.occupancy and status.occupancy.conditions
        instruction = t("delivery.decided_open_if" if has_conditions else f"delivery.decided_{status.decision}")
        return Brief((instruction,), notes=_not_watched(building, working, t))
    brief = verdict_brief(building, status.guidance(building), working, language)
    if not status.is_also_restricted:
        return brief
    more = t("delivery.still_restricted")
    return replace(brief, warnings=tuple(f"{warning} {more}".strip() for warning in brief.warnings))


def verdict_brief(building: Building, guidance: Guidance, working: Working, language: Language) -> Brief:
    t, lowest = page_words(language, building), runs(guidance.named[:1])
    if guidance.action == "stay" and not working.is_watched:
        return Brief((t("delivery.out_of_date"),))
    instructions = tuple(t(f"delivery.{form}_{guidance.action}", storeys=lowest) for form in ("advice", "brief"))
    warnings = []
    if guidance.on_the_way_out:
        warnings = [t("delivery.way_out", storeys=runs(guidance.on_the_way_out)), t("delivery.brief_way_out")]
    elif guidance.has_moved_on_bearings:
        warnings = [t("delivery.joints")]
    if own := getattr(building.advice, guidance.verdict):
        if guidance.action.startswith("clear") and lowest:
            keep_out = t("delivery.not_in_or_above", storeys=lowest)
            warnings = [f"{keep_out} {warning}".strip() for warning in warnings or [""]]
        instructions = (own,)
    if guidance.action == "leave":  # everyone goes whatever lies on the way, so the link may take its room
        warnings.append("")
    return Brief(instructions, tuple(warnings) or ("",), _not_watched(building, working, t))


def _not_watched(building: Building, working: Working, t: Words) -> tuple[str, ...]:
    notes = [t("delivery.blind_direction", direction=direction) for direction in blind_directions(building, working)]
    if unseen := blind_storeys(building, working):
        notes.append(t("delivery.blind_storeys", storeys=runs(unseen)))
    return tuple(notes)
