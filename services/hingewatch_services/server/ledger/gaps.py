"""What the comparison across a time without data adds to a building's condition."""

from collections.abc import Iterable
from functools import reduce

from hingewatch import Building, Condition
from hingewatch.verdict.changes import Comparison
from hingewatch.verdict.condition import Tilt
from hingewatch.verdict.second_opinion import Company, across_a_gap
from hingewatch_services.reports.formatting import local_time
from hingewatch_services.server.store.events import Event
from hingewatch_services.server.store.opinions import GapCheck
from hingewatch_services.server.store.stretches import Stretch


def effect_of_gap(building: Building, gap: Stretch, comparison: Comparison, company: Company) -> Condition:
    since, until = (local_time(building.time_zone, time) for time in gap)
    return across_a_gap(building, comparison, company, since, until)


def tilts_of(events: Iterable[Event]) -> tuple[Tilt, ...]:
    """Their sum, as their own records showed it."""
    own = (Condition(foundation=event.first_effect.foundation) for event in events)
    return reduce(Condition.then, own, Condition()).foundation


def without_tilts_of(building: Building, check: GapCheck, events: Iterable[Event]) -> GapCheck:
    """A backlog may bring the earthquake that tilted the building. Until the check is made anew, that counts once."""
    if not check.effect.foundation:
        return check
    between = (event for event in events if check.basis.before[1] <= event.span.shaking_start < check.basis.after[0])
    if (tilts := tilts_of(between)) == check.company.tilts:
        return check
    company = check.company.model_copy(update={"tilts": tilts})
    left = effect_of_gap(building, (check.start, check.end), check.comparison, company).foundation
    return check.model_copy(update={"effect": check.effect.model_copy(update={"foundation": left})})
