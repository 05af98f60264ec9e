"""The API's shapes."""

from datetime import datetime
from typing import Self

from pydantic import BaseModel, Field

from hingewatch import Assessment, Building
from hingewatch.basics.times import utc_time
from hingewatch_services.server.events.reassessing import Reassessment
from hingewatch_services.server.events.site import LiveStatus, Site
from hingewatch_services.server.store.events import Arrival, Event, Revision


class EventView(Assessment):
    id: int
    drill: bool
    shaking_start: datetime
    shaking_end: datetime
    revision: int
    final: bool = Field(description="False for a verdict given while the building still moved.")
    dismissed: bool
    retracted: bool = Field(description="Whether later data showed that it was no earthquake.")
    arrival: Arrival = Field(description="The sensors, clocks and samples that it came with.")

    @classmethod
    def of(cls, site: Site, event: Event, revision: Revision) -> Self:
        return cls(
            **dict(revision.assessment),
            id=event.id,
            drill=event.drill,
            shaking_start=utc_time(event.span.shaking_start),
            shaking_end=utc_time(event.span.shaking_end),
            revision=revision.number,
            final=revision.final,
            dismissed=site.history.is_dismissed(event),
            retracted=bool(event.retracted),
            arrival=event.arrival,
        )


class RevisionView(BaseModel):
    number: int
    created: datetime
    final: bool
    version: str
    assessment: Assessment
    building: Building
    confirmed_by: str | None = Field(description="Who agreed to it, if it lowered the event with no new data.")


class ReassessedStatus(LiveStatus):
    reassessment: Reassessment
