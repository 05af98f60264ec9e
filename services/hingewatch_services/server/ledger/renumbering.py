"""Damage and entries are stored by storey number, so a storey that the building file gains or loses can shift them."""

from collections.abc import Iterator, Sequence

from hingewatch import Building
from hingewatch.basics.findings import Finding, finding
from hingewatch_services.server.ledger.entries import Entry
from hingewatch_services.server.ledger.order import Step
from hingewatch_services.server.store.events import Event


def numbering_doubts(building: Building, steps: Sequence[Step]) -> Iterator[Finding]:
    """They last until the earthquakes have been assessed again and the entries withdrawn, or the file is put back."""
    count = len(building.storeys)
    if any(isinstance(step, Event) and _may_misplace_damage(step, count) for step in steps):
        yield finding("other_storeys", "unknown")
    entries = [step.id for step in steps if isinstance(step, Entry) and _may_name_other_storeys(step, count)]
    if entries:
        yield finding("entries_of_other_storeys", "unknown", entries=", ".join(map(str, sorted(entries))))


def _may_misplace_damage(event: Event, storey_count: int) -> bool:
    """A green earthquake left none, and nor did one of which nothing was measured."""
    states = event.effect.storeys
    if event.verdict == "green" or not states:
        return False
    assessed_with = max(state.storey for state in states)  # an effect lists the unmeasured storeys too
    return assessed_with != storey_count and any(state.peak_mm for state in states)


def _may_name_other_storeys(entry: Entry, storey_count: int) -> bool:
    if entry.storeys is None:
        return False
    return entry.storey_count not in (None, storey_count) or max(entry.storeys) > storey_count
