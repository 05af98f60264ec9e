"""Earthquakes, and every revision of their assessments."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

import sqlalchemy as sql

from hingewatch import Assessment, Building, Condition
from hingewatch.basics.findings import Verdict
from hingewatch_services.server.store.tables import events, revisions

_VERSION = version("hingewatch")
UNSTORED = 0
"""In place of an id."""


@dataclass(frozen=True)
class Span:
    """Whole seconds since 1970: the shaking, and the window that is assessed. The ends are exclusive."""

    shaking_start: int
    shaking_end: int
    start: int
    end: int

    def meets(self, other: "Span") -> bool:
        return self.shaking_start < other.shaking_end and other.shaking_start < self.shaking_end


@dataclass(frozen=True)
class Event:
    """As its latest revision has it."""

    id: int
    drill: bool
    span: Span
    revision_id: int
    final: bool
    samples: int
    verdict: Verdict
    effect: Condition = field(hash=False)
    first_seen: float = field(default_factory=time.time)
    retracted: float | None = None
    """When later data showed that it was no earthquake."""

    @property
    def is_stored(self) -> bool:
        """One that the database would not take counts all the same, under a negative id, and is offered again."""
        return self.id > 0

    @property
    def is_revision_stored(self) -> bool:
        return self.revision_id != UNSTORED

    @property
    def time(self) -> float:
        """For the ledger's order. An event dated in the future happened no later than its data came."""
        return min(self.span.shaking_start, self.first_seen)


@dataclass(frozen=True)
class Revision:
    number: int
    created: float
    final: bool
    version: str
    assessment: Assessment
    building: Building


def load_events(connection: sql.Connection, building_id: str) -> list[Event]:
    """Oldest first."""
    latest = sql.select(sql.func.max(revisions.c.id)).where(revisions.c.event == events.c.id).correlate(events)
    first = sql.select(sql.func.min(revisions.c.created)).where(revisions.c.event == events.c.id).correlate(events)
    query = (
        sql.select(
            events,
            first.scalar_subquery().label("first_seen"),
            revisions.c.id.label("revision_id"),
            *revisions.c["final", "samples", "verdict", "effect"],
        )
        .join(revisions, revisions.c.id == latest.scalar_subquery())
        .where(events.c.building == building_id, events.c.merged_into.is_(None))
        .order_by(events.c.shaking_start, events.c.id)
    )
    return [_event(row) for row in connection.execute(query)]


def _event(row: sql.Row[Any]) -> Event:
    span = Span(row.shaking_start, row.shaking_end, row.window_start, row.window_end)
    effect = Condition.model_validate_json(row.effect)
    return Event(row.id, row.drill, span, row.revision_id, row.final, row.samples, row.verdict, effect, row.first_seen)


def load_revisions(connection: sql.Connection, event_id: int, *, last_only: bool = False) -> list[Revision]:
    """Oldest first, with those of the events that were merged into this one."""
    of_event = revisions.c.event == event_id
    count = connection.scalar(sql.select(sql.func.count()).where(of_event)) or 0
    skipped = count - 1 if last_only else 0
    rows = connection.execute(revisions.select().where(of_event).order_by(revisions.c.id).offset(skipped))
    return [
        Revision(
            number,
            row.created,
            row.final,
            row.version,
            Assessment.model_validate_json(row.assessment),
            Building.model_validate_json(row.building_file),
        )
        for number, row in enumerate(rows, skipped + 1)
    ]


def save_revision(
    connection: sql.Connection, building: Building, draft: Event, assessment: Assessment, same: Sequence[int]
) -> tuple[int, int]:
    """The event's id and the revision's. `same` are the stored events that it is; the first keeps its id."""
    span = draft.span
    row = {"shaking_start": span.shaking_start, "shaking_end": span.shaking_end}
    row |= {"window_start": span.start, "window_end": span.end}
    if same:
        event_id, *merged = same
        connection.execute(events.update().where(events.c.id == event_id).values(row))
        connection.execute(events.update().where(events.c.id.in_(merged)).values(merged_into=event_id))
        connection.execute(revisions.update().where(revisions.c.event.in_(merged)).values(event=event_id))
    else:
        new = events.insert().values(building=building.id, drill=draft.drill, **row)
        event_id = connection.execute(new.returning(events.c.id)).scalar_one()
    revision = revisions.insert().values(
        event=event_id,
        created=time.time(),
        final=draft.final,
        samples=draft.samples,
        verdict=draft.verdict,
        effect=draft.effect.model_dump_json(),
        assessment=assessment.model_dump_json(),
        building_file=building.model_dump_json(),
        version=_VERSION,
    )
    return event_id, connection.execute(revision.returning(revisions.c.id)).scalar_one()
