"""The times without data that a verdict has to name."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime
from typing import Self

from pydantic import BaseModel

from hingewatch.basics.findings import Finding, finding
from hingewatch.basics.times import utc_time
from hingewatch_services.reports.wording import local_time
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.store.events import Event
from hingewatch_services.server.store.stretches import Stretch

_NAMED_FOR_S = 86400
"""Aftershocks come minutes apart, and the first of them must not end all mention of a blackout."""


class Spell(BaseModel):
    """A time in which fewer than two floors recorded anything."""

    start: datetime
    end: datetime

    @classmethod
    def of(cls, stretch: Stretch) -> Self:
        return cls(start=utc_time(stretch[0]), end=utc_time(stretch[1]))


def on_record(history: History, spells: Sequence[Stretch]) -> Sequence[Stretch]:
    """Format 1 kept no account of the watched time, so nothing can be said of the time up to its last event."""
    old = (event for event in reversed(history.events) if event.arrival.samples is None and not event.drill)
    return _ending_after(spells, next((min(event.span.end, event.first_seen) for event in old), 0))


def to_name(history: History, spells: Sequence[Stretch]) -> Sequence[Stretch]:
    """Those that the latest verdict is the first to follow, and later ones, unless all has been inspected since."""
    *earlier, latest = [0.0, *(event.span.shaking_start for event in history.real_events[-2:])]
    since = min([latest - _NAMED_FOR_S, *earlier[-1:]])
    seen = (step for step in history.steps if not isinstance(step, Event) and step.kind in ("inspection", "repair"))
    inspections = (entry.when.timestamp() for entry in seen if not (entry.storeys or entry.direction))
    return _ending_after(on_record(history, spells), max([since, *inspections]))


def unwatched_finding(spells: Sequence[Stretch], time_zone: str) -> Finding:
    start, end = max(spells, key=lambda spell: spell[1] - spell[0])
    return finding(
        "unwatched" if len(spells) == 1 else "unwatched_often",
        "green",
        since=local_time(time_zone, start),
        until=local_time(time_zone, end),
        hours=max(0.1, sum(end - start for start, end in spells) / 3600),
        count=len(spells),
    )


def _ending_after(spells: Sequence[Stretch], time: float) -> Sequence[Stretch]:
    return spells[bisect_right(spells, time, key=lambda spell: spell[1]) :]
