"""This server's hold on its buildings, so that no two servers count one earthquake. With SQLite it holds them all."""

import logging
import os
import threading
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import NoReturn

import sqlalchemy as sql
from sqlalchemy.exc import DBAPIError

from hingewatch import Building
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.events.sites import Sites
from hingewatch_services.server.roster import Roster
from hingewatch_services.server.store import handed_waveforms, shares
from hingewatch_services.server.store.shares import TakenError

_log = logging.getLogger(__name__)


class Claims:
    """Its methods raise DBAPIError, and may then be called again."""

    def __init__(self, sites: Sites, engine: sql.Engine, server_id: str, url: str) -> None:
        """`url` is where the other servers find this one."""
        self.engine, self.server_id = engine, server_id
        self.has_claimed = False
        self.held: frozenset[str] = frozenset()
        self.rivals: Mapping[str, str] = {}
        """The buildings that it should watch and another server has as its own, each with that server's URL."""
        self._sites, self._url = sites, url
        self._left_behind: set[str] = set()
        """Those that its last run held, and this one did not begin with."""
        self._lock = threading.Lock()

    @contextmanager
    def transaction(self) -> Iterator[sql.Connection]:
        with self.engine.begin() as connection:
            if self.engine.name == "postgresql":
                shares.end_if_abandoned(connection)
            yield connection

    def claim_at_start(self, *, is_under_way: bool) -> None:
        """Before anything of the buildings is written. Those that a stand-in has leave the sites, until handed back.

        Raises TakenError. It does so for those too if the server `is_under_way`, as it may have counted something.
        """
        if self.engine.name != "postgresql":
            return
        with self._lock:
            with self.transaction() as connection:
                holders = shares.holders(connection, self.server_id, list(self._sites))
                if rival := next((one for one in holders if is_under_way or not one.stands_in), None):
                    raise TakenError(
                        f"{rival.building}: the server at {rival.url} watches it already. Give each its own --share or"
                        f" buildings; or stop that one, or wait {shares.GONE_AFTER_S} s if it has died"
                    )
                lent = {holder.building for holder in holders}
                own = {name: site.building for name, site in self._sites.items() if name not in lent}
                shares.arrive(connection, self.server_id, self._url)
                shares.take(connection, self.server_id, list(own.values()), stands_in=False)
                self._left_behind = shares.held_by(connection, self.server_id) - own.keys()
                shares.release(connection, self._left_behind)
            for name in lent:
                self._sites.discard(name)
            self.held, self.has_claimed = frozenset(own), True

    def take(self, buildings: Sequence[Building], *, stands_in: bool) -> list[Building]:
        """Those that it has got. It asks for its own back, where another stands in."""
        with self._lock:
            with self.transaction() as connection:
                holders = shares.holders(connection, self.server_id, [building.id for building in buildings])
                taken = {holder.building for holder in holders}
                free = [building for building in buildings if building.id not in taken]
                shares.take(connection, self.server_id, free, stands_in=stands_in)
                if not stands_in:
                    shares.ask_back(connection, self.server_id, [one.building for one in holders if one.stands_in])
                    self.rivals = {one.building: one.url for one in holders if not one.stands_in}
            self.held |= {building.id for building in free}
        return free

    def hand_back(self, site: Site) -> None:
        """Once all that this server wrote of it is stored."""
        with self._lock, self.transaction() as connection:
            self.held -= {site.building.id}
            handed_waveforms.hand_over(connection, site.building.id, site.live.archive, site.real_spans())
            shares.release(connection, [site.building.id])

    def take_in_waveforms(self, sites: Collection[Site]) -> None:
        """Those that a stand-in has left for them. On a full disk they wait for the next start."""
        with suppress(OSError), self.transaction() as connection:
            awaiting = handed_waveforms.awaiting(connection)
            for site in sites:
                if site.building.id in awaiting:
                    handed_waveforms.take_in(connection, site.building.id, site.live.archive)

    def forget(self, removed: Collection[str], roster: Roster, *, knows_all: bool) -> None:
        """Takes those off the listing, and all that no server has any longer. A bad file may hide any building."""
        with self._lock, self.transaction() as connection:
            self.held -= set(removed)
            whole = [building.id for building in roster.buildings] if knows_all and not roster.faults else None
            left = set() if roster.faults else self._left_behind - {building.id for building in roster.buildings}
            shares.forget(connection, self.server_id, {*removed, *left}, whole)

    def guard(self, connection: sql.Connection) -> None:
        """For a transaction of its buildings that was not begun with `transaction`."""
        if self.held:
            shares.end_if_abandoned(connection)
        self.require_held(connection)

    def require_held(self, connection: sql.Connection) -> None:
        """A server that was frozen, or cut off from the database, must not add to what its stand-in has written."""
        if self.held and (lost := shares.held_by_others(connection, self.server_id, self.held) & self.held):
            stop_at_once(f"{min(lost)}: another server took it over while this one was away")

    def leave(self) -> None:
        if self.has_claimed:
            with suppress(DBAPIError), self.transaction() as connection:
                shares.leave(connection, self.server_id)


def stop_at_once(why: str) -> NoReturn:
    """Where two servers would both count a building's earthquakes. This is as safe as a power cut."""
    _log.critical("%s. Stopping; start it again.", why)
    for handler in logging.getLogger().handlers:
        handler.flush()
    os._exit(2)
