"""Commissioning a building on the server's own data: the route, the page and its downloads."""

import math
from datetime import UTC, datetime
from functools import lru_cache, partial
from typing import Annotated

from fastapi import APIRouter, Body, Depends, HTTPException, Request, Response

from hingewatch.basics.catalogue import Language, say
from hingewatch_services.reports.sections import Section
from hingewatch_services.server.store.commissionings import load_commissioning, save_commissioning
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.web.access import AT_ITS_SERVER, Asker, Engineer, Own, Seen, Server
from hingewatch_services.server.web.commissioning.quiet_window import LEAST_MINUTES, MOST_MINUTES, quiet_window
from hingewatch_services.server.web.commissioning.work import (
    CommissioningView,
    Kept,
    Order,
    commission_stored,
    report_of,
    sections_of,
)
from hingewatch_services.server.web.rendering import Tongue, download_headers, render
from hingewatch_services.workers.dispatch import Workers

_API, _PAGE = "/api/v1/buildings/{building_id}/commissioning", "/buildings/{building_id}/commissioning"
_REPORTS = {"report.pdf": "application/pdf", "report.html": "text/html"}

router = APIRouter()


def _stored(site: Seen, parts: Server) -> str | None:
    parts.monitor.writes.wait_until_stored()  # whoever has pressed the button expects its result here
    with reading(parts.monitor.engine) as connection:
        return load_commissioning(connection, site.building.id)


def _required(content: Annotated[str | None, Depends(_stored)]) -> str:
    if content is None:
        raise HTTPException(404, say("handover.none_yet"))
    return content


Latest = Annotated[str, Depends(_required)]


@router.post(_API, responses={409: {"description": "There are too few quiet minutes; `detail` says how many."}})
def commission(
    site: Own,
    parts: Server,
    account: Engineer,
    language: Tongue,
    minutes: Annotated[int, Body(embed=True, ge=LEAST_MINUTES, le=MOST_MINUTES)] = MOST_MINUTES,
) -> CommissioningView:
    """Check the sensors on the latest quiet data, of at most `minutes`. The result takes the last one's place."""
    building, window = site.building, quiet_window(site, minutes)
    if not window.is_enough:
        held = window.quiet_s // 6 / 10  # minutes, rounded down to a tenth
        figures = {"minutes": held, "needed": LEAST_MINUTES, "wait": math.ceil(LEAST_MINUTES - held)}
        raise HTTPException(409, say("handover.too_little", language, **figures))
    waveforms, now = site.live.archive.cut(window.start, window.end), datetime.now(UTC)
    order = Order(building, parts.roster().texts.get(building.id), waveforms, now, account.name or None)
    content = parts.workers.run_aside(commission_stored, order)
    parts.monitor.writes.add(
        partial(save_commissioning, building_id=building.id, created=now.timestamp(), content=content)
    )
    return CommissioningView.of(content, account)


@router.get(_API)
def latest_commissioning(content: Latest, account: Asker) -> CommissioningView:
    return CommissioningView.of(content, account)


@router.get(_PAGE, dependencies=AT_ITS_SERVER, include_in_schema=False)
def page(
    request: Request,
    site: Seen,
    content: Annotated[str | None, Depends(_stored)],
    parts: Server,
    account: Asker,
    language: Tongue,
) -> Response:
    kept = Kept.model_validate_json(content) if content else None
    shocks = (event.span.shaking_start for event in site.history.real_events)
    return render(
        request,
        account,
        "commissioning.html",
        building=site.building,
        kept=kept,
        sections=_sections(parts.workers, content, language) if content else [],
        is_shaken_since=kept and max(shocks, default=-math.inf) >= kept.result.end.timestamp() - 1,
        is_of_another_file=kept and not kept.is_about(site.building),
        minutes=(LEAST_MINUTES, MOST_MINUTES),
    )


@router.get(_PAGE + "/building.toml", include_in_schema=False)
def building_file(site: Seen, _: Engineer, content: Latest) -> Response:
    return _saved(Kept.model_validate_json(content).rewriting.building_file, "application/toml", site, ".toml")


@router.get(_PAGE + "/{name}", include_in_schema=False)
def report(name: str, site: Seen, content: Latest, parts: Server, language: Tongue) -> Response:
    if name not in _REPORTS:
        raise HTTPException(404, "There is no such file.")
    return _saved(_report(parts.workers, content, language, name), _REPORTS[name], site, f"-commissioning-{name}")


def _saved(content: str | bytes, kind: str, site: Seen, ending: str) -> Response:
    headers = download_headers(site.building.id + ending) | {"Cache-Control": "no-store"}
    return Response(content, media_type=kind, headers=headers)


@lru_cache(4)
def _sections(workers: Workers, content: str, language: Language) -> list[Section]:
    return workers.run_aside(sections_of, (content, language))


@lru_cache(4)
def _report(workers: Workers, content: str, language: Language, name: str) -> bytes:
    return workers.run_aside(report_of, (content, language, name))
