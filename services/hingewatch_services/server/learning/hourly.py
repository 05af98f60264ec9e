"""Taking one hour's reading from stored waveforms."""

from dataclasses import dataclass, replace
from typing import Self

import sqlalchemy as sql

from hingewatch import Building
from hingewatch.ambient.modes.quiet_reading import read_quiet
from hingewatch.ambient.results import QuietMode, QuietReading
from hingewatch_services.server.events.cases import joined_records
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.ingest.sensors import FLOORS_TO_AGREE
from hingewatch_services.server.learning.schedule import Window
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.store.readings import HOUR_S, load_readings
from hingewatch_services.server.store.slot import SLOT_S
from hingewatch_services.server.store.waveforms import Cutting

_EXPECTED_FROM_S, _EXPECTED_FROM = 7 * 86400, 12
"""So many readings of the week before say which modes to look for."""


@dataclass(frozen=True)
class QuietMinutes:
    building: Building
    waveforms: Cutting
    expected: tuple[QuietMode, ...]

    @classmethod
    def of(cls, site: Site, window: Window, connection: sql.Connection) -> Self:
        history, waveforms = site.history, site.live.archive.cut(window.start, window.end)
        return cls(_as_scaled(history, window.start), waveforms, _expected(history, window.hour * HOUR_S, connection))

    def shortened(self) -> Self:
        """For a building so large that the whole window is too much for a worker."""
        start = self.waveforms.start
        return replace(self, waveforms=Cutting(self.waveforms.contents[:1], start, start + SLOT_S))


def take_reading(minutes: QuietMinutes) -> QuietReading | None:
    """This runs on a worker. One floor alone may have a wrong clock, and gives none."""
    building = minutes.building
    channels = {sensor.channel for sensor in building.sensors}
    records = joined_records(block for block in minutes.waveforms.blocks() if block.channel in channels)
    if not records:
        return None
    reading = read_quiet(building, records, minutes.expected)
    return reading if len({level.floor for level in reading.levels}) >= FLOORS_TO_AGREE else None


def _as_scaled(history: History, sampled: int) -> Building:
    """A backlog may be from a sensor that has been replaced since."""
    sensors = []
    for sensor in history.building.sensors:
        scale = history.scale_record.scale_of(sensor.channel, sensor.m_s2_a_count, sampled, float("inf"))
        is_same = scale == sensor.m_s2_a_count
        sensors.append(sensor if is_same else sensor.model_copy(update={"scale": scale, "unit": "m/s2"}))
    return history.building.model_copy(update={"sensors": tuple(sensors)})


def _expected(history: History, before: int, connection: sql.Connection) -> tuple[QuietMode, ...]:
    """Each mode as the reading with the median period has it. An earthquake that did harm starts them anew."""
    harms = (event.span.shaking_end for event in history.real_events if event.verdict != "green")
    since = max([before - _EXPECTED_FROM_S, *(end for end in harms if end < before + HOUR_S)])
    found: dict[tuple[str, int], list[QuietMode]] = {}
    for reading in load_readings(connection, history.building.id, since, before, at_most=_EXPECTED_FROM):
        for mode in reading.modes:
            found.setdefault((mode.direction, mode.mode), []).append(mode)
    return tuple(sorted(found[key], key=lambda mode: mode.period_s)[len(found[key]) // 2] for key in sorted(found))
