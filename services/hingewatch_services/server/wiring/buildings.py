"""Keeping what a server watches in line with its building files, and with the other servers that live."""

import logging
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from sqlalchemy.exc import DBAPIError, TimeoutError

from hingewatch import Building
from hingewatch_edge.check_outcomes import Outcome
from hingewatch_services.server.events.site import Site, unread_sites
from hingewatch_services.server.events.sites import Sites
from hingewatch_services.server.health import notices
from hingewatch_services.server.health.phrases import some
from hingewatch_services.server.parts import Parts
from hingewatch_services.server.portfolio.assignment import Vacancies, own_share
from hingewatch_services.server.portfolio.claims import Claims, stop_at_once
from hingewatch_services.server.roster import Roster
from hingewatch_services.server.store import shares
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.wiring.messaging import Messaging

_log = logging.getLogger(__name__)


class BuildingKeeper:
    """`keep` is for one thread. What cannot be done at once is done in a later round."""

    def __init__(
        self, parts: Parts, sites: Sites, filed: Sites, claims: Claims, messaging: Messaging, url: str
    ) -> None:
        """`filed` are those whose packets are stored: the `sites`, and own ones for which another server stands in."""
        self._parts, self._sites, self._filed, self._claims = parts, sites, filed, claims
        self._messaging, self._url = messaging, url
        self._vacancies = Vacancies(claims.server_id)
        self._roster = Roster([])
        self._all: dict[str, Building] = {}
        self._own: dict[str, Building] = {}
        self._disowned: set[str] = set()
        self._to_hand_back: list[Site] = []
        self._listed_roster: Roster | None = None
        """The one that the other servers' listing was last tidied for."""
        self._read_roster()

    def keep(self) -> None:
        self._read_roster()
        for name, site in self._filed.items():
            if name not in self._all:
                self._parts.intake.between_batches(partial(self._remove, site))
            elif name in self._sites and site.building is not self._all[name]:
                self._parts.intake.between_batches(partial(self._take_up, site, self._all[name]))
        for name in self._disowned:
            if name in self._filed and name in self._all:  # its file came back before it had left
                self._messaging.listen_to(name)
        self._disowned = {name for name in self._disowned if name in self._filed and name not in self._all}
        if not self._claims.has_claimed:
            self._add(self._unwatched_of_its_own())
            return
        try:
            self._keep_with_the_others()
        except (DBAPIError, TimeoutError):  # a new building is not to wait for the database
            self._add([one for one in self._unwatched_of_its_own() if one.id not in self._parts.portfolio.ids])
            raise

    def outcomes(self) -> Iterator[Outcome]:
        faults = [(fault, f"Correct {path}.") for path, fault in self._roster.faults.items()]
        for name, url in self._claims.rivals.items():
            if name in self._own and name not in self._sites:
                faults.append((f"{name}: the server at {url} watches it already", f"Give {name} to one server only."))
        if not self._all:
            faults.append(("there is no building file", "Add one, or stop the server."))
        yield from (Outcome("buildings", "failed", *fault) for fault in faults)
        if not faults:
            yield Outcome("buildings", "ok", f"{len(self._sites)} watched here")
        if of_others := [name for name in self._sites if name in self._all and name not in self._own]:
            found = f"this server stands in for that of {some(of_others)}"
            yield Outcome("shares", "warning", found, "Start the server of that share, which takes them back.")

    def _read_roster(self) -> None:
        if (roster := self._parts.roster()) is self._roster:
            return
        for fault in roster.faults.values():
            if fault not in self._roster.faults.values():
                _log.error("%s", fault)
        self._all = {building.id: building for building in roster.buildings}
        self._own = {building.id: building for building in own_share(roster.buildings, self._parts.settings.share)}
        self._roster = roster

    def _unwatched_of_its_own(self) -> list[Building]:
        leaving = {site.building.id for site in self._to_hand_back}
        return [one for name, one in self._own.items() if name not in self._sites and name not in leaving]

    def _keep_with_the_others(self) -> None:
        claims, settings = self._claims, self._parts.settings
        unclaimed = [site.building for name, site in self._sites.items() if name not in claims.held]
        if unclaimed and claims.take(unclaimed, stands_in=False) != unclaimed:
            stop_at_once("a building that was added while the database was away is another server's")
        if wanted := self._unwatched_of_its_own():
            self._add(claims.take(wanted, stands_in=False))
        if settings.share and settings.broker:
            self._stand_in()
        removed = [name for name in claims.held if name not in self._all and name not in self._sites]
        if removed or self._listed_roster is not self._roster:
            claims.take_in_waveforms(self._sites.values() if self._listed_roster is None else ())
            claims.forget(removed, self._roster, knows_all=bool(settings.share))
            self._listed_roster = self._roster

    def _stand_in(self) -> None:
        with reading(self._claims.engine) as connection:
            due = self._vacancies.due_here(connection, self._all.keys() - self._own.keys()) - set(self._sites)
            asked_back = shares.asked_back(connection, self._claims.server_id)
        if due and self._parts.connection.is_up:
            self._add(self._claims.take([self._all[name] for name in sorted(due)], stands_in=True))
        for name, site in self._sites.items():
            if name in asked_back:
                self._parts.intake.between_batches(partial(self._let_go_for_its_own_server, site))
        while self._to_hand_back and self._parts.monitor.writes.wait_until_stored():
            self._claims.hand_back(self._to_hand_back[0])
            _log.warning("%s: is handed back to its own server", self._to_hand_back.pop(0).building.id)

    def _add(self, buildings: list[Building]) -> None:
        if not buildings:
            return
        parts = self._parts
        new = unread_sites([building for building in buildings if building.id not in self._filed], parts.settings.data)
        sites = [new.get(building.id) or self._filed[building.id] for building in buildings]
        if parts.monitor.writes.is_open and not parts.monitor.writes.problem:
            with suppress(Exception):  # it is watched all the same; the database's keeper tries again, and says why
                self._claims.take_in_waveforms(sites)
                for site in sites:
                    parts.monitor.read_history(parts.monitor.engine, site)
        parts.outbox.serve([building.id for building in buildings])
        parts.intake.between_batches(partial(self._begin, sites))

    def _begin(self, sites: list[Site]) -> None:
        for site in sites:
            if site.building.id not in self._own:
                site.live.take_over(time.monotonic())
            self._filed.add(site)
            self._sites.add(site)
            self._messaging.listen_to(site.building.id)
            self._messaging.retained.renew(site)
            how = "from now on" if site.building.id in self._own else "in place of a server that is gone"
            _log.warning("%s: is watched here %s", site.building.id, how)

    def _take_up(self, site: Site, building: Building) -> None:
        has_changed = building != site.building
        if self._parts.monitor.take_up(site, building) and has_changed:
            _log.warning("%s: its changed file is in use from now on", building.id)

    def _remove(self, site: Site) -> None:
        """An earthquake under way is assessed as far as it got."""
        name = site.building.id
        self._messaging.disown(name)
        self._disowned.add(name)
        if name not in self._sites:
            self._filed.discard(name)
        elif self._let_go(site):
            self._parts.outbox.stop_repeating([name])
            self._parts.outbox.post(notices.of_removal(site.building, self._url))
            self._messaging.retained.end(site)
            _log.warning("%s: is no longer watched, as its file has been removed", name)

    def _let_go_for_its_own_server(self, site: Site) -> None:
        if self._let_go(site):
            self._messaging.disown(site.building.id)
            self._parts.outbox.hand_over([site.building.id])
            self._to_hand_back.append(site)

    def _let_go(self, site: Site) -> bool:
        """An earthquake has its final verdict first."""
        name = site.building.id
        self._parts.reporter.logbook.save(name)
        if self._parts.lookout.look_at(site) or not self._parts.monitor.let_go(site):
            return False
        self._sites.discard(name)
        self._filed.discard(name)
        return True
