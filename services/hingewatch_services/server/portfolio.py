"""All the buildings: this server's own, and those that other servers on the same PostgreSQL watch."""

import hashlib
import logging
import math
import os
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NoReturn

import sqlalchemy as sql
from pydantic import ValidationError
from sqlalchemy.exc import DBAPIError

from hingewatch import Building
from hingewatch.basics.catalogue import say
from hingewatch.basics.findings import worst
from hingewatch.basics.times import utc_time
from hingewatch.verdict.judgement import advice
from hingewatch_services.server.events.site import LiveStatus, Site, load_sites, unread_sites
from hingewatch_services.server.roster import Roster
from hingewatch_services.server.settings import Settings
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


def own_share(buildings: Iterable[Building], share: tuple[int, int] | None) -> list[Building]:
    number, servers = share or (1, 1)
    return [building for building in buildings if share_of(building.id, servers) == number]


@dataclass(frozen=True)
class Elsewhere:
    status: LiveStatus
    time_zone: str
    changed: float
    url: str | None
    """Of its server, while that runs."""


class Portfolio:
    def __init__(
        self, sites: Mapping[str, Site], roster: Roster, engine: sql.Engine, server_id: str, settings: Settings
    ) -> None:
        self._sites, self._roster, self._engine, self._server = sites, roster, engine, server_id
        self._data, self._knows_all = settings.data, bool(settings.share)
        self.shelved = unread_sites(own_share(roster.shelved, settings.share), self._data)
        """Those whose files have gone bad, as they last were. They are shown, and not watched."""
        self._elsewhere: dict[str, Elsewhere] = {}
        self._reported: dict[str, object] = {}
        self._read_at, self._rounds = -math.inf, 0
        self._has_claimed = self._has_enrolled = False

    def claim(self, url: str) -> None:
        """Before anything of the buildings is written. Raises DBAPIError or TakenError."""
        if self._engine.name != "postgresql":
            return
        with self._engine.begin() as connection:
            given_up = shares.claim(connection, self._server, url, [site.building for site in self._sites.values()])
            shares.release(connection, given_up)
            if self._roster.faults:  # any building that is missing may be that of a bad file
                for name, text in shares.statuses_of(connection, given_up).items():
                    _shelve_elsewhere(connection, name, text)
            else:
                whole = [building.id for building in self._roster.buildings] if self._knows_all else None
                shares.forget(connection, self._server, given_up, whole)
        self._has_claimed = True

    def leave(self) -> None:
        if self._has_claimed:
            with suppress(DBAPIError), self._engine.begin() as connection:
                shares.leave(connection, self._server)

    def read_shelved(self, engine: sql.Engine) -> None:
        """So that a red one stays red. Raises DBAPIError, and may then be called again."""
        for name, site in self.shelved.items():
            if not site.history.is_read:
                self.shelved[name] = _read_only(site.building, engine, self._data)

    def exchange(self) -> None:
        """Once a second, with the other servers."""
        if self._has_claimed:
            if not self._has_enrolled:
                self._enrol()
            self._report()
            self._read_others()

    @property
    def ids(self) -> list[str]:
        return sorted({*self._sites, *self.shelved, *self._elsewhere})

    def status(self, building_id: str) -> LiveStatus:
        if site := self._sites.get(building_id):
            return site.live_status()
        if site := self._on_the_shelf(building_id):
            return _as_shelved(site.building, site.live_status())
        status = self._elsewhere[building_id].status
        return status if self.url_of(building_id) else status.model_copy(update={"watched": "not"})

    def mark(self, building_id: str) -> object:
        """It differs whenever the building's state does."""
        if site := self._sites.get(building_id) or self._on_the_shelf(building_id):
            return site.changes, site.health.watched, site.history.is_read
        return (other := self._elsewhere.get(building_id)) and (other.changed, self.url_of(building_id))

    def time_zone(self, building_id: str) -> str:
        site = self._sites.get(building_id) or self._on_the_shelf(building_id)
        return site.building.time_zone if site else self._elsewhere[building_id].time_zone

    def url_of(self, building_id: str) -> str | None:
        """Of the other server that watches it, if that is known to run."""
        is_fresh = time.monotonic() - self._read_at < shares.GONE_AFTER_S
        return other.url if is_fresh and (other := self._elsewhere.get(building_id)) else None

    def site(self, building_id: str) -> Site | None:
        """Another server's is a copy, only to be read, and has neither waveforms nor sensors' health."""
        site = self._sites.get(building_id) or self._on_the_shelf(building_id)
        if site or not (other := self._elsewhere.get(building_id)):
            return site
        site = _copy(self._engine, self._data, building_id, other.changed)
        site.show_under_way(any(found.code == "under_way" for found in other.status.findings))
        return site

    def _on_the_shelf(self, building_id: str) -> Site | None:
        return None if self.url_of(building_id) else self.shelved.get(building_id)

    def _enrol(self) -> None:
        with self._engine.begin() as connection:
            take_turn(connection)
            shares.enrol(connection, self._server, map(_state, self._sites.values()))
            # A share whose server has never started must show as not watched, rather than not at all.
            listed = shares.known(connection)
            orphans = [one for one in self._roster.buildings if one.id not in listed]
            shares.enrol(connection, None, [_state(_read_only(one, self._engine, self._data)) for one in orphans])
        self._has_enrolled = True

    def _report(self) -> None:
        changed = {name: mark for name in self._sites if (mark := self.mark(name)) != self._reported.get(name)}
        self._rounds += 1
        heard = {
            name: site.health.last_data for name, site in self._sites.items() if self._rounds % _LAST_DATA_EVERY == 0
        }
        last_data = {name: moment.timestamp() for name, moment in heard.items() if moment}
        with self._engine.begin() as connection:
            shares.report(connection, self._server, {name: _state(self._sites[name])[1] for name in changed}, last_data)
        self._reported |= changed

    def _read_others(self) -> None:
        with reading(self._engine) as connection:
            rows = [row for row in shares.listing(connection) if row.server != self._server]
            news = [r.building for r in rows if getattr(self._elsewhere.get(r.building), "changed", 0) != r.changed]
            texts = shares.statuses_of(connection, news) if news else {}
        found = {}
        for row in rows:
            if row.building in self._sites:
                stop_at_once(f"{row.building}: another server took it over while this one was away")
            text = texts.get(row.building)
            try:
                status = LiveStatus.model_validate_json(text) if text else self._elsewhere[row.building].status
            except (ValidationError, KeyError):  # it is left out, so that the others still show
                continue
            status = status.model_copy(update={"last_data": row.last_data and utc_time(row.last_data)})
            found[row.building] = Elsewhere(status, row.time_zone, row.changed, row.url)
        self._elsewhere, self._read_at = found, time.monotonic()


