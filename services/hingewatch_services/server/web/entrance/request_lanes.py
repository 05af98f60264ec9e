"""Each kind of request waits in a lane of its own, so that a crowd of one kind holds up no other."""

import asyncio
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from fastapi import HTTPException

MOST_IN_ALL = 560
"""Each holds a connection. With the streams they must leave one for /healthz."""
_OWN_PLACES = 8
"""So many may wait in each lane, however full the others are."""


def too_many(retry_after_s: int, detail: str = "") -> HTTPException:
    detail = detail or f"The server has too many requests of this kind. Try again in {retry_after_s} s."
    return HTTPException(429, detail, {"Retry-After": str(retry_after_s)})


@dataclass
class Lane:
    requests: str
    """A pattern for the method and the path."""
    at_once: int
    most_waiting: int
    longest_wait_s: float
    retry_after_s: int
    has_shared_place: Callable[[], bool] = field(default=lambda: True, init=False)
    _present: int = field(default=0, init=False)

    def __post_init__(self) -> None:
        self._places = asyncio.Semaphore(self.at_once)

    @property
    def own_places(self) -> int:
        return self.at_once + min(self.most_waiting, _OWN_PLACES)

    @property
    def shared_places_taken(self) -> int:
        return max(0, self._present - self.own_places)

    async def enter(self) -> None:
        is_full = self._present >= self.at_once + self.most_waiting
        if is_full or (self._present >= self.own_places and not self.has_shared_place()):
            raise too_many(self.retry_after_s)
        self._present += 1
        try:
            async with asyncio.timeout(self.longest_wait_s):
                await self._places.acquire()
        except TimeoutError:
            self._present -= 1
            raise too_many(self.retry_after_s) from None

    def leave(self) -> None:
        self._present -= 1
        self._places.release()


class Lanes:
    """Together they let in fewer than the 40 threads that the routes run on, so no lane waits for another's.

    More at once would gain nothing: the threads share one interpreter, with each other and with the intake.
    """

    def __init__(self) -> None:
        building, event = "(/api/v1)?/buildings/[^/]+", "/events/[^/]+"
        files = r"/static/.*|/manifest\.webmanifest|/service-worker\.js|/offline"
        # The requests; how many run at once, and how many may wait; the longest wait and the Retry-After, in seconds.
        # A request goes to the first lane that it matches.
        self.all = (
            Lane("POST /upload", 1, 4, 120, 30),
            Lane(rf"\w+ {building}/reassess.*", 1, 4, 120, 30),
            Lane(f"POST {building}/commissioning", 1, 4, 120, 30),
            Lane("GET /buildings/[^/]+/commissioning.*", 1, 16, 60, 10),
            Lane(f"GET (/buildings/[^/]+{event}|/uploads/[^/]+)/charts/.+", 1, 64, 60, 2),
            Lane(f"GET {building}{event}/what-if.*", 1, 8, 60, 10),
            Lane(f"GET (/buildings/[^/]+{event}/.+|/uploads/[^/]+/.+|{building}{event}/waveforms)", 2, 12, 60, 10),
            Lane(f"GET (/buildings/[^/]+{event}|/uploads/[^/]+)", 2, 32, 60, 5),
            Lane(rf"\w+ {building}/monthly.*", 1, 16, 60, 10),
            Lane(f"GET {building}/(trend|refinement)", 1, 32, 60, 5),
            Lane(f"POST {building}/acknowledge", 2, 32, 30, 2),
            Lane(f"PUT {building}/walk-rounds/.*", 2, 32, 120, 10),
            Lane(rf"\w+ {building}/(walk-round.*|photos/.*)", 2, 250, 30, 2),
            Lane(f"GET {building}/notice\\.pdf", 1, 16, 60, 10),
            Lane("POST /a/.*", 1, 64, 30, 2),
            Lane(r"\w+ /a/.*", 2, 250, 30, 2),
            Lane("GET /lobby/.*", 2, 250, 5, 2),
            Lane("POST /sign-(in|out)", 2, 32, 30, 2),
            Lane("POST .*", 2, 32, 30, 2),
            Lane("GET (/metrics|/api/v1/diagnosis)", 2, 8, 30, 2),
            Lane(f"GET (/|{building}|/sign-in|{files}|/api/v1/stream)", 3, 250, 30, 2),
            Lane("GET (/api/v1)?/earthquakes.*", 1, 250, 30, 2),
            Lane("GET /tiles/.*", 1, 250, 30, 2),
            Lane(".*", 2, 64, 30, 2),
        )
        shared = MOST_IN_ALL - sum(lane.own_places for lane in self.all)
        for lane in self.all:
            lane.has_shared_place = lambda: sum(each.shared_places_taken for each in self.all) < shared

    def of(self, method: str, path: str) -> Lane:
        # The router lets a path end in a line break, too.
        request = f"{method} {path}".rstrip("\n")
        return next(lane for lane in self.all if re.fullmatch(lane.requests, request, re.DOTALL))
