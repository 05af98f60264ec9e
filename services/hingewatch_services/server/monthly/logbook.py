"""Keeping count of what each sensor does, since the live health knows only the last half minute."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

import sqlalchemy as sql

from hingewatch.basics.times import is_dated
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.monthly.month import Month
from hingewatch_services.server.periodic import every
from hingewatch_services.server.store.months import MonthTally, add_tally, load_tallies
from hingewatch_services.server.store.writes import Writes

_LOOK_EVERY_S = 10
_LONGEST_STEP_S = 60
"""One look says nothing of a longer time, in which the machine may have been frozen."""
_SAVE_EVERY_S = 300
_Tallies = defaultdict[Month, MonthTally]


class Logbook:
    def __init__(self, sites: Mapping[str, Site], writes: Writes) -> None:
        self._sites, self._writes = sites, writes
        self._unsaved = defaultdict[str, _Tallies](lambda: _Tallies(MonthTally))
        self._queued: dict[str, _Tallies] = {}
        self._looked_at = time.monotonic()
        self._lock = threading.Lock()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Leave it after the intake has stopped, and before the queue of writes does."""
        try:
            with every(_LOOK_EVERY_S, self.look, "tallying the sensors"), every(_SAVE_EVERY_S, self.save, "saving it"):
                yield
        finally:
            self._writes.wait_until_stored()
            self.save()

    def look(self) -> None:
        """Troubles are those of the moment, so unlike samples they are dated by the server's clock."""
        earlier, self._looked_at = self._looked_at, time.monotonic()
        step_s = min(self._looked_at - earlier, _LONGEST_STEP_S)
        now = time.time()
        if not is_dated(now):
            return
        for name, site in self._sites.items():
            problems = site.health.problems_by_channel()
            with self._lock:
                self._take_counts(name)
                tally = self._unsaved[name][Month.at(now, site.building.time_zone)]
                tally.ran_s += step_s
                tally.last_look = now
                for channel, own in problems.items():
                    sensor = tally.sensor(channel, now)
                    for problem in own:
                        sensor.add_trouble(problem, step_s, now)

    def save(self, *building_ids: str) -> None:
        """All, unless some are named. One write waits for each at most, however long the database is down."""
        with self._lock:
            for name in building_ids or self._sites:
                self._take_counts(name)
                if self._unsaved[name] and name not in self._queued:
                    self._queued[name], self._unsaved[name] = self._unsaved[name], _Tallies(MonthTally)
                    self._writes.add(partial(self._write, name))

    def tallies(self, connection: sql.Connection, building_id: str) -> dict[Month, MonthTally]:
        """With what has not been stored yet."""
        stored = load_tallies(connection, building_id)
        tallies = {Month.parse(month): tally for month, tally in stored.items()}
        if building_id in self._sites:
            with self._lock:
                self._take_counts(building_id)
                for month, more in (*self._queued.get(building_id, {}).items(), *self._unsaved[building_id].items()):
                    tallies.setdefault(month, MonthTally()).add(more)
        return tallies

    def _take_counts(self, building_id: str) -> None:
        if not (site := self._sites.get(building_id)):
            return
        for channel, date, seconds in site.health.attendance.take():
            if is_dated(date):
                tally = self._unsaved[building_id][Month.at(date, site.building.time_zone)]
                tally.sensor(channel, date).heard_s += seconds

    def _write(self, building_id: str, connection: sql.Connection) -> Callable[[], None]:
        for month, tally in self._queued[building_id].items():
            add_tally(connection, building_id, str(month), tally)

        def forget() -> None:
            with self._lock:
                del self._queued[building_id]

        return forget
