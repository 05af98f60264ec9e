"""Keeping InfluxDB up to date, where one is set."""

import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from hingewatch.ambient.results import QuietReading
from hingewatch.building.schema import Sensor
from hingewatch_services.server.events.monitor import Change, Monitor
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.exports import points
from hingewatch_services.server.exports.history_export import HistoryExport
from hingewatch_services.server.exports.influx import InfluxExport
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.periodic import every
from hingewatch_services.server.settings import Settings
from hingewatch_services.server.store.folder import INFLUX

_MOST_CHANGES, _MOST_READINGS, _MOST_LEVELS = 500, 1000, 50_000
"""What may wait for the export's thread. A change that is lost is made up for from the building's history."""


class Dashboards:
    def __init__(self, monitor: Monitor, settings: Settings) -> None:
        self._sites, self._engine, self._folder = monitor.sites, monitor.engine, settings.data / INFLUX
        self._export = settings.file.influxdb and InfluxExport(settings.file.influxdb, self._folder)
        self._histories: dict[Site, HistoryExport] = {}
        self._changes = deque[tuple[Change, BuildingStatus, float]](maxlen=_MOST_CHANGES)
        self._readings = deque[tuple[str, QuietReading]](maxlen=_MOST_READINGS)
        self._seconds = deque[Iterable[bytes]](maxlen=_MOST_LEVELS)

    @property
    def problem(self) -> str | None:
        """Why InfluxDB is not up to date, in words that follow its name."""
        return self._export.problem if self._export else None

    @contextmanager
    def running(self) -> Iterator[None]:
        if not self._export:
            yield
            return
        with (
            self._export.running(),  # first, as two threads cannot import its client at once
            every(0.5, self.spool, "spooling for InfluxDB"),
            every(1, self._add_health, "reporting sensor health"),
        ):
            yield
        self.spool()

    def tell(self, change: Change) -> None:
        """Drills and first verdicts stay out."""
        stays_out = change.event and (change.event.drill or not change.event.final)
        if self._export and not stays_out:
            self._changes.append((change, change.site.status, time.time()))

    def add_levels(self, building_id: str, levels: list[tuple[Sensor, int, float]]) -> None:
        if self._export:
            self._seconds.append(points.shaking_lines(building_id, levels))

    def add_reading(self, building_id: str, reading: QuietReading) -> None:
        if self._export:
            self._readings.append((building_id, reading))

    def spool(self) -> None:
        """Makes lines of all that has come."""
        if not (export := self._export):
            return
        lines: list[bytes] = []
        for _ in range(len(self._seconds)):  # what comes meanwhile waits for the next round
            lines += self._seconds.popleft()
        export.seconds.add(lines)
        export.events.add([])  # moves to the disk what it would not take before
        while self._changes and not export.events.is_full:
            change, status, at = self._changes.popleft()
            export.events.add(self._history_of(change.site).lines_for(change, status, at))
        while self._readings and not export.events.is_full:
            export.events.add(points.reading_lines(*self._readings.popleft()))
        self._histories = {site: self._history_of(site) for site in self._sites.values()}
        for history in self._histories.values():
            if not self._changes and not export.events.is_full:
                export.events.add(history.lines_to_catch_up())
            if export.events.is_on_disk:  # or a restart would take for written what was lost with the memory
                with suppress(OSError):
                    history.written.save()

    def _history_of(self, site: Site) -> HistoryExport:
        if site not in self._histories:
            self._histories[site] = HistoryExport(
                site, self._engine, self._folder / "written" / f"{site.building.id}.json"
            )
        return self._histories[site]

    def _add_health(self) -> None:
        self._seconds.append([line for site in self._sites.values() for line in points.health_lines(site)])
