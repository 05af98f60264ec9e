"""An earthquake's page and its downloads."""

import io
from functools import lru_cache, partial
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import Response

from hingewatch import Condition, HingewatchError
from hingewatch.assessment import Context
from hingewatch.basics.catalogue import Language
from hingewatch_services.reports.dossier import Dossier
from hingewatch_services.reports.files import as_html, as_pdf
from hingewatch_services.reports.histories import write_histories
from hingewatch_services.server.events.cases import Case, assess_case
from hingewatch_services.server.events.monitor import Monitor
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.parts import Parts
from hingewatch_services.server.store.accounts import Account
from hingewatch_services.server.store.events import Event, Revision
from hingewatch_services.server.web.access import AT_ITS_SERVER, Asker, Own, Seen, SeenEvent, Server
from hingewatch_services.server.web.rendering import Tongue, render
from hingewatch_services.server.web.what_if import shock_again
from hingewatch_services.workers.dispatch import Workers

router = APIRouter(include_in_schema=False)


def tags_of(history: History, event: Event) -> tuple[str, ...]:
    holds = {"drill": event.drill, "dismissed": history.is_dismissed(event), "first": not event.final}
    return tuple(tag for tag in holds if holds[tag])


@lru_cache(4)
def _stored(
    monitor: Monitor, workers: Workers, site: Site, event: Event, tags: tuple[str, ...]
) -> tuple[Dossier, list[Revision]]:
    """The figures are the stored ones. Histories are not stored, so they are worked out again from the waveforms."""
    revisions = monitor.revisions(event)
    latest = revisions[-1]
    case = Case(latest.building, event.span, site.waveforms(event), Condition(), Context(), assessed_samples=0)
    again = workers.run(partial(assess_case, histories=True), case)[1]
    assessment = latest.assessment.model_copy(update={"histories": again.histories if again else {}})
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
    try:
        return dossier_page(request, account, _again(parts, site, event), [], storey)
    except HingewatchError as error:
        raise HTTPException(422, str(error)) from error


@router.get("/buildings/{building_id}/events/{event_id}/what-if/{name}")
def what_if_file(name: str, site: Own, event: SeenEvent, parts: Server, language: Tongue) -> Response:
    return download(_again(parts, site, event), name, language)


def _again(parts: Parts, site: Site, event: Event) -> Dossier:
    source = site.download_name(event)
    return Dossier(
        site.building, shock_again(parts.workers, site, event), (source,), event.span.shaking_start, ("simulated",)
    )


@router.get("/buildings/{building_id}/events/{event_id}/{name}", dependencies=AT_ITS_SERVER)
def event_file(name: str, stored: Stored, language: Tongue) -> Response:
    return download(stored[0], name, language)


def dossier_page(
    request: Request, account: Account, dossier: Dossier, revisions: list[Revision], storey: str
) -> Response:
    place = next((place for place in dossier.places if storey == f"{place[0]}{place[1]}"), dossier.places[0])
    return render(
        request, account, "event.html", dossier=dossier, revisions=revisions, place=place, path=request.url.path
    )


def download(dossier: Dossier, name: str, language: Language) -> Response:
    match name:
        case "report.pdf":
            content, kind = as_pdf(dossier, language), "application/pdf"
        case "report.html":
            content, kind = as_html(dossier, language), "text/html"
        case "result.json":
            content, kind = dossier.assessment.model_dump_json().encode(), "application/json"
        case "histories.csv":
            write_histories(dossier.assessment, table := io.StringIO())
            content, kind = table.getvalue().encode(), "text/csv"
        case _:
            raise HTTPException(404, "There is no such file.")
    saving = {"Content-Disposition": f'attachment; filename="{dossier.building.id}-{name}"'}
    return Response(content, media_type=kind, headers=saving)
