"""The API's shapes."""

from datetime import datetime
from typing import Self

from pydantic import BaseModel, Field

from hingewatch import Assessment, Building
from hingewatch.basics.times import utc_time
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.store.events import Event, Revision


class EventView(Assessment):
    id: int
    drill: bool
    shaking_start: datetime
    shaking_end: datetime
    revision: int
    final: bool = Field(description="False for a verdict given while the building still moved.")
    dismissed: bool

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
        )


class RevisionView(BaseModel):
    number: int
    created: datetime
    final: bool
    version: str
    assessment: Assessment
    building: Building
