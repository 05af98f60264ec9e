"""All the buildings: this server's own, and those that other servers on the same PostgreSQL watch."""

import json
import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import sqlalchemy as sql
from pydantic import ValidationError
from sqlalchemy.exc import DBAPIError

from hingewatch import Building
from hingewatch.basics.times import utc_time
from hingewatch_services.server.events.site import LiveStatus, Site, load_sites, unread_sites
from hingewatch_services.server.portfolio.claims import Claims
from hingewatch_services.server.portfolio.past import Past, WithPast
from hingewatch_services.server.roster import Roster
from hingewatch_services.server.store import shares
from hingewatch_services.server.store.database import reading, take_turn
from hingewatch_services.server.store.stretches import Stretch

_LAST_DATA_EVERY = 5


@dataclass(frozen=True)
class Elsewhere:
    status: LiveStatus
    past: Past
    time_zone: str
    changed: float
    url: str | None
    """Of its server, while that runs."""


class Portfolio:
    def __init__(self, sites: Mapping[str, Site], claims: Claims, roster: Callable[[], Roster], data: Path) -> None:
        self._sites, self._claims, self._roster, self._data = sites, claims, roster, data
        self._engine, self._server = claims.engine, claims.server_id
        self._elsewhere: dict[str, Elsewhere] = {}
        self._reported: dict[str, object] = {}
        self._reported_files: dict[str, Building] = {}
        self._read_at, self._rounds = -math.inf, 0
        self._has_listed_all = False

    def exchange(self) -> None:
        """Once a second, with the other servers."""
        if self._claims.has_claimed:
            self._report()
            if not self._has_listed_all:
                self._list_all()
            self._read_others()

    @property
    def ids(self) -> list[str]:
        return sorted({*self._sites, *self._elsewhere})

    def statuses(self, building_ids: Iterable[str]) -> list[LiveStatus]:
        """Leaving out any that has just been removed."""
        return [status for name in building_ids if (status := self._status(name))]

    def status(self, site: Site) -> LiveStatus:
        return site.with_condition(self._status(site.building.id) or site.live_status())

    def mark(self, building_id: str) -> object:
        """It differs whenever the building's state does."""
        if site := self._sites.get(building_id):
            return id(site), site.changes, site.health.watched, site.unfit, site.history.is_read
        return (other := self._elsewhere.get(building_id)) and (other.changed, self.url_of(building_id))

    def time_zone(self, building_id: str) -> str:
        if site := self._sites.get(building_id):
            return site.building.time_zone
        return other.time_zone if (other := self._elsewhere.get(building_id)) else "UTC"

    def past(self, building_id: str) -> Past:
        if site := self._sites.get(building_id):
            return _past_of(site)
        return other.past if (other := self._elsewhere.get(building_id)) else Past()

    def stretches(self, building_id: str) -> Sequence[Stretch]:
        """In which it was watched, up to now. They grow without changing its mark."""
        if site := self._sites.get(building_id):
            return site.live.coverage.stretches
        return other.past.stretches_by(other.status.last_data) if (other := self._elsewhere.get(building_id)) else ()

    def url_of(self, building_id: str) -> str | None:
        """Of the other server that watches it, if that is known to run."""
        if building_id in self._sites:
            return None
        is_fresh = time.monotonic() - self._read_at < shares.GONE_AFTER_S
        return other.url if is_fresh and (other := self._elsewhere.get(building_id)) else None

    def site(self, building_id: str) -> Site | None:
        """Another server's is a copy, only to be read, and has neither waveforms nor sensors' health."""
        site = self._sites.get(building_id)
        if site or not (other := self._elsewhere.get(building_id)):
            return site
        site = _copy(self._engine, self._data, building_id, other.changed)
        site.show_under_way(any(found.code == "under_way" for found in other.status.findings))
        return site

    def _status(self, building_id: str) -> LiveStatus | None:
        if site := self._sites.get(building_id):
            return site.live_status()
        if not (other := self._elsewhere.get(building_id)):
            return None
        return other.status if self.url_of(building_id) else other.status.unwatched_now()

    def _list_all(self) -> None:
        """A share whose server has never started must show as not watched, rather than not at all."""
        with self._claims.transaction() as connection:
            take_turn(connection)
            listed = shares.known(connection) | set(self._sites)
            unlisted = [
                _read_only(one, self._engine, self._data) for one in self._roster().buildings if one.id not in listed
            ]
            shares.enrol(connection, None, [(site.building, _as_reported(site)) for site in unlisted])
        self._has_listed_all = True

    def _report(self) -> None:
        self._rounds += 1
        sites = {name: site for name, site in self._sites.items() if name in self._claims.held}
        marks = {name: self.mark(name) for name in sites}
        files = {name: site.building for name, site in sites.items()}
        changed = [name for name in sites if marks[name] != self._reported.get(name)]
        statuses = {name: _as_reported(sites[name]) for name in changed}
        heard = {name: site.health.last_data for name, site in sites.items() if self._rounds % _LAST_DATA_EVERY == 0}
        last_data = {name: moment.timestamp() for name, moment in heard.items() if moment}
        with self._claims.transaction() as connection:
            self._claims.require_held(connection)
            for name, building in files.items():
                if building is not self._reported_files.get(name):
                    shares.revise(connection, self._server, building)
            shares.report(connection, self._server, statuses, last_data)
        self._reported, self._reported_files = marks, files

    def _read_others(self) -> None:
        with reading(self._engine) as connection:
            listed = shares.listing(connection)
            rows = [row for row in listed if row.server != self._server or row.building not in self._sites]
            news = [r.building for r in rows if getattr(self._elsewhere.get(r.building), "changed", 0) != r.changed]
            texts = shares.statuses_of(connection, news) if news else {}
        found = {}
        for row in rows:
            text = texts.get(row.building)
            try:
                status = LiveStatus.model_validate_json(text) if text else self._elsewhere[row.building].status
                past = WithPast.model_validate_json(text).past if text else self._elsewhere[row.building].past
            except (ValidationError, KeyError):  # it is left out, so that the others still show
                continue
            status = status.model_copy(update={"last_data": row.last_data and utc_time(row.last_data)})
            url = None if row.server == self._server else row.url  # it is on its way in or out
            found[row.building] = Elsewhere(status, past, row.time_zone, row.changed, url)
        self._elsewhere, self._read_at = found, time.monotonic()


def _past_of(site: Site) -> Past:
    heard = None if site.health.watched == "not" else site.health.last_data
    return Past.of(site.history, site.live.coverage.stretches, heard)


def _as_reported(site: Site) -> str:
    status = site.live_status().model_dump(mode="json")  # first, so that the past is never the older of the two
    return json.dumps(status | {"past": _past_of(site).model_dump(mode="json")})


def _read_only(building: Building, engine: sql.Engine, data: Path) -> Site:
    """A history that cannot be understood leaves the building unknown."""
    try:
        return load_sites([building], engine, data)[building.id]
    except DBAPIError:
        raise
    except Exception:
        return unread_sites([building], data)[building.id]


@lru_cache(32)
def _copy(engine: sql.Engine, data: Path, building_id: str, _changed: float) -> Site:
    with reading(engine) as connection:
        building = shares.building_of(connection, building_id)
    return _read_only(building, engine, data)
