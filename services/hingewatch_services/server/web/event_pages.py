"""An earthquake's page and its downloads."""

from functools import lru_cache, partial
from typing import Annotated

from fastapi import APIRouter, Depends, Request
from fastapi.responses import Response

from hingewatch import Condition
from hingewatch.assessment import Context
from hingewatch_services.reports.dossier import Dossier
from hingewatch_services.server.events.cases import Case, assess_case
from hingewatch_services.server.events.monitor import Monitor
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.store.events import Event, Revision
from hingewatch_services.server.web.access import AT_ITS_SERVER, Asker, Own, Seen, SeenEvent, Server
from hingewatch_services.server.web.dossiers import dossier_page, download
from hingewatch_services.server.web.rendering import Tongue
from hingewatch_services.server.web.what_if import shock_again
from hingewatch_services.workers.dispatch import Workers

router = APIRouter(include_in_schema=False)


def tags_of(history: History, event: Event) -> tuple[str, ...]:
    holds = {"drill": event.drill, "dismissed": history.is_dismissed(event), "first": not event.final}
    holds["events.retracted"] = bool(event.retracted)
    return tuple(tag for tag in holds if holds[tag])


@lru_cache(4)
def _stored(
    monitor: Monitor, workers: Workers, site: Site, event: Event, tags: tuple[str, ...]
) -> tuple[Dossier, list[Revision]]:
    """The figures are the stored ones. Histories are not stored, so they are worked out again from the waveforms."""
    revisions = monitor.revisions(event)
    latest = revisions[-1]
    case = Case(latest.building, event.span, site.waveforms(event), Condition(), Context())
    again = workers.run_aside(partial(assess_case, histories=True), case)
    assessment = latest.assessment.model_copy(update={"histories": again.assessment.histories if again else {}})
    source = site.download_name(event)
    return Dossier(latest.building, assessment, (source,), event.span.shaking_start, tags, latest.version), revisions


def _of_the_ledger(site: Seen, event: SeenEvent, parts: Server) -> tuple[Dossier, list[Revision]]:
    return _stored(parts.monitor, parts.workers, site, event, tags_of(site.history, event))


Stored = Annotated[tuple[Dossier, list[Revision]], Depends(_of_the_ledger)]


@router.get("/buildings/{building_id}/events/{event_id}", dependencies=AT_ITS_SERVER)
def event_page(request: Request, stored: Stored, account: Asker, storey: str = "") -> Response:
    return dossier_page(request, account, *stored, storey)


@router.get("/buildings/{building_id}/events/{event_id}/what-if")
def what_if_page(
    request: Request, site: Own, event: SeenEvent, parts: Server, account: Asker, storey: str = ""
) -> Response:
    return dossier_page(request, account, _again(parts.workers, site, event, site.changes), [], storey)


@router.get("/buildings/{building_id}/events/{event_id}/what-if/{name}")
def what_if_file(name: str, site: Own, event: SeenEvent, parts: Server, language: Tongue) -> Response:
    return download(parts.workers, _again(parts.workers, site, event, site.changes), name, language)


@lru_cache(4)
def _again(workers: Workers, site: Site, event: Event, _changes: int) -> Dossier:
    assessment, source = shock_again(workers, site, event), site.download_name(event)
    return Dossier(site.building, assessment, (source,), event.span.shaking_start, ("simulated",))


@router.get("/buildings/{building_id}/events/{event_id}/{name}", dependencies=AT_ITS_SERVER)
def event_file(name: str, stored: Stored, parts: Server, language: Tongue) -> Response:
    return download(parts.workers, stored[0], name, language)
