"""All the buildings: this server's own, and those that other servers on the same PostgreSQL watch."""

import hashlib
import logging
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import sqlalchemy as sql

from hingewatch import Building
from hingewatch.basics.times import utc_time
from hingewatch_services.server.events.site import LiveStatus, Site, load_sites
from hingewatch_services.server.periodic import every
from hingewatch_services.server.store import shares
from hingewatch_services.server.store.database import reading, take_turn

_log = logging.getLogger(__name__)

_LAST_DATA_EVERY = 5


def share_of(building_id: str, servers: int) -> int:
    """From 1. One more server takes buildings from each of the others, and no other building moves.

    >>> [share_of(name, 3) for name in ("head-office", "annex", "depot")]
    [2, 1, 3]
    """
    return max(range(1, servers + 1), key=lambda share: hashlib.sha256(f"{share} {building_id}".encode()).digest())


@dataclass(frozen=True)
class Elsewhere:
    status: LiveStatus
    time_zone: str
    changed: float
    url: str | None
    """Of its server, while that runs."""


class Portfolio:
    def __init__(self, sites: Mapping[str, Site], engine: sql.Engine, server_id: str, data: Path) -> None:
        self._sites, self._engine, self._server, self._data = sites, engine, server_id, data
        self._elsewhere: dict[str, Elsewhere] = {}
        self._reported: dict[str, object] = {}
        self._read_at, self._rounds = 0.0, 0

    @contextmanager
    def exchanging(self, whole: Sequence[Building]) -> Iterator[None]:
        """`whole` is every building that this server was given."""
        if self._engine.name != "postgresql":
            yield
            return
        with self._engine.begin() as connection:
            take_turn(connection)
            shares.enrol(connection, self._server, map(_state, self._sites.values()))
            # A share whose server has never started must show as not watched, rather than not at all.
            listed = shares.known(connection)
            orphans = load_sites([one for one in whole if one.id not in listed], self._engine, self._data)
            shares.enrol(connection, None, map(_state, orphans.values()))
        self._exchange()
        with every(1, self._exchange, "exchanging states with the other servers"):
            yield

    @property
    def ids(self) -> list[str]:
        return sorted([*self._sites, *self._elsewhere])

    def status(self, building_id: str) -> LiveStatus:
        if not (other := self._elsewhere.get(building_id)):
            return self._sites[building_id].live_status()
        return other.status if self.url_of(building_id) else other.status.model_copy(update={"watched": "not"})

    def mark(self, building_id: str) -> object:
        """It differs whenever the building's state does."""
        if other := self._elsewhere.get(building_id):
            return other.changed, self.url_of(building_id)
        return (site := self._sites.get(building_id)) and (site.changes, site.health.watched)

    def time_zone(self, building_id: str) -> str:
        other = self._elsewhere.get(building_id)
        return other.time_zone if other else self._sites[building_id].building.time_zone

    def url_of(self, building_id: str) -> str | None:
        """Of the other server that watches it, if that is known to run."""
        is_fresh = time.monotonic() - self._read_at < shares.GONE_AFTER_S
        return other.url if is_fresh and (other := self._elsewhere.get(building_id)) else None

    def site(self, building_id: str) -> Site | None:
        """Another server's is a copy, only to be read, and has neither waveforms nor sensors' health."""
        if not (other := self._elsewhere.get(building_id)):
            return self._sites.get(building_id)
        site = _copy(self._engine, self._data, building_id, other.changed)
        site.show_under_way(any(found.code == "under_way" for found in other.status.findings))
        return site

    def _exchange(self) -> None:
        changed = {name: mark for name in self._sites if (mark := self.mark(name)) != self._reported.get(name)}
        self._rounds += 1
        heard = {
            name: site.health.last_data for name, site in self._sites.items() if self._rounds % _LAST_DATA_EVERY == 0
        }
        last_data = {name: moment.timestamp() for name, moment in heard.items() if moment}
        with self._engine.begin() as connection:
            shares.report(connection, self._server, {name: _state(self._sites[name])[1] for name in changed}, last_data)
        self._reported |= changed
        self._read_others()

    def _read_others(self) -> None:
        with reading(self._engine) as connection:
            rows = [row for row in shares.listing(connection) if row.server != self._server]
            news = [r.building for r in rows if getattr(self._elsewhere.get(r.building), "changed", 0) != r.changed]
            texts = shares.statuses_of(connection, news) if news else {}
        found = {}
        for row in rows:
            if row.building in self._sites:  # both would count its earthquakes; this is as safe as a power cut
                _log.critical("%s: another server took it over while this one was away. Stopping.", row.building)
                os._exit(2)
            text = texts.get(row.building)
            status = LiveStatus.model_validate_json(text) if text else self._elsewhere[row.building].status
            status = status.model_copy(update={"last_data": row.last_data and utc_time(row.last_data)})
            found[row.building] = Elsewhere(status, row.time_zone, row.changed, row.url)
        self._elsewhere, self._read_at = found, time.monotonic()


def _state(site: Site) -> tuple[Building, str]:
    return site.building, site.live_status().model_dump_json()


@lru_cache(32)
def _copy(engine: sql.Engine, data: Path, building_id: str, _changed: float) -> Site:
    with reading(engine) as connection:
        building = shares.building_of(connection, building_id)
    return load_sites([building], engine, data)[building_id]
