"""The buildings' states as server-sent events. They are looked at once for all listeners, however many."""

import asyncio
import json
import math
import secrets
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor

from fastapi import APIRouter, Request
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from hingewatch_services.server.parts import Parts
from hingewatch_services.server.web.access import Asker
from hingewatch_services.server.web.entrance.request_lanes import too_many

MOST_LISTENERS = 250
"""Each holds a connection, and those are limited."""
STEP_S, ALIVE_EVERY = 0.25, 12
MOST_STEPS = 2400
"""Then the client connects again, and one that has gone frees its place."""
_RETRY_AFTER_S = 10

router = APIRouter(prefix="/api/v1")


class Bulletin:
    """Its work is done in one thread of its own, so that neither the event loop nor a lane waits for it."""

    def __init__(self, parts: Parts) -> None:
        self.listeners = 0
        self.marks: dict[str, object] = {}
        self.alive = ""
        self.run = secrets.token_hex()
        """It tells this run's marks from like ones before a restart."""
        self._parts, self._thread = parts, ThreadPoolExecutor(1, "stream")
        self._looking, self._looked_at = asyncio.Lock(), -math.inf
        self._statuses: dict[str, str] = {}

    async def look(self) -> None:
        async with self._looking:
            if time.monotonic() - self._looked_at >= STEP_S / 2:
                self.marks, self.alive = await asyncio.wrap_future(self._thread.submit(self._look))
                self._statuses, self._looked_at = {}, time.monotonic()

    async def status(self, name: str) -> str:
        """No older than its mark. Empty if the building has just been removed."""
        async with self._looking:
            if name not in self._statuses:
                writing = self._thread.submit(self._status, name)
                self._statuses[name] = await asyncio.wrap_future(writing)
            return self._statuses[name]

    def present_mark(self, name: str) -> object:
        """It differs whenever the building's state or its drill does. None if there is no such building."""
        mark = self._parts.portfolio.mark(name)
        return (mark, self._parts.drills.running(name)) if mark else None

    def _status(self, name: str) -> str:
        found = self._parts.portfolio.statuses([name])
        return found[0].model_dump_json() if found else ""

    def _look(self) -> tuple[dict[str, object], str]:
        marks = {name: mark for name in self._parts.portfolio.ids if (mark := self.present_mark(name))}
        return marks, json.dumps({"problems": self._parts.problems()})


class Listener(StreamingResponse):
    def __init__(self, bulletin: Bulletin, events: AsyncIterator[str]) -> None:
        super().__init__(events, media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})
        self._bulletin = bulletin

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._bulletin.listeners >= MOST_LISTENERS:
            raise too_many(_RETRY_AFTER_S)
        self._bulletin.listeners += 1
        try:
            await super().__call__(scope, receive, send)
        finally:
            self._bulletin.listeners -= 1


@router.get("/stream", response_class=StreamingResponse, responses={200: {"content": {"text/event-stream": {}}}})
async def stream(
    request: Request, account: Asker, building: str | None = None, brief: bool = False
) -> StreamingResponse:
    """Server-sent events: `status` with a building's state whenever that changes, and `alive` every few seconds.

    With `brief`, a status holds only the building's id. So does `removed`, for a building that has left the server.
    """
    bulletin: Bulletin = request.app.state.bulletin

    def goes_on() -> bool:
        return not request.app.state.closing and request.state.credentials.account == account

    return Listener(bulletin, _events(bulletin, account.sees, building, goes_on, brief=brief))


async def _events(
    bulletin: Bulletin, sees: Callable[[str], bool], building: str | None, goes_on: Callable[[], bool], *, brief: bool
) -> AsyncIterator[str]:
    sent: dict[str, object] = {}
    for step in range(MOST_STEPS):
        if not goes_on():
            return
        await bulletin.look()
        marks = {building: bulletin.marks.get(building)} if building else bulletin.marks
        if marks != sent:
            for name in [name for name, mark in marks.items() if mark and mark != sent.get(name) and sees(name)]:
                if data := json.dumps({"id": name}) if brief else await bulletin.status(name):
                    yield f"event: status\ndata: {data}\n\n"
                await asyncio.sleep(0)  # a long portfolio must not keep the event loop to itself
            for name in [name for name, mark in sent.items() if mark and not marks.get(name) and sees(name)]:
                yield f"event: removed\ndata: {json.dumps({'id': name})}\n\n"
            sent = marks
        if step % ALIVE_EVERY == 0:
            yield f"retry: 1000\nevent: alive\ndata: {bulletin.alive}\n\n"
        await asyncio.sleep(STEP_S)
