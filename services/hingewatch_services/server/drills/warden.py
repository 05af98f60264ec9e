"""Starting and ending drills. Any server may ask for one; the server that watches the building sends it."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from typing import Literal, Self

import sqlalchemy as sql

from hingewatch import Building
from hingewatch.basics.findings import severity
from hingewatch_services.server.alerts.log import latest_verdict_alert
from hingewatch_services.server.alerts.message import drill_notice
from hingewatch_services.server.alerts.notice import Notice
from hingewatch_services.server.alerts.outbox import Outbox
from hingewatch_services.server.drills import plans
from hingewatch_services.server.drills.log import OPEN, Drill, State, ending, load_drills, move_on, noting_its_alert
from hingewatch_services.server.drills.schedule import PUT_OFF_BY, Practised
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.periodic import every
from hingewatch_services.server.store.database import reading, take_turn
from hingewatch_services.server.store.drills import drills
from hingewatch_services.server.store.writes import Writes

Hindrance = Literal["shaking", "awaits_verdict", "unanswered", "shut", "running"]
LASTS_S = 30 * 60
"""Unless it is ended sooner. Long enough to leave a building and be counted."""
_CLOCKS_APART_S = _ASKED_FOR_S = 60


class HinderedError(Exception):
    def __init__(self, hindrance: Hindrance) -> None:
        self.hindrance = hindrance


class Warden:
    def __init__(
        self, sites: Mapping[str, Site], writes: Writes, outbox: Outbox, url: str, now: Callable[[], float] = time.time
    ) -> None:
        self._sites, self._writes, self._outbox, self._url, self.now = sites, writes, outbox, url, now
        self._engine = writes.engine
        self._running: dict[str, Drill] = {}
        self._before: dict[int, BuildingStatus] = {}
        """The real state at the start of each drill that runs here."""
        self._ended: set[int] = set()
        """Those that the database may still have as running."""
        self._exchanging, self._ending = threading.Lock(), threading.Lock()

    @contextmanager
    def on_duty(self) -> Iterator[Self]:
        with (
            every(0.5, self.give_way, "ending drills"),
            every(1, self.exchange, "reading the drills"),
            every(10, self.start_what_is_due, "starting scheduled drills"),
        ):
            yield self

    def running(self, building_id: str) -> Drill | None:
        """It waits for nothing."""
        drill = self._running.get(building_id)
        return drill if drill and drill.id not in self._ended and self._is_within(drill, LASTS_S) else None

    def notice(self, building: Building, practised: Practised) -> Notice:
        return drill_notice(building, practised, self.now(), f"{self._url}/buildings/{building.id}")

    def hindrance(self, status: BuildingStatus) -> Hindrance | None:
        """Why no drill may start now."""
        if status.shaking:
            return "shaking"
        if not status.final:
            return "awaits_verdict"
        self._writes.wait_until_stored()
        alert = latest_verdict_alert(self._engine, status.id)
        if alert and alert.needs_an_answer(status.decision):
            return "unanswered"
        if status.decision == "closed" or (status.verdict == "red" and not status.decision):
            return "shut"
        return "running" if self.running(status.id) else None

    def start(self, status: BuildingStatus, practised: Practised, who: str) -> Drill:
        """Raises HinderedError."""
        if hindrance := self.hindrance(status):
            raise HinderedError(hindrance)
        with self._engine.begin() as connection:
            take_turn(connection)
            if self._open_ones(connection, status.id):
                raise HinderedError("running")
            drill_id = self._add(connection, status.id, practised, "asked", who)
        self.exchange()
        self._writes.wait_until_stored()
        with reading(self._engine) as connection:
            return load_drills(connection, drills.c.id == drill_id)[0]

    def end(self, building_id: str) -> None:
        with self._engine.begin() as connection:
            connection.execute(drills.update().filter_by(building=building_id, state="asked").values(state="unsent"))
            connection.execute(drills.update().filter_by(building=building_id, state="running").values(state="over"))
        self.exchange()

    def give_way(self) -> None:
        """To anything real, and to the clock. It does not wait for the database."""
        for name, drill in self._running.items():
            if not (site := self._sites.get(name)) or not site.history.is_read:
                continue
            if _is_real(site.status, self._before.setdefault(drill.id, site.status)):
                self._end_here(drill, "cut_short")
            elif not self._is_within(drill, LASTS_S):
                self._end_here(drill, "over")

    def exchange(self) -> None:
        """Sends what was asked of this server, and learns what has been started or ended at any."""
        if not self._writes.is_open:
            return
        with self._exchanging:
            with reading(self._engine) as connection:
                found = load_drills(connection, drills.c.state.in_(OPEN))
            running = {drill.building: drill for drill in reversed(found) if drill.state == "running"}
            for name, drill in self._running.items():
                if name not in running or running[name].id != drill.id:
                    self._end_here(drill, "over")
                    self._before.pop(drill.id, None)
            self._running = running
            for drill in found:
                if drill.state == "asked" and (site := self._sites.get(drill.building)):
                    self._send(site, drill)

    def start_what_is_due(self) -> None:
        if not self._writes.is_open:
            return
        with reading(self._engine) as connection:
            due = list(self._due(connection))
        for site, practised, occasion in due:
            self._take_up(site, practised, occasion)
        if due:
            self.exchange()

    def _due(self, connection: sql.Connection) -> Iterator[tuple[Site, Practised, datetime]]:
        for name, plan in plans.load_plans(connection).items():
            site = self._sites.get(name)
            if not site or not site.history.is_read:
                continue
            occasion = plan.due(self.now(), site.building.time_zone)
            if occasion and not plans.was_taken_up(connection, name, occasion):
                yield site, plan.schedule.practised, occasion

    def _take_up(self, site: Site, practised: Practised, occasion: datetime) -> None:
        name, hindrance = site.building.id, self.hindrance(site.status)
        with self._engine.begin() as connection:
            take_turn(connection)
            if plans.was_taken_up(connection, name, occasion):
                return
            state: State = "put_off" if hindrance or self._open_ones(connection, name) else "asked"
            self._add(connection, name, practised, state, "", occasion)
            if state == "put_off":
                plans.put_off(connection, name, occasion + PUT_OFF_BY)

    def _send(self, site: Site, asked: Drill) -> None:
        """It is marked first, so that it is never sent twice."""
        before = site.status
        may_go = self._is_within(asked, _ASKED_FOR_S) and not self.hindrance(before)
        with self._engine.begin() as connection:
            is_ours = move_on(connection, asked, "running" if may_go else "unsent")
        if not (may_go and is_ours):
            return
        drill = asked.model_copy(update={"state": "running"})
        notice = self.notice(site.building, asked.practised)
        with site.writing:  # so that it cannot come after a real alert
            if _is_real(site.status, before):
                self._writes.add(ending(drill, "unsent"))
                return
            self._outbox.post(notice)
            self._writes.add(noting_its_alert(drill))
        self._before[drill.id] = before
        self._running = self._running | {drill.building: drill}

    def _end_here(self, drill: Drill, state: State) -> None:
        with self._ending:
            if drill.id in self._ended or drill.building not in self._sites:
                return
            self._ended.add(drill.id)
            self._writes.add(ending(drill, state))
            self._outbox.end_drill(drill.building)

    def _is_within(self, drill: Drill, seconds: float) -> bool:
        """A clock that is set back must not make it last."""
        return -_CLOCKS_APART_S < self.now() - drill.started.timestamp() < seconds

    def _open_ones(self, connection: sql.Connection, building_id: str) -> list[Drill]:
        found = load_drills(connection, drills.c.building == building_id, drills.c.state.in_(OPEN))
        return [drill for drill in found if self._is_within(drill, _ASKED_FOR_S if drill.state == "asked" else LASTS_S)]

    def _add(
        self,
        connection: sql.Connection,
        building_id: str,
        practised: Practised,
        state: State,
        who: str,
        occasion: datetime | None = None,
    ) -> int:
        row = {"building": building_id, "practised": practised, "state": state, "started_by": who}
        new = drills.insert().values(**row, started=self.now(), occasion=occasion and plans.as_stored(occasion))
        drill_id: int = connection.execute(new.returning(drills.c.id)).scalar_one()
        return drill_id


def _is_real(status: BuildingStatus, before: BuildingStatus) -> bool:
    """Whether something has happened that people must not take for part of a drill."""
    is_worse = severity(status.verdict) > severity(before.verdict)
    is_decided = status.occupancy != before.occupancy
    return status.shaking or not status.final or status.events > before.events or is_worse or is_decided
