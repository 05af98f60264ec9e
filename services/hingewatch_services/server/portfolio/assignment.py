"""Which buildings this server should watch: those of its share, and a dead server's for as long as it is dead."""

import hashlib
import math
import time
from collections.abc import Collection, Iterable

import sqlalchemy as sql

from hingewatch import Building
from hingewatch_services.server.store import shares

STAND_IN_AFTER_S = 20
"""Of seeing a building without a server. A restart is over by then, and all have found a database that was away."""
_NEXT_IN_LINE_S, _MOST_IN_LINE = 4, 3
"""The first in line may lack the building's file, or its broker."""
_UNBROKEN_S = 10


def share_of(building_id: str, servers: int) -> int:
    """From 1. One more server takes buildings from each of the others, and no other building moves.

    >>> [share_of(name, 3) for name in ("head-office", "annex", "depot")]
    [2, 1, 3]
    """
    return max(range(1, servers + 1), key=lambda share: _lot(share, building_id))


def own_share(buildings: Iterable[Building], share: tuple[int, int] | None) -> list[Building]:
    number, servers = share or (1, 1)
    return [building for building in buildings if share_of(building.id, servers) == number]


def _lot(server: object, building_id: str) -> bytes:
    return hashlib.sha256(f"{server} {building_id}".encode()).digest()


class Vacancies:
    """The other shares' buildings that no server watches. A hash of the ids spreads them over the running servers."""

    def __init__(self, server_id: str) -> None:
        self._server = server_id
        self._since: dict[str, float] = {}
        self._looked_at = -math.inf

    def due_here(self, connection: sql.Connection, of_others: Collection[str]) -> set[str]:
        vacant = set(of_others) - shares.watched(connection)
        living = shares.running(connection)
        now = time.monotonic()
        earlier = self._since if now - self._looked_at < _UNBROKEN_S else {}
        self._since, self._looked_at = {name: earlier.get(name, now) for name in vacant}, now
        return {name for name, since in self._since.items() if now - since >= self._wait_s(name, living)}

    def _wait_s(self, building_id: str, living: list[str]) -> float:
        ahead = sum(_lot(other, building_id) > _lot(self._server, building_id) for other in living)
        return STAND_IN_AFTER_S + _NEXT_IN_LINE_S * min(ahead, _MOST_IN_LINE)
