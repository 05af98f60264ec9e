"""The engineer's decision and inspections in sentences, for pages, alerts and reports alike."""

from hingewatch import Building
from hingewatch.basics.catalogue import Language, runs
from hingewatch_services.reports.formatting import local_time
from hingewatch_services.reports.wording import page_words
from hingewatch_services.server.ledger.inspections import Inspection
from hingewatch_services.server.ledger.occupancy import Lapse, Occupancy


def decision_lines(
    occupancy: Occupancy | None, lapse: Lapse | None, building: Building, language: Language
) -> list[str]:
    """What no longer holds comes first. There are none if no decision has been made."""
    t, lines = page_words(language, building), []
    if lapse:
        when = local_time(building.time_zone, lapse.when) if lapse.when else ""
        outcome = "kept" if occupancy else "aside" if lapse.is_passing else "ended"
        former = t(f"occupancy.{lapse.of.decision}")
        lines += [t(f"occupancy.lapse_{outcome}", decision=former), t(f"occupancy.cause_{lapse.cause}", time=when)]
    if occupancy:
        if not lapse:
            lines.append(t("occupancy.decided", decision=t(f"occupancy.{occupancy.decision}")))
            lines.append(t(f"occupancy.means_{occupancy.decision}"))
        if occupancy.conditions:
            lines.append(t("occupancy.conditions_are", conditions=" ".join(occupancy.conditions.split())))
        lines.append(t("occupancy.by", who=occupancy.who, time=local_time(building.time_zone, occupancy.when)))
    return lines


def inspection_line(inspection: Inspection, building: Building, language: Language) -> str:
    t = page_words(language, building)
    place = t("these_storeys", storeys=runs(inspection.storeys)) if inspection.storeys else t("all_storeys")
    if inspection.direction:
        place = t("occupancy.in_direction", place=place, direction=inspection.direction)
    time = local_time(building.time_zone, inspection.when)
    return t(f"occupancy.inspected_{inspection.found}", who=inspection.who, place=place, time=time)
