"""The lobby display: one page and its pulse, under a link's key, or as a preview for whoever is signed in."""

import asyncio
import hashlib
import json
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, replace

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import Response

from hingewatch.basics.catalogue import LANGUAGES, Language
from hingewatch.basics.catalogue.words import Words
from hingewatch_services.reports.elevation import elevation_svg
from hingewatch_services.reports.formatting import intensity_words
from hingewatch_services.reports.wording import Summary, page_words
from hingewatch_services.server.alerts.message import drill_advice
from hingewatch_services.server.events.site import LiveStatus, Site
from hingewatch_services.server.events.site_summary import site_summary
from hingewatch_services.server.ledger.walks.heeding import is_overruled
from hingewatch_services.server.parts import Parts
from hingewatch_services.server.web.access import Asker, Seen, Server
from hingewatch_services.server.web.installing import edition_of
from hingewatch_services.server.web.lobby.scene import SHAKING_UNHEARD_S, Scene, scene_of
from hingewatch_services.server.web.rendering import render
from hingewatch_services.server.web.stream import ALIVE_EVERY, MOST_STEPS, STEP_S, Bulletin, Listener
from hingewatch_services.server.web.walks.pages import walk_in_brief

_PREVIEW = "/buildings/{building_id}/display/preview"

router = APIRouter(include_in_schema=False)


@dataclass(frozen=True)
class Voice:
    """The display's words in one of its languages."""

    t: Words
    summary: Summary
    intensity: str
    drill_advice: str


@router.get("/lobby/{key}")
def display(request: Request, parts: Server, key: str) -> Response:
    link = parts.accounts.displays.opened_by(key)
    if link and (site := parts.portfolio.site(link.building)):
        return _screen(request, parts, site, link.language)
    if not parts.accounts.displays.are_known or (link and _may_come_back(parts, link.building)):
        raise HTTPException(503, "This display cannot be shown now.")  # the screen keeps a red, where 404 blanks it
    return render(request, None, "lobby_frame.html", 404, **_frame(request, parts, None))


@router.get("/lobby/{key}/pulse")
async def pulse(request: Request, parts: Server, key: str) -> Response:
    if not (link := parts.accounts.displays.opened_by(key)):
        raise HTTPException(404, "No display has this link.")
    return _listener(request, parts, link.building, lambda: parts.accounts.displays.opened_by(key) is not None)


@router.get(_PREVIEW)
def preview(request: Request, site: Seen, parts: Server) -> Response:
    return _screen(request, parts, site, None)


@router.get(f"{_PREVIEW}/pulse")
async def preview_pulse(request: Request, site: Seen, parts: Server, account: Asker) -> Response:
    return _listener(request, parts, site.building.id, lambda: request.state.credentials.account == account)


def _may_come_back(parts: Parts, building_id: str) -> bool:
    """A building is missing for a moment while it passes from one server to another."""
    known = parts.roster().known_ids
    return known is None or building_id in known or "database" in parts.problems()


def _frame(request: Request, parts: Parts, only: Language | None) -> dict[str, object]:
    return {"tongues": list(map(page_words, _languages(request, parts, only))), "edition": _edition()}


def _edition() -> str:
    return edition_of("lobby.css", "lobby.js")


def _languages(request: Request, parts: Parts, only: Language | None) -> list[Language]:
    """The server's own comes first. What a screen's browser prefers says nothing of those who pass it."""
    asked = request.query_params.get("lang", only)
    chosen = [language for language in LANGUAGES if language == asked]
    return chosen or sorted(LANGUAGES, key=lambda language: language != parts.settings.file.language)


def _screen(request: Request, parts: Parts, site: Site, only: Language | None) -> Response:
    bulletin: Bulletin = request.app.state.bulletin
    state = bulletin.present_mark(site.building.id)  # first, so that the page is never older than its mark
    building, status = site.building, parts.portfolio.status(site)
    scene = scene_of(parts, status)
    mark = _mark(bulletin, state, scene)
    if is_overruled(status, walk_in_brief(site, status, parts, "en")):
        scene = replace(scene, kind="reported")
    voices = []
    for language in _languages(request, parts, only):
        t = page_words(language, building)
        intensity = "" if status.intensity is None else intensity_words(status.intensity, t)
        advice = drill_advice(building, scene.drill.practised, language) if scene.drill else ""
        voices.append(Voice(t, site_summary(site, status, language), intensity, advice))
    return render(
        request,
        None,
        "lobby.html",
        **_frame(request, parts, only),
        building=building,
        status=status,
        scene=scene,
        mark=mark,
        voices=voices,
        drawing=elevation_svg(building, status.condition, voices[0].summary, voices[0].t),
        times=json.dumps(_times(parts, status)),
        unheard_s=SHAKING_UNHEARD_S,
    )


def _mark(bulletin: Bulletin, state: object, scene: Scene) -> str:
    """It differs whenever the page does. A pulse vouches only for a page that has the same one."""
    return hashlib.sha256(repr((bulletin.run, state, scene)).encode()).hexdigest()[:16]


def _times(parts: Parts, status: LiveStatus) -> dict[str, object]:
    """A screen's own clock may be anything."""
    return {"now": parts.drills.now(), "heard": status.last_data and status.last_data.timestamp()}


def _listener(request: Request, parts: Parts, building_id: str, is_allowed: Callable[[], bool]) -> Listener:
    bulletin: Bulletin = request.app.state.bulletin
    return Listener(bulletin, _pulses(request, parts, building_id, is_allowed))


async def _pulses(
    request: Request, parts: Parts, building_id: str, is_allowed: Callable[[], bool]
) -> AsyncIterator[str]:
    """Every few seconds, and at once on a change."""
    bulletin: Bulletin = request.app.state.bulletin
    seen: object = None
    for step in range(MOST_STEPS):
        if request.app.state.closing:
            return
        await bulletin.look()
        if not is_allowed() or not (state := bulletin.marks.get(building_id)):
            yield "event: ended\ndata: {}\n\n"
            return
        if state != seen or step % ALIVE_EVERY == 0:
            for status in parts.portfolio.statuses([building_id]):
                mark = _mark(bulletin, state, scene_of(parts, status))
                yield f"retry: 1000\nevent: pulse\ndata: {json.dumps(_times(parts, status) | {'mark': mark})}\n\n"
            seen = state
        await asyncio.sleep(STEP_S)
