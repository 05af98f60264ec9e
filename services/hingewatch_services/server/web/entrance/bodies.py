"""A request's body: how large and how slow it may be, and what JSON no route should have to meet."""

import asyncio
import json
import math
import re
from contextlib import suppress

from fastapi import HTTPException, Request
from starlette.types import Message

_SILENCE_S = 20
_SLOWEST_BYTES_A_SECOND = 100_000
_LINGERING_S = 30
_DEEPEST = 20
_NO_TEXT = re.compile("[\0\ud800-\udfff]")


class Body:
    """Nothing is read until it is asked for."""

    def __init__(self, request: Request, most_bytes: int, too_large: str) -> None:
        self._receive, self._most_bytes, self._too_large = request.receive, most_bytes, too_large
        self._stated = int(request.headers.get("content-length", 0))
        self.is_unread = bool(self._stated) or "transfer-encoding" in request.headers
        self._read, self._began = 0, math.inf
        self._held: Message | None = None

    def require_stated_size(self) -> None:
        if self._stated > self._most_bytes:
            raise HTTPException(413, self._too_large)

    async def hold(self) -> bytes:
        """Reads it whole. `receive` will give it again."""
        parts = [(await self.receive()).get("body", b"")]
        while self.is_unread:
            parts.append((await self.receive()).get("body", b""))
        content = b"".join(parts)
        self._held = {"type": "http.request", "body": content}
        return content

    async def receive(self) -> Message:
        if self._held:
            message, self._held = self._held, None
            return message
        if not self.is_unread:
            return await self._receive()
        now = asyncio.get_running_loop().time()
        self._began = min(self._began, now)
        due = min(now, self._began + self._read / _SLOWEST_BYTES_A_SECOND) + _SILENCE_S
        try:
            async with asyncio.timeout_at(due):
                message = await self._next()
        except TimeoutError:
            raise HTTPException(408, "The request came too slowly.") from None
        if message["type"] == "http.disconnect":
            raise HTTPException(400, "The request broke off.")
        self._read += len(message.get("body", b""))
        if self._read > self._most_bytes:
            raise HTTPException(413, self._too_large)
        return message

    async def linger(self) -> None:
        """After a refusal. Hanging up on a sender would hide the answer from it, so the rest is dropped for a while."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_LINGERING_S):
                while self.is_unread:
                    await asyncio.wait_for(self._next(), 1)
                    await asyncio.sleep(0.005)  # so that dropping it takes little of the server's time

    async def _next(self) -> Message:
        message = await self._receive()
        self.is_unread = message.get("more_body", False)
        return message


def require_sane_json(content: bytes) -> None:
    try:
        _check(json.loads(content), "", 0)
    except (json.JSONDecodeError, UnicodeError) as error:
        raise HTTPException(422, f"The body is not valid JSON: {error}") from None
    except RecursionError:
        raise HTTPException(422, "The body is nested too deeply.") from None
    except ValueError:
        raise HTTPException(422, "The body holds a number with too many digits.") from None


def _check(value: object, place: str, depth: int) -> None:
    if depth > _DEEPEST:
        raise RecursionError
    if isinstance(value, dict):
        for key, item in value.items():
            _check(key, place, depth + 1)
            _check(item, f"{place}{key[:50]}: ", depth + 1)
    elif isinstance(value, list):
        for item in value:
            _check(item, place, depth + 1)
    elif isinstance(value, str) and (found := _NO_TEXT.search(value)):
        raise HTTPException(422, f"{place}holds U+{ord(found[0]):04X}, which is not text")
    elif isinstance(value, int | float) and not abs(value) < 2**63:
        raise HTTPException(422, f"{place}expected a finite number of at most 18 digits")
