"""The routes under /api/v1 that read and change a building's history."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from fastapi import APIRouter, Body, HTTPException

from hingewatch_services.server.events.monitor import HistoryUnsettledError
from hingewatch_services.server.learning.proposals import acceptance_of, proposal_for
from hingewatch_services.server.ledger.entries import Entry, NewEntry
from hingewatch_services.server.ledger.unwatched import CheckedSpell
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.events import count_revisions, load_revisions
from hingewatch_services.server.web.access import Engineer, Own, Seen, SeenEvent, Server
from hingewatch_services.server.web.api_shapes import EventView, ReassessedStatus, RevisionView
from hingewatch_services.server.web.paging import Page

router = APIRouter(prefix="/api/v1")


@router.get("/buildings/{building_id}/events")
def events(site: Seen, parts: Server, page: Page) -> list[EventView]:
    """The building's assessments, newest first, drills included."""
    parts.monitor.writes.wait_until_stored()  # whoever has had an alert expects its event here
    listed = page.of(site.history.newest_first)
    return [EventView.of(site, e, revision) for e in listed for revision in parts.monitor.revisions(e, last_only=True)]


@router.get("/buildings/{building_id}/events/{event_id}")
def event(site: Seen, event: SeenEvent, parts: Server) -> EventView:
    return EventView.of(site, event, parts.monitor.revisions(event, last_only=True)[0])


@router.get("/buildings/{building_id}/events/{event_id}/revisions")
def revisions(event: SeenEvent, parts: Server, page: Page) -> list[RevisionView]:
    """Newest first, each with the building file and the version that made it."""
    with reading(parts.monitor.engine) as connection:
        page.describe(count_revisions(connection, event.id))
        return [RevisionView(**vars(one)) for one in load_revisions(connection, event.id, page.limit, page.offset)]


@router.get("/buildings/{building_id}/ledger")
def ledger(site: Seen, page: Page) -> list[Entry]:
    """The engineers' entries, newest first."""
    return page.newest_of(site.history.entries)


@router.post("/buildings/{building_id}/ledger", status_code=201)
def enter(site: Own, entry: NewEntry, parts: Server, account: Engineer) -> Entry:
    with _once_all_is_stored():
        if entry.kind == "refinement":
            entry = acceptance_of(entry, proposal_for(site, parts.monitor.engine, parts.workers))
        return parts.monitor.enter(site, entry, account.name or None)


@router.post("/buildings/{building_id}/reassess")
def reassess(
    site: Own, parts: Server, account: Engineer, confirm: Annotated[str | None, Body(embed=True, max_length=100)] = None
) -> ReassessedStatus:
    """Assess every past event again, with the building file that the server was started with.

    What would make an event less grave is only listed. Send `reassessment.confirm` as `confirm` to apply it.
    """
    with _once_all_is_stored():
        done = parts.monitor.reassess(site, account.name or None, confirm)
    return ReassessedStatus(**dict(site.live_status()), reassessment=done)


@router.get("/buildings/{building_id}/unwatched")
def unwatched(site: Seen, page: Page) -> list[CheckedSpell]:
    """The times in which fewer than two floors recorded anything, newest first."""
    return [CheckedSpell.in_history(site.history, spell) for spell in page.newest_of(site.unwatched)]


@contextmanager
def _once_all_is_stored() -> Iterator[None]:
    try:
        yield
    except HistoryUnsettledError:
        raise HTTPException(503, "The database does not answer, or is catching up. Try again shortly.") from None
