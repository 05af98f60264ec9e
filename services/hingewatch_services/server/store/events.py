"""Earthquakes, and every revision of their assessments."""

import time
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from typing import Any

import sqlalchemy as sql
from pydantic import BaseModel, ConfigDict, TypeAdapter

from hingewatch import Assessment, Building, Condition
from hingewatch.basics.findings import Finding, Verdict
from hingewatch.building.schema import Sensor
from hingewatch.verdict.looks import Look, by_spot, gathered
from hingewatch.verdict.results import ShakingMeasures
from hingewatch_services.server.store.opinions import Opinion
from hingewatch_services.server.store.tables import events, revisions
from hingewatch_services.server.store.writes import RowId

_VERSION = version("hingewatch")
_LOOKS = TypeAdapter(tuple[Look, ...])
UNSTORED = 0
"""In place of an id."""
LONGEST_EVENT_S = 1800


@dataclass(frozen=True)
class Span:
    """Whole seconds since 1970: the shaking, and the window that is assessed. The ends are exclusive."""

    shaking_start: int
    shaking_end: int
    start: int
    end: int

    def meets(self, other: "Span") -> bool:
        return self.shaking_start < other.shaking_end and other.shaking_start < self.shaking_end


class Arrival(BaseModel):
    """What was known of an event's data when they came, and cannot be told from the waveforms later."""

    model_config = ConfigDict(frozen=True)

    sensors: tuple[Sensor, ...] = ()
    """As the building file had them."""
    refinements: tuple[int, ...] = ()
    """The ledger's entries that had accepted one."""
    reported_scales: dict[str, float] = {}
    """In m/s² a count, of the channels whose nodes gave another than the file."""
    samples: dict[str, int] | None = None
    """By channel, in the window. None in events of format 1."""
    samples_twice: int = 0
    """How many of them fall on a time that has other values too."""
    borders_a_gap: bool = False
    """Whether the window was cut short at a gap in calm data."""
    unsynchronised: tuple[str, ...] = ()
    """The channels whose nodes did not trust even their dates."""
    doubts: tuple[Finding, ...] = ()
    """Those that no correction of the building file can end."""
    verdicts: tuple[Verdict, ...] = ()
    """All that its revisions have had, so that a retraction reaches whoever was told."""
    assessed_with: str | None = None
    """A digest of the building file, with the scales, that its latest revision used. None in events of format 1."""


@dataclass(frozen=True)
class Event:
    """As its latest revision has it."""

    id: int
    drill: bool
    span: Span
    revision_id: int
    """Negative while the revision waits for the database."""
    final: bool
    samples: int
    verdict: Verdict
    effect: Condition = field(hash=False)
    first_seen: float = field(default_factory=time.time)
    retracted: float | None = None
    """When later data showed that it was no earthquake."""
    after_entry: int = 0
    """The ledger's last entry when it arrived. Neither that nor an earlier one can clear it."""
    arrival: Arrival = field(default=Arrival(), hash=False)
    row: RowId = field(default_factory=RowId, compare=False)
    """All its revisions share this, even before it has an id."""
    opinion: Opinion | None = field(default=None, hash=False)
    """`effect` and `verdict` include it."""
    shaking: ShakingMeasures = field(default=ShakingMeasures(), hash=False)
    """Of the base alone: `floors` is empty."""
    look_at: tuple[Look, ...] | None = None
    """What it may have damaged besides the frame. None if no estimate was made."""

    @property
    def intensity(self) -> float | None:
        """JMA's instrumental intensity. None where the base's records cannot give it."""
        return self.shaking.jma_intensity

    def assessed_as(self, assessment: Assessment) -> "Event":
        """With what it keeps of that assessment."""
        shaking = assessment.shaking.model_copy(update={"floors": ()})
        looks = assessment.look_at
        shown = [look for look in self.look_at or () if look.level != "unmeasured"]
        if assessment.effect.doubts and shown:  # sensors that fail later must not undo what they showed
            looks = gathered(by_spot((*(looks or ()), *shown)))
        return replace(self, verdict=assessment.verdict, effect=assessment.effect, shaking=shaking, look_at=looks)

    @property
    def first_effect(self) -> Condition:
        """As its own records showed it."""
        said = self.opinion.said if self.opinion else None
        return said.first_effect if said and said.first_effect else self.effect

    @property
    def is_stored(self) -> bool:
        """One that the database has not taken counts all the same."""
        return self.id != UNSTORED

    @property
    def is_revision_stored(self) -> bool:
        return self.revision_id > 0

    @property
    def time(self) -> float:
        """Where two clocks disagree the later is taken, so that no entry of an earlier date clears it."""
        if self.arrival.samples is None:  # the entries of format 1 were made for this order
            return min(self.span.shaking_start, self.first_seen)
        if not self.arrival.unsynchronised:
            return self.span.shaking_start
        lowest = min(self.arrival.sensors, key=lambda sensor: sensor.floor, default=None)
        is_doubted = lowest is not None and lowest.channel in self.arrival.unsynchronised
        return max(self.span.shaking_start, self.first_seen) if is_doubted else self.span.shaking_start


@dataclass(frozen=True)
class Revision:
    number: int
    created: float
    final: bool
    version: str
    assessment: Assessment
    building: Building
    confirmed_by: str | None = None
    """Who agreed to it, if it made the event less grave with no new data."""


