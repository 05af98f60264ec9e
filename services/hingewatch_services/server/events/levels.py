"""How hard each floor moved sideways in each second, from the figures that the archive keeps of it."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from hingewatch import Building
from hingewatch.basics.arrays import Array, Mask
from hingewatch.building.frame import Frame
from hingewatch_services.server.ledger.scales import ScaleRecord
from hingewatch_services.server.store.second_figures import COUNT, HIGH, LOW, SUM
from hingewatch_services.server.store.slot import SLOT_S, Slot
from hingewatch_services.server.store.waveforms import Archive

_QUIET_PERCENTILE = 10
_NEVER = np.zeros(SLOT_S, dtype=bool)


@dataclass(frozen=True)
class Levels:
    """The last axis of each is the second."""

    by_floor: Array
    """In m/s², the base first. It is 0 where a floor is silent or stuck."""
    quiet_ground: Array
    """What the base shows at rest, around that time."""
    recording_floors: Array
    """How many floors work, with dates that their node does not doubt."""
    present: Mask
    """By channel, whether it has any samples."""
    whole: Mask
    """By channel, whether it has them all."""
    offsets: Array
    """By sideways channel, its mean in m/s². NaN where it lacks samples."""

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate(own, axis=-1) for own in zip(*(vars(p).values() for p in parts), strict=True)))


class Gauge:
    """Vertical sensors are left out: a floor bounces under footsteps, and that strains no column."""

    def __init__(self, building: Building, archive: Archive, scales: Callable[[], ScaleRecord]) -> None:
        self.period_s = math.ceil(max(Frame.of(building, direction).period for direction in building.directions))
        self._archive, self._sensors, self._record = archive, building.sensors, scales
        self._channels = [sensor.channel for sensor in building.sensors]
        self._is_sideways = np.array([[sensor.direction != "z"] for sensor in building.sensors])
        self._present_scales = np.array([[abs(sensor.m_s2_a_count)] for sensor in building.sensors])
        floors = sorted({0, *(sensor.floor for sensor in building.sensors)})
        self._rows = [[at for at, sensor in enumerate(building.sensors) if sensor.floor == floor] for floor in floors]
        self._nothing = self._measure(None)
        self._known: dict[int, tuple[object, Levels]] = {}

    def of_slot(self, start: int) -> Levels:
        if (slot := self._archive.slot(start)) is None:
            return self._nothing
        state = id(slot), slot.written + len(slot.unwritten), self._record().turning_points
        if start not in self._known or self._known[start][0] != state:
            self._known[start] = state, self._measure(slot)
        return self._known[start][1]

    def forget_all_but(self, starts: Collection[int]) -> None:
        self._known = {start: known for start, known in self._known.items() if start in starts}

    def _scales_in(self, start: int) -> Array:
        """By channel and second. A backlog may be from a sensor that has since been replaced."""
        record = self._record()
        if not (later := [math.ceil(time) for time, _ in record.turning_points if time > start]):
            return self._present_scales
        scales = np.empty((len(self._sensors), SLOT_S))
        for since in (time for time in (start, *later) if time < start + SLOT_S):
            scales[:, since - start :] = [[record.largest_at(s.channel, s.m_s2_a_count, since)] for s in self._sensors]
        return scales

    def _measure(self, slot: Slot | None) -> Levels:
        """Half the swing within the second, or that of the seconds' means within a period, which shows slow sway."""
        blank, held = np.zeros((SLOT_S, 4)), slot.seconds if slot else {}
        figures = np.array([held.get(channel, blank) for channel in self._channels]).transpose(2, 0, 1)
        counts, present = figures[COUNT], figures[COUNT] > 0
        swing = np.where(present, figures[HIGH] - figures[LOW], 0)
        means, scales = figures[SUM] / np.maximum(counts, 1), self._scales_in(slot.start) if slot else 0
        if self.period_s > 2:
            width = self.period_s | 1
            high = ndimage.maximum_filter1d(np.where(present, means, -1e300), width)
            low = ndimage.minimum_filter1d(np.where(present, means, 1e300), width)
            swing = np.maximum(swing, np.where(present, high - low, 0))
        by_channel = swing / 2 * self._is_sideways * scales
        by_floor = np.array([by_channel[rows].max(axis=0, initial=0) for rows in self._rows])
        doubted = slot.doubted if slot else {}
        is_dated = ~np.array([doubted.get(channel, _NEVER) for channel in self._channels])
        works = (by_channel > 0) & is_dated
        recording = np.sum([works[rows].any(axis=0) for rows in self._rows], axis=0)
        ground = np.sort(by_floor[0][by_floor[0] > 0])
        quiet = ground[len(ground) * _QUIET_PERCENTILE // 100] if len(ground) else 0.0
        # The median of the seconds that have any. A rate that is no whole number gives one sample more or less.
        usual = np.sort(counts, axis=1)[np.arange(len(counts)), SLOT_S - 1 - present.sum(axis=1) // 2]
        whole = present & (counts >= usual[:, None] - 1)
        offsets = np.where(whole, means * scales, np.nan)[self._is_sideways[:, 0]]
        return Levels(by_floor, np.full(SLOT_S, quiet), recording, present, whole, offsets)
