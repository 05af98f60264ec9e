"""The looks at ceilings, furniture, partitions and lifts that a building's earthquakes still ask for."""

from collections.abc import Iterator

from hingewatch.verdict.looks import Look, by_spot, gathered
from hingewatch_services.server.ledger.entries import Entry
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.store.events import Event

_SEQUENCE_S = 30 * 86400
"""An earthquake this much later starts afresh: a month's use of a building shows what a look would."""


def looks_asked(history: History) -> list[Look]:
    """A weak aftershock ends none of them. An engineer who has found their storeys sound, or repaired them, does."""
    return list(gathered(by_spot(look for _, looks in looks_by_event(history) for look in looks)))


def looks_by_event(history: History) -> Iterator[tuple[Event, tuple[Look, ...]]]:
    """Newest first, with what is left of each one's."""
    absent = history.building.non_structural.absent
    seen = set[int | None]()  # the storeys that an engineer has cleared since
    for step in reversed(history.steps):
        if isinstance(step, Entry) and (step.found == "sound" or step.kind == "repair"):
            if step.storeys is None:
                return
            seen.update(step.storeys)
        elif isinstance(step, Event):
            if step.time < history.real_events[-1].time - _SEQUENCE_S:
                return
            if step.look_at:
                levels = by_spot(look for look in step.look_at if look.what not in absent)
                yield step, gathered({spot: level for spot, level in levels.items() if spot[1] not in seen})
