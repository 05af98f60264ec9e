"""What `doctor` says of the recipients' tiers: settings that work, but hardly as they were meant."""

from collections.abc import Iterable, Iterator, Sequence

from hingewatch_edge.check_outcomes import Outcome
from hingewatch_services.server.alerts.channels import first_tier
from hingewatch_services.server.settings import Level, Recipient

_ESCALATED: tuple[Level, ...] = ("red", "yellow", "unknown")


def review_of_tiers(recipients: Sequence[Recipient], buildings: Iterable[str]) -> Iterator[Outcome]:
    if not any(one.after_minutes for one in recipients):
        return
    cases = [(name, level) for name in buildings for level in _ESCALATED]
    unpreceded = [case for case in cases if first_tier(recipients, *case)]
    linkless = [case for case in cases if _first_tier_cannot_answer(recipients, *case)]
    if unpreceded:
        found = f"nobody comes before those with after_minutes, so they are told at once: {_named(unpreceded)}"
        yield Outcome("escalation", "warning", found, "Add a recipient without after_minutes for these.")
    if linkless:
        found = f"none of those who are told first has a link to acknowledge with: {_named(linkless)}"
        yield Outcome("escalation", "warning", found, "Remove can_acknowledge = false from one of them.")
    if not (unpreceded or linkless):
        minutes = ", ".join(f"{wait:g}" for wait in sorted({one.after_minutes for one in recipients} - {0}))
        yield Outcome("escalation", "ok", f"an unanswered alert goes on after {minutes} min")


def _first_tier_cannot_answer(recipients: Sequence[Recipient], building_id: str, level: Level) -> bool:
    takers = [one for one in recipients if one.wants(building_id, level)]
    soonest = first_tier(takers, building_id, level)
    first = [one for one in takers if one.after_minutes == soonest]
    return len(first) < len(takers) and not any(one.can_acknowledge for one in first)


def _named(cases: list[tuple[str, Level]]) -> str:
    name, level = cases[0]
    return f"{level} for {name}" + (f", and {len(cases) - 1} more" if len(cases) > 1 else "")
