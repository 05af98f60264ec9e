"""Finding earthquakes in a building's stored waveforms.

It rests on the samples' own times alone, so order, duplicates, speed of arrival and restarts do not matter.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from hingewatch import Building
from hingewatch.basics.arrays import Array
from hingewatch_services.server.events.levels import Gauge, Levels
from hingewatch_services.server.events.lulls import Lulls
from hingewatch_services.server.events.progress import Progress, progress_of
from hingewatch_services.server.events.settling import until_settled
from hingewatch_services.server.events.shaking import HARD, Shaking
from hingewatch_services.server.ingest.sensors import FLOORS_TO_AGREE, HOLD
from hingewatch_services.server.ledger.scales import ScaleRecord
from hingewatch_services.server.store.events import LONGEST_EVENT_S, Span
from hingewatch_services.server.store.slot import SLOT_S
from hingewatch_services.server.store.waveforms import Archive

LEAD_IN_S = 60
NEAR_S = 100
"""New data can change the events that lie within this of them."""


class Seismometer:
    def __init__(
        self, building: Building, archive: Archive, scales: Callable[[], ScaleRecord], *, is_for_drills: bool
    ) -> None:
        self.gauge = Gauge(building, archive, scales)
        self.walls: set[int] = set()
        """The ends of events that were closed for their length."""
        self.moved_until = 0
        """The end of the last motion that it has found, with the faint sway that follows an event."""
        self._is_for_drills = is_for_drills
        self._level, self._period_s = building.trigger.level_m_s2, self.gauge.period_s
        self._still_s = max(15, 4 * self._period_s)

    def around(self, slot_start: int) -> Iterator[Progress]:
        """The earthquakes in or near that slot."""
        parts = self._slots_around(slot_start)
        if max(part.by_floor.max() for part in parts.values()) < self._level:
            return
        origin, levels = min(parts), Levels.joined([parts[start] for start in sorted(parts)])
        shaking = Shaking(levels, self._level, self._period_s, self._still_s)
        for span, uncut in self._spans(origin, shaking):
            if span.start < slot_start + SLOT_S + NEAR_S and slot_start - NEAR_S < span.end:
                progress = progress_of(span, origin, shaking)
                yield replace(progress, starts_at_a_gap=span.start > uncut.start, ends_at_a_gap=span.end < uncut.end)

    def _slots_around(self, slot_start: int) -> dict[int, Levels]:
        """Its neighbours, and further ones as far as the motion goes on."""
        parts = {start: self.gauge.of_slot(start) for start in (slot_start - SLOT_S, slot_start, slot_start + SLOT_S)}
        reach = LEAD_IN_S + self._still_s
        for step, edge in ((-SLOT_S, slice(reach)), (SLOT_S, slice(-reach, None))):
            last = slot_start + step
            while abs(last - slot_start) < LONGEST_EVENT_S + 2 * SLOT_S and self._stirs(parts[last].by_floor[:, edge]):
                last += step
                parts[last] = self.gauge.of_slot(last)
        self.gauge.forget_all_but(parts)
        return parts

    def _stirs(self, by_floor: Array) -> bool:
        floors = np.count_nonzero(by_floor >= HOLD * self._level, axis=0)
        return bool(floors.max() >= FLOORS_TO_AGREE or by_floor.max() >= HARD * self._level)

    def _spans(self, origin: int, shaking: Shaking) -> Iterator[tuple[Span, Span]]:
        """Each as it is, and as it would be with no gap beside it."""
        lulls = Lulls(shaking.levels, self._level, self._period_s)
        runs = [run for run in self._runs(origin, shaking) if shaking.is_earthquake(run)]
        shocks = [shock for shock in lulls.shocks(runs) if shaking.is_earthquake(shock)]
        for at, whole in enumerate(shocks):
            self.moved_until = origin + whole.stop
            # A drill's data are forgotten once it is assessed, so the rest of its sway would make another.
            shock = whole if self._is_for_drills else until_settled(whole, shaking)
            start = max(shock.start - LEAD_IN_S, shocks[at - 1].stop if at else 0)
            end = min([shock.stop + self._still_s, *(later.start for later in shocks[at + 1 : at + 2])])
            uncut = Span(origin + shock.start, origin + shock.stop, origin + start, origin + end)
            start, end = lulls.window(shock, start, end)
            yield replace(uncut, start=origin + start, end=origin + end), uncut

    def _runs(self, origin: int, shaking: Shaking) -> list[slice]:
        runs: list[list[int]] = []
        for second in np.flatnonzero(shaking.moving).tolist():
            joins = bool(runs) and second - runs[-1][1] < self._still_s
            if joins and second - runs[-1][0] >= LONGEST_EVENT_S:
                self.walls.add(origin + runs[-1][1])
            if joins and origin + runs[-1][1] not in self.walls:
                runs[-1][1] = second + 1
            else:
                runs.append([second, second + 1])
        return [slice(*run) for run in runs]
