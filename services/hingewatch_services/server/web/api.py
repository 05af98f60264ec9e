"""The routes under /api/v1."""

from operator import methodcaller
from typing import Annotated

from fastapi import APIRouter, Body, HTTPException, Query, Response

from hingewatch import Assessment
from hingewatch_services.server.alerts.log import SentAlert, alert_count, sent_alerts
from hingewatch_services.server.alerts.upcoming import with_who_is_next
from hingewatch_services.server.events.site import LiveStatus
from hingewatch_services.server.health.doctor_checks import diagnose
from hingewatch_services.server.ingest.sensors import SensorHealth
from hingewatch_services.server.web.access import Asker, Engineer, Own, Responsible, Seen, SeenEvent, Server
from hingewatch_services.server.web.earthquake.what_if import shock_again
from hingewatch_services.server.web.paging import Page
from hingewatch_services.server.web.rendering import download_headers

_MINISEED = "application/vnd.fdsn.mseed"

router = APIRouter(prefix="/api/v1")


@router.get("/buildings")
def buildings(parts: Server, account: Asker, page: Page) -> list[LiveStatus]:
    """Every building's present state."""
    return parts.portfolio.statuses(page.of(list(filter(account.sees, parts.portfolio.ids))))


@router.get("/buildings/{building_id}")
def building(site: Seen, parts: Server) -> LiveStatus:
    """The verdict and each storey's damage, accumulated over all real events."""
    return parts.portfolio.status(site)


@router.get(
    "/buildings/{building_id}/events/{event_id}/waveforms",
    response_class=Response,
    responses={200: {"content": {_MINISEED: {}}}},
)
def waveforms(site: Own, event: SeenEvent, parts: Server) -> Response:
    """The assessed window as miniSEED, in counts."""
    content = parts.workers.run_aside(methodcaller("packed"), site.waveforms(event))
    return Response(content, media_type=_MINISEED, headers=download_headers(site.download_name(event)))


@router.get("/buildings/{building_id}/events/{event_id}/what-if")
def what_if(
    site: Own, event: SeenEvent, parts: Server, scale: Annotated[float, Query(gt=0, le=10)] = 1.0
) -> Assessment:
    """A simulation of this event's ground motion again, from the building's present damage and lean."""
    return shock_again(parts.workers, site, event, scale)


@router.get("/buildings/{building_id}/sensors")
def sensors(site: Own) -> list[SensorHealth]:
    return site.health.sensors()


@router.get("/buildings/{building_id}/alerts")
def alerts(site: Seen, parts: Server, page: Page) -> list[SentAlert]:
    """Newest first, each with who was told, who is next, and who answered."""
    engine, name = parts.monitor.engine, site.building.id
    parts.monitor.writes.wait_until_stored()
    page.describe(alert_count(engine, name))
    return with_who_is_next(sent_alerts(engine, name, limit=page.limit, offset=page.offset), engine, parts.outbox, name)


@router.post("/buildings/{building_id}/acknowledge", status_code=204)
def acknowledge(
    site: Seen,
    parts: Server,
    account: Responsible,
    who: Annotated[str, Body(embed=True, max_length=200)] = "",
    alert: Annotated[int | None, Body(ge=1, lt=2**31)] = None,
    drill: Annotated[bool, Body()] = False,
) -> None:
    """Stop reminders and escalation. With `alert`, the id of the one that was seen, any later one goes on.

    It acknowledges either drills or real alerts: those of that alert's kind, or else as `drill` says.
    """
    if not who.isprintable():
        raise HTTPException(422, "who: expected printable text")
    answerer = " / ".join(filter(None, (who.strip(), account.name)))
    parts.outbox.acknowledge(site.building.id, answerer, alert, drill=drill)
    site.changes += 1


@router.get("/diagnosis")
def diagnosis(parts: Server, account: Engineer) -> list[dict[str, str]]:
    """What `hingewatch doctor` shows: checks, each with `name`, `result`, `found` and `remedy`."""
    if account.buildings is not None:
        raise HTTPException(403, "This takes an engineer's account for all buildings.")
    return [outcome._asdict() for outcome in diagnose(parts)]