def stop_at_once(why: str) -> NoReturn:
    """Where two servers would both count a building's earthquakes. This is as safe as a power cut."""
    _log.critical("%s. Stopping.", why)
    os._exit(2)


def _as_shelved(building: Building, status: LiveStatus) -> LiveStatus:
    verdict = worst([status.verdict, "unknown"])
    reasons = list(dict.fromkeys([say("maintenance.shelved"), *status.reasons]))
    changes = {"verdict": verdict, "advice": advice(building, verdict), "reasons": reasons, "watched": "not"}
    return status.model_copy(update=changes)


def _shelve_elsewhere(connection: sql.Connection, building_id: str, status: str) -> None:
    """For the other servers to show."""
    with suppress(ValidationError):  # they could not show it either
        building = shares.building_of(connection, building_id)
        shelved = _as_shelved(building, LiveStatus.model_validate_json(status))
        shares.enrol(connection, None, [(building, shelved.model_dump_json())])


def _read_only(building: Building, engine: sql.Engine, data: Path) -> Site:
    """A history that cannot be understood leaves the building unknown."""
    try:
        return load_sites([building], engine, data)[building.id]
    except DBAPIError:
        raise
    except Exception:
        return unread_sites([building], data)[building.id]


def _state(site: Site) -> tuple[Building, str]:
    return site.building, site.live_status().model_dump_json()


@lru_cache(32)
def _copy(engine: sql.Engine, data: Path, building_id: str, _changed: float) -> Site:
    with reading(engine) as connection:
        building = shares.building_of(connection, building_id)
    return _read_only(building, engine, data)
