"""The routes under /api/v1 that concern all the buildings at once."""

from datetime import datetime
from typing import Self

from fastapi import APIRouter
from pydantic import BaseModel, Field

from hingewatch.basics.findings import Verdict, worst
from hingewatch.basics.times import utc_time
from hingewatch_services.server.ingest.sensors import Watched
from hingewatch_services.server.portfolio.earthquake_outcomes import Outcome, answers_to
from hingewatch_services.server.portfolio.earthquakes import Earthquake
from hingewatch_services.server.portfolio.rows import Row, row_then, worst_first
from hingewatch_services.server.web.access import Server
from hingewatch_services.server.web.paging import Page
from hingewatch_services.server.web.portfolio.selection import (
    Buildings,
    Kept,
    SeenEarthquake,
    outcomes_of,
)

router = APIRouter(prefix="/api/v1")


class EarthquakeView(BaseModel):
    id: str
    shaking_start: datetime = Field(description="In the first building, as the end is in the last.")
    shaking_end: datetime
    shaken: int = Field(description="How many buildings recorded it.")
    verdict: Verdict = Field(description="The worst of theirs.")
    intensity: float | None = Field(description="The highest of theirs, on JMA's instrumental scale.")

    @classmethod
    def of(cls, earthquake: Earthquake) -> Self:
        return cls(
            id=earthquake.id,
            shaking_start=utc_time(earthquake.start),
            shaking_end=utc_time(earthquake.end),
            shaken=len(earthquake.shocks),
            verdict=worst(earthquake.verdicts),
            intensity=earthquake.intensity,
        )


class BuildingInEarthquake(BaseModel):
    id: str
    name: str
    outcome: Outcome
    watched: Watched = Field(description="Now. The verdict says nothing of what has happened since.")
    event: int | None = Field(description="Its own event, if it was shaken, to which the next three belong.")
    verdict: Verdict | None
    final: bool | None
    intensity: float | None
    awaits_answer: bool | None = Field(description="Whether its alert is unacknowledged. Null with no database.")
    acknowledged: datetime | None
    acknowledged_by: str | None

    @classmethod
    def of(cls, row: Row, outcome: Outcome, *, knows_answers: bool) -> Self:
        status, shock, answer = row.building.status, row.shock, row.answer
        return cls(
            id=status.id,
            name=status.name,
            outcome=outcome,
            watched=status.watched,
            event=shock.event if shock else None,
            verdict=shock.verdict if shock else None,
            final=shock.final if shock else None,
            intensity=shock.intensity if shock else None,
            awaits_answer=row.is_unanswered if knows_answers else None,
            acknowledged=answer.acknowledged if answer else None,
            acknowledged_by=answer.acknowledged_by if answer else None,
        )


@router.get("/earthquakes")
def earthquakes(overview: Kept, buildings: Buildings, page: Page) -> list[EarthquakeView]:
    """The buildings' events, grouped by time and distance, newest first."""
    return [EarthquakeView.of(one) for one in page.of(overview.earthquakes(buildings))]


@router.get("/earthquakes/{earthquake_id}")
def earthquake(found: SeenEarthquake) -> EarthquakeView:
    return EarthquakeView.of(found)


@router.get("/earthquakes/{earthquake_id}/buildings")
def buildings_in(found: SeenEarthquake, parts: Server, buildings: Buildings, page: Page) -> list[BuildingInEarthquake]:
    """Every building, worst first, whether it was shaken or not."""
    answers = parts.if_the_database_answers(lambda: answers_to(parts.monitor.engine, found))
    outcomes = outcomes_of(parts, found, buildings)
    rows = worst_first(
        row_then(one, outcomes[one.status.id], found.shocks.get(one.status.id), answers) for one in buildings
    )
    knows_answers = answers is not None
    return [
        BuildingInEarthquake.of(row, outcomes[row.building.status.id], knows_answers=knows_answers)
        for row in page.of(rows)
    ]
