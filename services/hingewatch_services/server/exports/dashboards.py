"""Keeping InfluxDB up to date, where one is set."""

from collections.abc import Iterator
from contextlib import contextmanager

from hingewatch.building.schema import Sensor
from hingewatch_services.server.events.monitor import Change, Monitor
from hingewatch_services.server.exports import points
from hingewatch_services.server.exports.influx import InfluxExport
from hingewatch_services.server.periodic import every
from hingewatch_services.server.settings import Settings
from hingewatch_services.server.store.folder import INFLUX


class Dashboards:
    def __init__(self, monitor: Monitor, settings: Settings) -> None:
        self._monitor = monitor
        self._export = settings.file.influxdb and InfluxExport(settings.file.influxdb, settings.data / INFLUX)

    @property
    def is_behind(self) -> bool:
        return bool(self._export and self._export.is_behind)

    @property
    def problem(self) -> str | None:
        """Why InfluxDB is not up to date, in words."""
        return "takes nothing" if self.is_behind else None

    @contextmanager
    def running(self) -> Iterator[None]:
        if not (export := self._export):
            yield
            return
        for site in self._monitor.sites.values():
            # A crash may have come between storing the last event and spooling it. Writing it twice does no harm.
            last = site.history.real_events[-1:]
            for event, revision in ((e, r) for e in last for r in self._monitor.revisions(e, last_only=True)):
                export.add(points.event_lines(site.building.id, event, revision.assessment), precious=True)
            self.tell(Change(site))
        with export.running(), every(1, self._add_health, "reporting sensor health"):
            yield

    def tell(self, change: Change) -> None:
        """Drills and first verdicts stay out."""
        if self._export and not (change.event and (change.event.drill or not change.event.final)):
            if change.event and change.assessment:
                lines = points.event_lines(change.site.building.id, change.event, change.assessment)
                self._export.add(lines, precious=True)
            self._export.add(list(points.ledger_lines(change.site.status)), precious=True)

    def add_levels(self, building_id: str, levels: list[tuple[Sensor, int, float]]) -> None:
        if self._export:
            self._export.add(points.shaking_lines(building_id, levels))

    def _add_health(self) -> None:
        if self._export:
            self._export.add([line for site in self._monitor.sites.values() for line in points.health_lines(site)])
