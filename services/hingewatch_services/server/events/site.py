"""All that the server holds of one building."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Self

import sqlalchemy as sql
from pydantic import Field

from hingewatch import Building
from hingewatch.basics.catalogue import say
from hingewatch_services.reports.blind_spots import Spot, Working
from hingewatch_services.server.events.watch import Watch
from hingewatch_services.server.ingest.admission import Admission
from hingewatch_services.server.ingest.sensors import Health, Watched
from hingewatch_services.server.ledger.fallback_note import Memo
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.ledger.status import BuildingStatus, status_of
from hingewatch_services.server.ledger.unwatched import on_record
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.events import Event, Span
from hingewatch_services.server.store.folder import DRILLS, MEMOS, WAVEFORMS
from hingewatch_services.server.store.stretches import Stretch, load_stretches
from hingewatch_services.server.store.waveforms import Archive, Cutting


class LiveStatus(BuildingStatus):
    watched: Watched = Field(description="Whether all the sensors are fit, some, or those of under two floors.")
    last_data: datetime | None = Field(description="When a sensor was last heard since the server started.")
    unfit: list[Spot] = Field([], description="While it is partly watched, each unfit sensor's floor and direction.")

    def unwatched_now(self) -> Self:
        """Nobody knows then whether it still shakes, or is still green."""
        advice = say("advice.out_of_date") if self.verdict == "green" and self.decision in (None, "open") else None
        return self.advising(advice, shaking=False).model_copy(update={"watched": "not", "unfit": []})


@dataclass(frozen=True)
class _Shown:
    """Replaced whole, so that no reader sees half a change."""

    history: History
    spells: tuple[Stretch, ...]
    settled: BuildingStatus
    present: BuildingStatus
    """With an earthquake that awaits its verdict, and with the shaking."""
    is_under_way: bool = False

    @cached_property
    def unwatched(self) -> Sequence[Stretch]:
        return on_record(self.history, self.spells)


class Site:
    def __init__(self, history: History, data: Path) -> None:
        self.building: Building = history.building
        self.writing = threading.Lock()
        """Held while the history is changed."""
        self.entering, self.reassessing = threading.Lock(), threading.Lock()
        self._noted, self._noted_memo = history, history.memo
        self.changes = 0
        self.readings_stored = 0
        """Hourly ones, since the server started."""
        self._data = data
        status = status_of(history)
        self._shown = _Shown(history, (), status, status)
        self.admission, self.health = Admission(self.building), Health(self.building)
        self.live = Watch(self.building, Archive(data / WAVEFORMS / self.building.id), lambda: self.history)
        self.drill = Watch(self.building, Archive(None), None)

    @property
    def history(self) -> History:
        return self._shown.history

    @property
    def status(self) -> BuildingStatus:
        return self._shown.present

    @property
    def settled_status(self) -> BuildingStatus:
        """Leaving out an earthquake that awaits its verdict."""
        return self._shown.settled

    @property
    def is_under_way(self) -> bool:
        """Whether an earthquake awaits its first verdict."""
        return self._shown.is_under_way

    @property
    def unwatched(self) -> Sequence[Stretch]:
        """Every time without data, oldest first."""
        return self._shown.unwatched

    @property
    def unfit(self) -> list[Spot]:
        """While it is partly watched."""
        if self.health.watched != "partly":
            return []
        problems = self.health.problems_by_channel()
        faulty = (one for one in self.building.sensors if problems.get(one.channel) not in ([], ["spool"]))
        return sorted((sensor.floor, sensor.direction) for sensor in faulty)

    @property
    def working(self) -> Working:
        return Working(self.health.watched != "not", tuple(self.unfit))

    def live_status(self) -> LiveStatus:
        watched, last_data = self.health.watched, self.health.last_data
        status = LiveStatus(**dict(self.status), watched=watched, last_data=last_data, unfit=self.unfit)
        return status.unwatched_now() if watched == "not" and not status.shaking else status

    def with_condition(self, status: LiveStatus) -> LiveStatus:
        """One that has come from another server has none, which would read as undamaged."""
        if "condition" in status.model_fields_set:
            return status
        return status.model_copy(update={"condition": self.status.condition})

    def show(self, history: History, *, ends_wait: bool = False) -> None:
        """`ends_wait` says that this is the verdict that an earthquake under way was waiting for."""
        self._show(history, self._shown.is_under_way and not ends_wait)

    def take_up(self, history: History) -> None:
        """With its building's changed file. For the intake's thread, while no job is out."""
        new = history.building
        self.building, self.admission = new, Admission(new)
        self.health.take_up(new)
        self.show(history)
        self.live.take_up(new)
        self.drill.take_up(new)

    def show_under_way(self, under_way: bool) -> bool:
        """And whether the ground shakes, and new times without data. Whether that changed anything.

        It never waits for a writer; the next call makes up for it.
        """
        shown = self._shown
        is_shown = (under_way, self.live.ground_shakes) == (shown.is_under_way, shown.present.shaking)
        is_shown = is_shown and shown.spells is self.live.coverage.spells
        if is_shown or not self.writing.acquire(blocking=False):
            return False
        try:
            self._show(self.history, under_way)
        finally:
            self.writing.release()
        return True

    def _show(self, history: History, under_way: bool) -> None:
        spells, shown = self.live.coverage.spells, self._shown
        is_the_same = history is shown.history and spells is shown.spells
        settled = shown.settled if is_the_same else status_of(history, spells)
        present = status_of(history, spells, under_way=True) if under_way else settled
        self._shown = _Shown(history, spells, settled, present.advising(shaking=self.live.ground_shakes), under_way)
        self.changes += 1

    def settle(self, *, closing: bool = False) -> None:
        """Note what a restart needs to know, and what it can spare itself. On a full disk it is tried again."""
        self.live.coverage.save(closing=closing)
        history = self.history
        if history is not self._noted and history.is_all_stored and not self.live.is_recovering:
            try:
                if (memo := history.as_memo()) != self._noted_memo:
                    memo.write(_memo_file(self._data, self.building))
            except OSError:
                return
            self._noted, self._noted_memo = history, memo
        self.live.settle()

    def count_reading(self) -> None:
        self.readings_stored += 1

    def real_spans(self) -> list[Span]:
        """Those of dismissed and retracted events too, and of those that the database has lost."""
        history = self.history
        spans = [event.span for event in history.events if not event.drill]
        return [*spans, *(history.memo.spans if self.live.is_recovering else ())]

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
    histories = (History(one, is_read=False, memo=Memo.read(_memo_file(data, one))) for one in buildings)
    return {history.building.id: Site(history, data) for history in histories}


def load_sites(buildings: Sequence[Building], engine: sql.Engine, data: Path) -> dict[str, Site]:
    """To be read only, as those that another server watches are."""
    sites = unread_sites(buildings, data)
    with reading(engine) as connection:
        for name, site in sites.items():
            site.live.coverage.take_up(load_stretches(connection, name))
            site.show(History.read(connection, site.building))
    return sites


def _memo_file(data: Path, building: Building) -> Path:
    return data / MEMOS / f"{building.id}.json"
