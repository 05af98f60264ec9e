"""The order in which events and entries add up. Any clock may be wrong, so the order of arrival overrules them."""

import math
from collections.abc import Iterable

from hingewatch_services.server.ledger.entries import Entry
from hingewatch_services.server.store.events import Event
from hingewatch_services.server.store.opinions import GapCheck

Step = Event | GapCheck | Entry


def in_order(events: Iterable[Event | GapCheck], entries: Iterable[Entry]) -> list[Step]:
    """By their times, with two exceptions.

    An event, a change across a gap, or a finding of damage comes after every entry that was made before it arrived.
    An entry that was given no date comes after all that had arrived when it was made.
    """
    arrived: list[Step] = [*events, *entries]
    arrived.sort(key=_order_of_arrival)
    last_entry = last_of_all = -math.inf
    times = []
    for step in arrived:
        if not isinstance(step, Entry):
            time = max(step.time, last_entry)
        elif step.kind == "earlier-damage":
            time = -math.inf
        else:
            time = step.when.timestamp() if step.is_dated else max(step.when.timestamp(), last_of_all)
            if step.found in ("damaged", "unsafe") and not step.is_of_format_1:
                time = max(time, last_entry)
            last_entry = max(last_entry, time)
        last_of_all = max(last_of_all, time)
        times.append(time)
    return [arrived[at] for at in sorted(range(len(arrived)), key=times.__getitem__)]


def _order_of_arrival(step: Step) -> tuple[int, float]:
    return (step.id, -math.inf) if isinstance(step, Entry) else (step.after_entry, step.time)
