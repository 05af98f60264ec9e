"""All that the server holds of one building."""

import threading
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import sqlalchemy as sql
from pydantic import Field

from hingewatch import Building
from hingewatch_services.server.events.watch import Watch
from hingewatch_services.server.ingest.admission import Admission
from hingewatch_services.server.ingest.sensors import Health, Watched
from hingewatch_services.server.ledger.entries import load_entries
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.ledger.status import BuildingStatus, status_of
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.events import Event, Span, load_events
from hingewatch_services.server.store.folder import DRILLS, WAVEFORMS
from hingewatch_services.server.store.waveforms import Archive, Cutting


class LiveStatus(BuildingStatus):
    watched: Watched = Field(description="Whether all the sensors are fit, some, or those of under two floors.")
    last_data: datetime | None = Field(description="When a sensor was last heard since the server started.")


class Site:
    def __init__(self, history: History, data: Path) -> None:
        self.building: Building = history.building
        self.writing = threading.Lock()
        """Held while the history is changed."""
        self.reassessing = threading.Lock()
        self.changes = 0
        self._data = data
        self._statuses: tuple[History, BuildingStatus, BuildingStatus | None] = history, status_of(history), None
        self.admission, self.health = Admission(self.building), Health(self.building)
        self.live = Watch(self.building, Archive(data / WAVEFORMS / self.building.id), False, self.real_spans)
        self.drill = Watch(self.building, Archive(None), drill=True)

    @property
    def history(self) -> History:
        return self._statuses[0]

    @property
    def status(self) -> BuildingStatus:
        _, settled, shaking = self._statuses
        return shaking or settled

    @property
    def settled_status(self) -> BuildingStatus:
        """Leaving out an earthquake that awaits its verdict."""
        return self._statuses[1]

    def live_status(self) -> LiveStatus:
        return LiveStatus(**dict(self.status), watched=self.health.watched, last_data=self.health.last_data)

    def show(self, history: History, status: BuildingStatus, *, ends_wait: bool) -> None:
        """`ends_wait` says that this is the verdict that an earthquake under way was waiting for."""
        waits = self._statuses[2] is not None and not ends_wait
        self._statuses = history, status, status_of(history, under_way=True) if waits else None
        self.changes += 1

    def show_under_way(self, under_way: bool) -> bool:
        """Whether that changed anything. It never waits for a writer; the next call makes up for it."""
        history, settled, shaking = self._statuses
        if under_way == bool(shaking) or not self.writing.acquire(blocking=False):
            return False
        try:
            history, settled, _ = self._statuses
            self._statuses = history, settled, status_of(history, under_way=True) if under_way else None
            self.changes += 1
        finally:
            self.writing.release()
        return True

    def real_spans(self) -> list[Span]:
        """Those of dismissed events too."""
        return [event.span for event in self.history.events if not event.drill]

    def drill_file(self, event_id: int) -> Path:
        return self._data / DRILLS / f"{event_id}.mseed"

    def download_name(self, event: Event) -> str:
        return f"{self.building.id}-{event.id}.mseed"

    def waveforms(self, event: Event) -> Cutting:
        if not event.drill:
            return self.live.archive.cut(event.span.start, event.span.end)
        path = self.drill_file(event.id)
        return Cutting((path.read_bytes(),) if path.exists() else (), event.span.start, event.span.end)


def unread_sites(buildings: Sequence[Building], data: Path) -> dict[str, Site]:
    """They can be watched at once, and are unknown at best until `Monitor.read_histories` has worked."""
    return {building.id: Site(History(building, is_read=False), data) for building in buildings}


def load_sites(buildings: Sequence[Building], engine: sql.Engine, data: Path) -> dict[str, Site]:
    return {building.id: Site(read_history(engine, building), data) for building in buildings}


def read_history(engine: sql.Engine, building: Building) -> History:
    with reading(engine) as connection:
        events, entries = load_events(connection, building.id), load_entries(connection, building.id)
    return History(building, tuple(events), tuple(entries))
