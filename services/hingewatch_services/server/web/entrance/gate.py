"""What every request passes before its route: its Host, Origin, account and size, and then a wait for its turn."""

import asyncio
import re
from contextlib import suppress

from fastapi import HTTPException, Request
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hingewatch_services.server.ledger.walks.photos import LIMITS as PHOTOS
from hingewatch_services.server.parts import Parts
from hingewatch_services.server.web.entrance.bodies import Body, require_sane_json
from hingewatch_services.server.web.entrance.connections import TURNED_AWAY
from hingewatch_services.server.web.entrance.credentials import Credentials, is_open
from hingewatch_services.server.web.entrance.origins import Origin, require_own_host, require_own_origin
from hingewatch_services.server.web.entrance.request_lanes import Lane, Lanes
from hingewatch_services.server.web.rendering import refusal

_FOR_ANYONE = re.compile(
    r"/sign-in|/sign-out|/openapi\.json|/static/.*|/manifest\.webmanifest|/service-worker\.js|/offline|/a/.*|/lobby/.*"
)
"""An alert's link and a lobby display's carry their own proof, which their routes check."""
_A_PHOTO = re.compile(r"PUT /api/v1/buildings/[^/]+/walk-rounds/[^/]+/items/[^/]+/photos/[^/]+")
_SCREEN_RETRIES_S = 10
_MOST_UPLOADED_MB = 200
_MOST_POSTED_KB = 256
"""The longest ledger entry, with every letter escaped, is a quarter of that."""
_MOST_UNSIGNED_KB = 16
_PAUSE_S = 1.0
"""Before a 429, or clients that try again at once would leave no time for those who were let in."""


class Gate:
    def __init__(self, app: ASGIApp, parts: Parts) -> None:
        self._app, self._parts, self._lanes = app, parts, Lanes()
        self._public = Origin.of_url(parts.settings.file.public_url or "")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        visit = _Visit(Request(scope, receive), send, self._parts)
        try:
            if (scope["method"], scope["path"]) == ("GET", "/healthz") or await self._admit(visit):
                await self._app(scope, visit.body.receive, visit.send)
        except HTTPException as error:
            await refusal(visit.request, error)(scope, receive, visit.send)
        except asyncio.CancelledError:
            if not scope["app"].state.closing:
                raise
            if not visit.is_answered:
                await refusal(visit.request, HTTPException(503, "The server is stopping."))(scope, receive, send)
        finally:
            visit.leave_lane()

    async def _admit(self, visit: "_Visit") -> bool:
        """Whether the client still waits for the answer, now that its turn has come."""
        request, path = visit.request, visit.request.scope["path"]
        require_own_host(request, self._public, is_open=is_open(self._parts))
        require_own_origin(request, self._public)
        if not _FOR_ANYONE.fullmatch(path):
            await visit.credentials.require_account()
        if "\0" in path or b"%00" in request.scope["query_string"]:
            raise HTTPException(422, "The address holds U+0000, which is not text.")
        visit.body.require_stated_size()
        # A short body is read first, so that a slow sender holds no place in a lane. An upload waits unread.
        content = None if _is_upload(request) or _is_photo(request) else await visit.body.hold()
        await visit.enter(self._lanes.of(request.method, path))
        if content and path.startswith("/api/") and "json" in request.headers.get("content-type", "json").lower():
            require_sane_json(content)
        return request.method != "GET" or not await request.is_disconnected()


class _Visit:
    """One request, on its way in and out."""

    def __init__(self, request: Request, send: Send, parts: Parts) -> None:
        self.request, self._send = request, send
        self.body = Body(request, *_size_limit(request))
        self.credentials = request.state.credentials = Credentials(request, parts)
        self.is_answered = False
        self._lane: Lane | None = None

    async def enter(self, lane: Lane) -> None:
        await lane.enter()
        self._lane = lane

    def leave_lane(self) -> None:
        if self._lane:
            self._lane.leave()
            self._lane = None

    async def send(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            self.leave_lane()  # the work is done, however slowly the client reads
            if message["status"] == 429:
                hurry = self.request.scope[TURNED_AWAY] = asyncio.Event()
                with suppress(TimeoutError):
                    await asyncio.wait_for(hurry.wait(), _PAUSE_S)
            headers = MutableHeaders(scope=message)
            for cookie in self.credentials.cookies_to_set():
                headers.append("Set-Cookie", cookie)
            headers.update(_for_a_link(self.request.scope["path"], message["status"]))
            if self.body.is_unread:
                headers["Connection"] = "close"
            self.is_answered = True
        elif self.body.is_unread and not message.get("more_body"):
            await self._send({**message, "more_body": True})
            await self.body.linger()
            message = {"type": "http.response.body"}
        await self._send(message)


def _for_a_link(path: str, status: int) -> dict[str, str]:
    """The headers of any answer, a refusal too, at an address that holds a secret."""
    if path.startswith("/a/"):
        return {"Referrer-Policy": "strict-origin"}  # with none at all, its form would be sent from no origin
    if not path.startswith("/lobby/"):
        return {}
    # Nobody is at a screen to ask again.
    again = {"Refresh": str(_SCREEN_RETRIES_S)} if status == 429 or status >= 500 else {}
    return {"Referrer-Policy": "no-referrer", "X-Robots-Tag": "noindex", **again}


def _is_upload(request: Request) -> bool:
    return (request.method, request.scope["path"]) == ("POST", "/upload")


def _is_photo(request: Request) -> bool:
    return bool(_A_PHOTO.fullmatch(f"{request.method} {request.scope['path']}"))


def _size_limit(request: Request) -> tuple[int, str]:
    """In bytes, and in words."""
    if _is_upload(request):
        words = f"An upload may hold up to {_MOST_UPLOADED_MB} MB; `hingewatch assess` takes more."
        return _MOST_UPLOADED_MB * 10**6, words
    if _is_photo(request):
        return PHOTOS.megabytes * 10**6, f"A photo may hold up to {PHOTOS.megabytes} MB."
    most_kb = _MOST_UNSIGNED_KB if _FOR_ANYONE.fullmatch(request.scope["path"]) else _MOST_POSTED_KB
    return most_kb * 1000, f"This request may hold up to {most_kb} kB."
