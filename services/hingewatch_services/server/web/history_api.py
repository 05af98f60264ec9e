"""The routes under /api/v1 that read and change a building's history."""

from fastapi import APIRouter

from hingewatch_services.server.events.site import LiveStatus
from hingewatch_services.server.ledger.entries import Entry, NewEntry
from hingewatch_services.server.web.access import Engineer, Own, Seen, SeenEvent, Server
from hingewatch_services.server.web.paging import Page
from hingewatch_services.server.web.views import EventView, RevisionView

router = APIRouter(prefix="/api/v1")


@router.get("/buildings/{building_id}/events")
def events(site: Seen, parts: Server, page: Page) -> list[EventView]:
    """The building's assessments, newest first, drills included."""
    listed = page.of(site.history.events[::-1])
    return [EventView.of(site, e, revision) for e in listed for revision in parts.monitor.revisions(e, last_only=True)]


@router.get("/buildings/{building_id}/events/{event_id}")
def event(site: Seen, event: SeenEvent, parts: Server) -> EventView:
    return EventView.of(site, event, parts.monitor.revisions(event, last_only=True)[0])


@router.get("/buildings/{building_id}/events/{event_id}/revisions")
def revisions(event: SeenEvent, parts: Server, page: Page) -> list[RevisionView]:
    """Newest first, each with the building file and the version that made it."""
    return [RevisionView(**vars(revision)) for revision in page.of(parts.monitor.revisions(event)[::-1])]


@router.get("/buildings/{building_id}/ledger")
def ledger(site: Seen, page: Page) -> list[Entry]:
    """The engineers' entries, newest first."""
    return list(page.of(site.history.entries[::-1]))


@router.post("/buildings/{building_id}/ledger", status_code=201)
def enter(site: Own, entry: NewEntry, parts: Server, account: Engineer) -> Entry:
    return parts.monitor.enter(site, entry, account.name or None)


@router.post("/buildings/{building_id}/reassess")
def reassess(site: Own, parts: Server, _: Engineer) -> LiveStatus:
    """Assess every past event again, with the building file that the server was started with."""
    parts.monitor.reassess(site)
    return site.live_status()
