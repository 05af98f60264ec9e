"""The portfolio's pages: all the buildings now, the earthquakes, and all the buildings in one of them."""

import gzip
import time
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from hingewatch import HingewatchError
from hingewatch_services.reports.formatting import clock_time, intensity_words
from hingewatch_services.server.alerts.acknowledgements import latest_answers
from hingewatch_services.server.parts import Parts
from hingewatch_services.server.portfolio.earthquake_outcomes import answers_to
from hingewatch_services.server.portfolio.earthquakes import latest_earthquake
from hingewatch_services.server.portfolio.rows import row_now, row_then
from hingewatch_services.server.store.accounts import Account
from hingewatch_services.server.web.access import Asker, Server
from hingewatch_services.server.web.paging import A_PAGE
from hingewatch_services.server.web.portfolio.board import board_of, paged
from hingewatch_services.server.web.portfolio.selection import (
    Buildings,
    Kept,
    SeenEarthquake,
    outcomes_of,
)
from hingewatch_services.server.web.portfolio.tiles import allow_tiles, tile_layer
from hingewatch_services.server.web.rendering import Tongue, render

router = APIRouter(include_in_schema=False)


@router.get("/")
def portfolio(
    request: Request,
    parts: Server,
    account: Asker,
    buildings: Buildings,
    language: Tongue,
    find: str = "",
    show: str = "",
    page: int = 1,
) -> Response:
    if len(buildings) == 1:
        return RedirectResponse(f"/buildings/{buildings[0].status.id}?{request.url.query}".rstrip("?"))
    ids = [one.status.id for one in buildings]
    answers = parts.if_the_database_answers(lambda: latest_answers(parts.monitor.engine, ids))
    rows = [row_now(one, answers) for one in buildings]
    values = board_of(rows, find, show, page, language, knows_answers=answers is not None, in_earthquake=False)
    earthquake = latest_earthquake([one.shaken for one in buildings])
    return _page(request, parts, account, "portfolio.html", earthquake=earthquake, **values, **_tiles(parts))


@router.get("/earthquakes")
def earthquakes(
    request: Request, parts: Server, account: Asker, overview: Kept, buildings: Buildings, page: int = 1
) -> Response:
    found, paging = paged(overview.earthquakes(buildings), page, A_PAGE)
    return _page(
        request,
        parts,
        account,
        "earthquakes.html",
        in_earthquake=False,
        earthquakes=found,
        total=len(buildings),
        **paging,
    )


@router.get("/earthquakes/{earthquake_id}")
def earthquake(
    request: Request,
    parts: Server,
    account: Asker,
    buildings: Buildings,
    found: SeenEarthquake,
    language: Tongue,
    find: str = "",
    show: str = "",
    page: int = 1,
) -> Response:
    answers = parts.if_the_database_answers(lambda: answers_to(parts.monitor.engine, found))
    outcomes = outcomes_of(parts, found, buildings)
    rows = [row_then(one, outcomes[one.status.id], found.shocks.get(one.status.id), answers) for one in buildings]
    values = board_of(rows, find, show, page, language, knows_answers=answers is not None, in_earthquake=True)
    return _page(request, parts, account, "earthquake.html", earthquake=found, **values, **_tiles(parts))


def _tiles(parts: Parts) -> dict[str, Any]:
    """Tiles that cannot be read must not keep the verdicts off the screen."""
    setting = parts.settings.file.map
    try:
        return {"tiles": tile_layer(setting) if setting else None, "tiles_fault": None}
    except HingewatchError as error:
        return {"tiles": None, "tiles_fault": str(error)}


def _page(request: Request, parts: Parts, account: Account, template: str, **values: Any) -> Response:
    """Compressed, since every open page fetches it again and again. It holds no secret that its length could betray."""
    forms = {"zone_of": parts.portfolio.time_zone, "intensity_words": intensity_words, "clock_time": clock_time}
    page = render(request, account, template, now=time.time(), **forms, **values)
    if values.get("tiles"):
        allow_tiles(page, parts.settings.file.map)
    if "gzip" in request.headers.get("accept-encoding", ""):
        page.body = gzip.compress(page.body, compresslevel=3)
        page.headers.update({"Content-Encoding": "gzip", "Content-Length": str(len(page.body))})
    return page
