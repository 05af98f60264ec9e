"""A building's trend and its proposed refinement: the page, and the routes under /api/v1."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import groupby
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response

from hingewatch.ambient.over_time.refined import STIFFNESS, Refined
from hingewatch.basics.catalogue import Language
from hingewatch.basics.catalogue.words import Words
from hingewatch_services.reports.drawing import Picture
from hingewatch_services.reports.trend_plots import Timeline, engineers_plots, level_plots, period_plots
from hingewatch_services.server.learning.proposals import Proposal, proposal_for
from hingewatch_services.server.learning.recent import Recent
from hingewatch_services.server.learning.step_notices import words_for
from hingewatch_services.server.learning.trend import DAY_S, MOST_READINGS, Gathered, Trend, trend_of
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.web.access import AT_ITS_SERVER, Asker, Seen, Server
from hingewatch_services.server.web.rendering import Tongue, render

SpanName = Literal["week", "month", "year", "all"]
_SPANS_S: dict[SpanName, float] = {"week": 7 * DAY_S, "month": 31 * DAY_S, "year": 366 * DAY_S, "all": math.inf}
_MOST_NOTES = 10
_SUSPECT_SOFTNESS = 0.8
"""A storey that proves this much softer than was thought may have damage from before the monitoring."""

router = APIRouter()


@dataclass(frozen=True)
class _Drawn:
    trend: Trend
    """Without its readings."""
    periods: list[Picture]
    levels: list[Picture]
    for_engineers: list[Picture]


_drawn = Recent[_Drawn](8)


@router.get("/api/v1/buildings/{building_id}/trend", response_model=Trend)
def trend(
    site: Seen,
    parts: Server,
    since: datetime | None = None,
    until: datetime | None = None,
    limit: Annotated[int, Query(ge=1, le=MOST_READINGS)] = MOST_READINGS,
) -> Response:
    """The hourly quiet readings, by default of the 31 days up to the last. A time with no zone is in UTC."""
    first, last = (one.replace(tzinfo=one.tzinfo or UTC).timestamp() if one else None for one in (since, until))
    if first is not None and last is not None and last <= first:
        raise HTTPException(422, "until: expected a time after `since`")
    with reading(parts.monitor.engine) as connection:
        gathered = Gathered.of(site.history, connection, first, last, longest_s=_SPANS_S["month"], at_most=limit)
    text = parts.workers.run_aside(_as_json, gathered) if gathered.span else _as_json(gathered)
    return Response(text, media_type="application/json")


@router.get("/api/v1/buildings/{building_id}/refinement", dependencies=AT_ITS_SERVER)
def refinement(site: Seen, parts: Server) -> Proposal:
    """What small earthquakes show of the sensors and the storeys. A `refinement` entry in the ledger accepts it."""
    parts.monitor.writes.wait_until_stored()
    return proposal_for(site, parts.monitor.engine, parts.workers)


@router.get("/buildings/{building_id}/trend", dependencies=AT_ITS_SERVER, include_in_schema=False)
def trend_page(
    request: Request, site: Seen, parts: Server, account: Asker, language: Tongue, span: SpanName = "month"
) -> Response:
    with reading(parts.monitor.engine) as connection:
        gathered = Gathered.of(site.history, connection, longest_s=_SPANS_S[span])
    given, zone = (gathered, language), site.building.time_zone
    drawn = _drawn.get(given, lambda: parts.workers.run_aside(_draw, given)) if gathered.span else _draw(given)
    proposal = proposal_for(site, parts.monitor.engine, parts.workers)
    return render(
        request,
        account,
        "trend.html",
        building=site.building,
        status=site.status,
        drawn=drawn,
        state=_state_of(drawn.trend),
        notes=[words_for(note, zone, gathered.names, language) for note in reversed(drawn.trend.notes[-_MOST_NOTES:])],
        span=span,
        spans=_SPANS_S,
        proposal=proposal,
        by_key=_by_key,
        is_much_softer=any(
            one.key == STIFFNESS and one.value < _SUSPECT_SOFTNESS * (one.was or 0) for one in proposal.values
        ),
    )


def _as_json(gathered: Gathered) -> str:
    return trend_of(gathered).model_dump_json()


def _draw(given: tuple[Gathered, Language]) -> _Drawn:
    """This runs on a worker."""
    gathered, language = given
    t = Words(language, gathered.names)
    trend = trend_of(gathered)
    since, until = gathered.span or (0, 0)
    timeline = Timeline(
        since,
        until,
        gathered.time_zone,
        earthquakes=[one.time.timestamp() for one in trend.earthquakes],
        steps=[(note.direction, note.by.timestamp()) for note in trend.notes if note.kind == "period"],
    )
    return _Drawn(
        trend.model_copy(update={"readings": []}),
        period_plots(trend.readings, timeline, t, trend.usual),
        level_plots(trend.readings, timeline, t),
        engineers_plots(trend.readings, timeline, t),
    )


def _state_of(trend: Trend) -> str:
    """What the page says first."""
    places = [one.against_usual for one in trend.lately]
    if not places:
        return "still" if trend.last_reading else "none"
    return next((place for place in ("longer", "shorter", "usual") if place in places), "learning")


def _by_key(values: tuple[Refined, ...]) -> list[tuple[str, list[Refined]]]:
    """Each key's values, from the top of the building down."""
    ordered = sorted(values, key=lambda one: (one.key, one.direction, -(one.storey or one.floor or 0)))
    return [(key, list(own)) for key, own in groupby(ordered, lambda one: one.key)]
