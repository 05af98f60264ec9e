"""The walk-round's page, and the notice for the door."""

import time

from fastapi import APIRouter, HTTPException, Request, Response

from hingewatch.basics.catalogue import Language, say
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.ledger.door_notice import door_notice, typeset_notice
from hingewatch_services.server.ledger.entries import DECISIONS, LONGEST_CONDITIONS
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.ledger.walks.answers import Answers, read_answers
from hingewatch_services.server.ledger.walks.photos import LIMITS
from hingewatch_services.server.ledger.walks.walk import Walk, all_walks, current_walk
from hingewatch_services.server.parts import Parts
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.web.access import AT_ITS_SERVER, Asker, Seen, Server
from hingewatch_services.server.web.rendering import Tongue, render
from hingewatch_services.server.web.walks.api import LONGEST_NOTE

router = APIRouter(prefix="/buildings/{building_id}", include_in_schema=False)


def walk_in_brief(site: Site, status: BuildingStatus, parts: Parts, language: Language) -> Walk | None:
    """For the state page. None before the first earthquake, and while the database is down."""
    answers = _answers(site, parts) if site.history.real_events else None
    return current_walk(site.history, status, answers, language) if answers else None


@router.get("/walk-round", dependencies=AT_ITS_SERVER)
def walk_round(
    request: Request, site: Seen, parts: Server, account: Asker, language: Tongue, event: int | None = None
) -> Response:
    status = parts.portfolio.status(site)
    answers = _answers(site, parts)
    walks = all_walks(site.history, status, answers or Answers(are_read=False), language)
    shown = next((walk for walk in walks if (walk.is_current if event is None else walk.event == event)), None)
    if event is not None and shown is None:
        raise HTTPException(404 if answers else 503, "This walk-round cannot be found.")
    return render(
        request,
        account,
        "walk.html",
        building=site.building,
        status=status,
        walk=shown,
        others=[walk for walk in walks if walk is not shown],
        is_read=answers is not None,
        limits=vars(LIMITS) | {"note": LONGEST_NOTE, "conditions": LONGEST_CONDITIONS},
        decisions=DECISIONS,
    )


@router.get("/notice.pdf")
def notice(site: Seen, parts: Server, language: Tongue) -> Response:
    status = parts.portfolio.status(site)
    if status.occupancy_lapse:
        raise HTTPException(409, say("occupancy.notice_lapsed", language))
    if not status.occupancy:
        raise HTTPException(404, say("occupancy.notice_undecided", language))
    content = door_notice(site.building, status.occupancy, status.verdict, language, time.time())
    headers = {"Content-Disposition": f'inline; filename="{site.building.id}-notice.pdf"', "Cache-Control": "no-store"}
    return Response(parts.workers.run_aside(typeset_notice, content), media_type="application/pdf", headers=headers)


def _answers(site: Site, parts: Parts) -> Answers | None:
    def read() -> Answers:
        with reading(parts.monitor.engine) as connection:
            return read_answers(connection, site.building.id)

    return parts.if_the_database_answers(read)