def load_events(connection: sql.Connection, building_id: str) -> list[Event]:
    """Oldest first."""
    latest = sql.select(sql.func.max(revisions.c.id)).where(revisions.c.event == events.c.id).correlate(events)
    first = sql.select(sql.func.min(revisions.c.id)).where(revisions.c.event == events.c.id).correlate(events)
    earliest = revisions.alias()
    query = (
        sql.select(
            events,
            earliest.c.created.label("first_seen"),
            revisions.c.id.label("revision_id"),
            *revisions.c["final", "samples", "verdict", "effect", "opinion", "shaking", "look_at"],
        )
        .select_from(events)
        .join(revisions, revisions.c.id == latest.scalar_subquery())
        .join(earliest, earliest.c.id == first.scalar_subquery())
        .where(events.c.building == building_id, events.c.merged_into.is_(None))
        .order_by(events.c.shaking_start, events.c.id)
    )
    return [_event(row) for row in connection.execute(query)]


def _event(row: sql.Row[Any]) -> Event:
    return Event(
        id=row.id,
        drill=row.drill,
        span=Span(row.shaking_start, row.shaking_end, row.window_start, row.window_end),
        revision_id=row.revision_id,
        final=row.final,
        samples=row.samples,
        verdict=row.verdict,
        effect=Condition.model_validate_json(row.effect),
        first_seen=row.first_seen,
        retracted=row.retracted,
        after_entry=row.after_entry,
        arrival=Arrival.model_validate_json(row.arrival or "{}"),
        row=RowId(row.id),
        opinion=Opinion.model_validate_json(row.opinion) if row.opinion else None,
        shaking=ShakingMeasures.model_validate_json(row.shaking or "{}"),
        look_at=_LOOKS.validate_json(row.look_at) if row.look_at else None,
    )


def count_revisions(connection: sql.Connection, event_id: int) -> int:
    return connection.scalar(sql.select(sql.func.count()).where(revisions.c.event == event_id)) or 0


def load_revisions(connection: sql.Connection, event_id: int, limit: int, offset: int = 0) -> list[Revision]:
    """Newest first, with those of the events that were merged into this one."""
    count = count_revisions(connection, event_id)
    query = revisions.select().where(revisions.c.event == event_id).order_by(revisions.c.id.desc())
    return [
        Revision(
            count - newer,
            row.created,
            row.final,
            row.version,
            Assessment.model_validate_json(row.assessment),
            Building.model_validate_json(row.building_file),
            row.confirmed_by,
        )
        for newer, row in enumerate(connection.execute(query.limit(limit).offset(offset)), offset)
    ]


def place_after(connection: sql.Connection, event: RowId, entry_id: int) -> None:
    connection.execute(events.update().where(events.c.id == event.value).values(after_entry=entry_id))


@dataclass(frozen=True)
class Draft:
    """A revision that is yet to be stored."""

    event: Event
    assessment: Assessment
    building: Building
    """With the sensors as they were used."""
    confirmed_by: str | None = None
    created: float = field(default_factory=time.time)


def save_revision(connection: sql.Connection, draft: Draft, same: Collection[int]) -> tuple[int, int]:
    """The event's id and the revision's. `same` are the stored events that it is; the first keeps its id."""
    event, span = draft.event, draft.event.span
    row = {
        "shaking_start": span.shaking_start,
        "shaking_end": span.shaking_end,
        "window_start": span.start,
        "window_end": span.end,
        "after_entry": event.after_entry,
        "arrival": event.arrival.model_dump_json(exclude_defaults=True),
        "retracted": event.retracted,
    }
    same = same or _stored_already(connection, draft)
    if same:
        event_id, *merged = sorted(same)
        connection.execute(events.update().where(events.c.id == event_id).values(row))
        connection.execute(events.update().where(events.c.id.in_(merged)).values(merged_into=event_id))
        connection.execute(revisions.update().where(revisions.c.event.in_(merged)).values(event=event_id))
    else:
        new = events.insert().values(building=draft.building.id, drill=event.drill, **row)
        event_id = connection.execute(new.returning(events.c.id)).scalar_one()
    revision = revisions.insert().values(
        event=event_id,
        created=draft.created if same else event.first_seen,
        final=event.final,
        samples=event.samples,
        verdict=event.verdict,
        effect=event.effect.model_dump_json(),
        assessment=draft.assessment.model_dump_json(),
        building_file=draft.building.model_dump_json(),
        version=_VERSION,
        confirmed_by=draft.confirmed_by,
        opinion=event.opinion.model_dump_json(exclude_defaults=True) if event.opinion else None,
        intensity=event.intensity,
        shaking=event.shaking.model_dump_json(exclude_defaults=True),
        look_at=None if event.look_at is None else _LOOKS.dump_json(event.look_at).decode(),
    )
    return event_id, connection.execute(revision.returning(revisions.c.id)).scalar_one()


def _stored_already(connection: sql.Connection, draft: Draft) -> list[int]:
    """A commit may have held though its answer was lost. Trying it again must not count the damage twice."""
    own = events.c.building == draft.building.id, ~events.c.drill, events.c.merged_into.is_(None)
    query = sql.select(events.c.id).where(*own, events.c.shaking_start == draft.event.span.shaking_start)
    return [] if draft.event.drill else list(connection.scalars(query))
