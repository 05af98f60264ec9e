"""Starting, ending and scheduling drills, by the API and from the pages."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Annotated
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Body, Form, HTTPException, Request
from fastapi.responses import RedirectResponse, Response
from pydantic import BaseModel, Field

from hingewatch.basics.catalogue import say
from hingewatch_services.server.drills.log import Drill, drill_count, load_drills
from hingewatch_services.server.drills.plans import load_plans, save_schedule, was_taken_up
from hingewatch_services.server.drills.schedule import Practised, Schedule, moment_of, on_the_wall
from hingewatch_services.server.drills.warden import LASTS_S, HinderedError, Hindrance
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.parts import Parts
from hingewatch_services.server.store.accounts import Account
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.drills import drills
from hingewatch_services.server.web.access import Responsible, Seen, Server
from hingewatch_services.server.web.paging import Page
from hingewatch_services.server.web.rendering import language_of, render

_API, _PAGES = "/api/v1/buildings/{building_id}/drills", "/buildings/{building_id}/drills"
_SHOWN = 8

router = APIRouter()


class Scheduled(BaseModel):
    schedule: Schedule | None = None
    next: datetime | None = None
    skipped: datetime | None = Field(None, description="The latest time, if it passed with no server to hold it.")


@dataclass(frozen=True)
class Panel:
    """What `drills.html` shows."""

    running: Drill | None
    scheduled: Scheduled
    past: list[Drill]


def drills_panel(parts: Parts, site: Site) -> Panel | None:
    """None while the database does not answer."""

    def read() -> Panel:
        with reading(parts.monitor.engine) as connection:
            past = load_drills(connection, drills.c.building == site.building.id, limit=_SHOWN)
        return Panel(parts.drills.running(site.building.id), schedule(site, parts), past)

    return parts.if_the_database_answers(read)


@router.get(_API)
def past_drills(site: Seen, parts: Server, page: Page) -> list[Drill]:
    """Those that were started or scheduled, newest first."""
    parts.monitor.writes.wait_until_stored()
    with reading(parts.monitor.engine) as connection:
        page.describe(drill_count(connection, site.building.id))
        return load_drills(connection, drills.c.building == site.building.id, limit=page.limit, offset=page.offset)


@router.post(_API, status_code=201)
def start(site: Seen, parts: Server, account: Responsible, practised: Annotated[Practised, Body(embed=True)]) -> Drill:
    """Send that verdict's alert, marked as a drill. 409 while something real is going on, or another drill."""
    try:
        return parts.drills.start(parts.portfolio.status(site), practised, account.name)
    except HinderedError as error:
        raise HTTPException(409, say(f"drills.not_while_{error.hindrance}")) from None


@router.post(f"{_API}/end", status_code=204)
def end(site: Seen, parts: Server, _: Responsible) -> None:
    """End the drill that is running, if there is one."""
    parts.drills.end(site.building.id)


@router.get(f"{_API}/schedule")
def schedule(site: Seen, parts: Server) -> Scheduled:
    name, zone, now = site.building.id, site.building.time_zone, parts.drills.now()
    with reading(parts.monitor.engine) as connection:
        if not (plan := load_plans(connection, name).get(name)):
            return Scheduled()
        lapsed = plan.lapsed(now, zone)
        skipped = _in_zone(lapsed, zone) if lapsed and not was_taken_up(connection, name, lapsed) else None
    return Scheduled(schedule=plan.schedule, next=_in_zone(plan.next(now, zone), zone), skipped=skipped)


@router.post(f"{_API}/schedule")
def set_schedule(site: Seen, parts: Server, _: Responsible, wanted: Schedule) -> Scheduled:
    """It takes the place of any earlier one."""
    _save(parts, site, wanted)
    return schedule(site, parts)


@router.post(f"{_API}/schedule/remove", status_code=204)
def remove_schedule(site: Seen, parts: Server, _: Responsible) -> None:
    _save(parts, site, None)


@router.get(f"{_PAGES}/new", include_in_schema=False)
def confirmation(
    request: Request, site: Seen, parts: Server, account: Responsible, practised: Practised = "red"
) -> Response:
    hindrance = parts.drills.hindrance(parts.portfolio.status(site))
    return _confirmation(request, site, parts, account, practised, hindrance)


@router.post(f"{_PAGES}/new", include_in_schema=False)
def start_from_page(
    request: Request, site: Seen, parts: Server, account: Responsible, practised: Annotated[Practised, Form()]
) -> Response:
    try:
        parts.drills.start(parts.portfolio.status(site), practised, account.name)
    except HinderedError as error:
        return _confirmation(request, site, parts, account, practised, error.hindrance)
    return _back(site)


@router.get(f"{_PAGES}/schedule", include_in_schema=False)
def schedule_page(request: Request, site: Seen, parts: Server, account: Responsible) -> Response:
    scheduled = schedule(site, parts)
    today = on_the_wall(parts.drills.now(), site.building.time_zone).date()
    offered = scheduled.schedule or Schedule(first=today + timedelta(weeks=1), at=time(10), every_months=3)
    return render(request, account, "drill_schedule.html", building=site.building, scheduled=scheduled, offered=offered)


@router.post(f"{_PAGES}/schedule", include_in_schema=False)
def schedule_from_page(site: Seen, parts: Server, _: Responsible, wanted: Annotated[Schedule, Form()]) -> Response:
    _save(parts, site, wanted)
    return _back(site)


def _in_zone(occasion: datetime, time_zone: str) -> datetime:
    return datetime.fromtimestamp(moment_of(occasion, time_zone), ZoneInfo(time_zone))


def _save(parts: Parts, site: Site, wanted: Schedule | None) -> None:
    with parts.monitor.engine.begin() as connection:
        save_schedule(connection, site.building.id, wanted, parts.drills.now())


def _confirmation(
    request: Request, site: Site, parts: Parts, account: Account, practised: Practised, hindrance: Hindrance | None
) -> Response:
    notice = parts.drills.notice(site.building, practised)
    return render(
        request,
        account,
        "drill_new.html",
        409 if hindrance and request.method == "POST" else 200,
        building=site.building,
        practised=practised,
        hindrance=hindrance,
        alert=notice.words[language_of(request)],
        link=notice.link,
        addresses=sum(channel.takes(notice) for channel in parts.outbox.channels_for(site.building.id)),
        screens=len(parts.accounts.displays.of(site.building.id)),
        minutes=LASTS_S // 60,
    )


def _back(site: Site) -> Response:
    return RedirectResponse(f"/buildings/{site.building.id}/alerts#drills", 303)
