"""Finding earthquakes in a building's stored waveforms.

It rests on the samples' own times alone, so order, duplicates, speed of arrival and restarts do not matter.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from hingewatch import Building
from hingewatch.basics.arrays import Array, Mask
from hingewatch.building.frame import Frame
from hingewatch.quality.single import runs_of
from hingewatch_services.server.ingest.sensors import FLOORS_TO_AGREE, HOLD
from hingewatch_services.server.store.events import Span
from hingewatch_services.server.store.slot import COUNT, HIGH, LOW, SLOT_S, SUM, Slot
from hingewatch_services.server.store.waveforms import Archive

LEAD_IN_S = 60
LONGEST_EVENT_S = 1800
_LEAST_SECONDS = 3
_CALM_S, _CALM_SHARE = 6, 0.4
_BEAT_S = 2
"""A sway that seems to grow is given this much longer, since it may be only a beat."""
_HARD = 10
"""Times the trigger level."""
_SOONEST_CALM_S = 10
"""A lull sooner than this may be the one between the P and the S wave."""


@dataclass(frozen=True)
class Progress:
    """How far an earthquake has got in the data so far."""

    span: Span
    reached: int
    """The end of the seconds that most channels have."""
    peak_m_s2: float
    is_complete: bool
    is_brief: bool
    """As a slammed door is."""
    is_cut_off: bool
    """The data end while the building still moves."""
    ground_is_calm: bool
    is_dying_away: bool


class Seismometer:
    def __init__(self, building: Building, archive: Archive, walls: Collection[int] = ()) -> None:
        """`walls` are the ends of events that were closed for their length."""
        self._archive, self._level, self._walls = archive, building.trigger.level_m_s2, set(walls)
        self._period_s = math.ceil(max(Frame.of(building, direction).period for direction in building.directions))
        self._still_s = max(15, 4 * self._period_s)
        sensors = sorted(building.sensors, key=lambda sensor: sensor.floor)
        self._channels = [sensor.channel for sensor in sensors]
        self._scales = np.array([[abs(sensor.m_s2_a_count)] for sensor in sensors])
        self._floor_starts = np.flatnonzero(np.diff([sensor.floor for sensor in sensors], prepend=-1))
        self._cache: dict[int, tuple[int, Array, Mask]] = {}

    def around(self, slot_start: int) -> Iterator[Progress]:
        """The earthquakes whose windows reach into that slot."""
        parts = {start: self._levels(start) for start in (slot_start - SLOT_S, slot_start, slot_start + SLOT_S)}
        reach = LEAD_IN_S + self._still_s
        for step, edge in ((-SLOT_S, slice(reach)), (SLOT_S, slice(-reach, None))):
            last = slot_start + step
            while abs(last - slot_start) < LONGEST_EVENT_S + 2 * SLOT_S and self._moving(parts[last][0][:, edge]).any():
                last += step
                parts[last] = self._levels(last)
        self._cache = {start: known for start, known in self._cache.items() if start in parts}
        origin = min(parts)
        levels = np.hstack([parts[start][0] for start in sorted(parts)])
        present = np.hstack([parts[start][1] for start in sorted(parts)])
        # An earthquake may cut off the other floors as it begins. Then hard shaking of one must do alone.
        alone = (np.count_nonzero(levels, axis=0) == 1) & (levels.max(axis=0) >= _HARD * self._level)
        levels[:, alone] = levels[:, alone].max(axis=0)
        for span in self._spans(origin, levels):
            if span.start < slot_start + SLOT_S and slot_start < span.end:
                yield self._progress(span, origin, levels, present)

    def _levels(self, start: int) -> tuple[Array, Mask]:
        """Each floor's amplitude in each second, and which channels have data in it."""
        if (slot := self._archive.slot(start)) is None:
            return np.zeros((len(self._floor_starts), SLOT_S)), np.zeros((len(self._channels), SLOT_S), dtype=bool)
        state = hash((id(slot), slot.written + len(slot.unwritten)))
        if self._cache.get(start, (None,))[0] != state:
            self._cache[start] = state, *self._measure(slot)
        return self._cache[start][1:]

    def _measure(self, slot: Slot) -> tuple[Array, Mask]:
        """Half the swing within the second, or that of the seconds' means within a period, which shows slow sway."""
        blank = np.zeros((SLOT_S, 4))
        figures = np.array([slot.seconds.get(channel, blank) for channel in self._channels]).transpose(2, 0, 1)
        present = figures[COUNT] > 0
        swing = np.where(present, figures[HIGH] - figures[LOW], 0)
        if self._period_s > 2:
            means, width = figures[SUM] / np.maximum(figures[COUNT], 1), self._period_s | 1
            high = ndimage.maximum_filter1d(np.where(present, means, -1e300), width)
            low = ndimage.minimum_filter1d(np.where(present, means, 1e300), width)
            swing = np.maximum(swing, np.where(present, high - low, 0))
        return np.maximum.reduceat(swing / 2 * self._scales, self._floor_starts), present

    def _moving(self, levels: Array, share: float = HOLD) -> Mask:
        return np.asarray(np.count_nonzero(levels >= share * self._level, axis=0) >= FLOORS_TO_AGREE)

    def _spans(self, origin: int, levels: Array) -> Iterator[Span]:
        runs: list[list[int]] = []
        for second in (origin + np.flatnonzero(self._moving(levels))).tolist():
            joins = bool(runs) and second - runs[-1][1] < self._still_s
            if joins and second - runs[-1][0] >= LONGEST_EVENT_S:
                self._walls.add(runs[-1][1])
            if joins and runs[-1][1] not in self._walls:
                runs[-1][1] = second + 1
            else:
                runs.append([second, second + 1])
        triggered = self._moving(levels, 1)
        runs = [run for run in runs if triggered[run[0] - origin : run[1] - origin].any()]
        for at, (first, stop) in enumerate(runs):
            start = max(first - LEAD_IN_S, runs[at - 1][1] if at else origin)
            yield Span(first, stop, start, min([stop + self._still_s, *(later[0] for later in runs[at + 1 : at + 2])]))

    def _progress(self, span: Span, origin: int, levels: Array, present: Mask) -> Progress:
        onward = slice(span.shaking_start - origin, span.end - origin + 1)
        levels, present = levels[:, onward], present[:, onward]
        length = span.end - span.shaking_start
        heard = present.any(axis=1)
        reached = min(length, int(np.flatnonzero(present[heard].mean(axis=0) > 0.5).max(initial=0)) + 1)
        ground, sway = levels[np.flatnonzero(levels.any(axis=1))[0], :reached], levels[1:, :reached].max(axis=0)
        cycle = max(2, self._period_s)
        calm_for = int((ground[::-1] >= _CALM_SHARE * ground.max()).argmax())
        # Beats make the sway wax and wane, so the last cycle is compared with up to three calm ones before it.
        latest, before = sway[-cycle:].max(), sway[-min(max(calm_for, 2 * cycle), 4 * cycle) : -cycle].max(initial=0)
        is_dying_away = bool(latest <= before and latest < 0.9 * sway.max())
        calm_s = _CALM_S if is_dying_away else _CALM_S + _BEAT_S
        return Progress(
            span=span,
            reached=span.shaking_start + reached,
            peak_m_s2=float(np.sort(levels.max(axis=1))[-FLOORS_TO_AGREE]),
            is_complete=bool(present.all()),
            is_brief=not runs_of(self._moving(levels), _LEAST_SECONDS),
            is_cut_off=reached < length and bool(latest > max(self._level, 0.2 * sway.max())),
            ground_is_calm=reached >= _SOONEST_CALM_S and calm_for >= calm_s,
            is_dying_away=is_dying_away,
        )
