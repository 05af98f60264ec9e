"""Finding earthquakes in a building's stored waveforms.

It rests on the samples' own times alone, so order, duplicates, speed of arrival and restarts do not matter.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from hingewatch import Building
from hingewatch.basics.arrays import Array
from hingewatch.quality.single import runs_of
from hingewatch_services.server.events.levels import Gauge, Levels
from hingewatch_services.server.events.lulls import Lulls
from hingewatch_services.server.events.shaking import HARD, LEAST_SECONDS, Shaking
from hingewatch_services.server.ingest.sensors import FLOORS_TO_AGREE, HOLD
from hingewatch_services.server.ledger.scales import ScaleRecord
from hingewatch_services.server.store.events import LONGEST_EVENT_S, Span
from hingewatch_services.server.store.slot import SLOT_S
from hingewatch_services.server.store.waveforms import Archive

LEAD_IN_S = 60
NEAR_S = 100
"""New data can change the events that lie within this of them."""
COULD_HARM_M_S2 = 0.3
_SETTLED_SHARE = 1 / 20
"""Of the peak. Damage goes with the cube of the sway, so a cycle of this size adds next to none."""
_CALM_S, _CALM_SHARE = 6, 0.4
_BEAT_S = 2
"""A sway that seems to grow is given this much longer, since it may be only a beat."""
_SOONEST_CALM_S = 10
"""A lull sooner than this may be the one between the P and the S wave."""
_FELT_M_S2, _RATTLES_M_S2, _TOPPLES_M_S2 = 0.13, 0.27, 0.6
"""The peak accelerations of Mercalli intensities 3.5, 4 and 5, by Worden and others (2012), table 1."""


@dataclass(frozen=True)
class Progress:
    """How far an earthquake has got in the data so far."""

    span: Span
    reached: int
    """The end of the seconds that most channels have."""
    peak_m_s2: float = 0.0
    is_complete: bool = False
    is_brief: bool = False
    """As a slammed door is."""
    is_cut_off: bool = False
    """The data end while the building still moves."""
    ground_is_calm: bool = False
    calls_for_cover: bool = False
    """Where the data end, it shakes so that people should take cover."""
    is_dying_away: bool = False
    is_out_of_step: bool = False
    """The floors do not shake at the same time."""
    starts_at_a_gap: bool = False
    ends_at_a_gap: bool = False
    """Its window was cut short there, since the data around the gap are calm."""
    is_gone: bool = False
    """An event has this span, and the data no longer show it."""

    @property
    def is_subsiding(self) -> bool:
        return self.ground_is_calm and self.is_dying_away

    @property
    def is_knock(self) -> bool:
        """Brief, and seen to end."""
        return self.is_brief and self.reached - self.span.shaking_end >= 2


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
                progress = self._progress(span, origin, shaking)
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
            shock = whole if self._is_for_drills else self._until_settled(whole, shaking)
            start = max(shock.start - LEAD_IN_S, shocks[at - 1].stop if at else 0)
            end = min([shock.stop + self._still_s, *(later.start for later in shocks[at + 1 : at + 2])])
            uncut = Span(origin + shock.start, origin + shock.stop, origin + start, origin + end)
            start, end = lulls.window(shock, start, end)
            yield replace(uncut, start=origin + start, end=origin + end), uncut

    def _until_settled(self, shock: slice, shaking: Shaking) -> slice:
        """Less the faint sway at its end, which can last for minutes and changes no figure."""
        by_floor = shaking.by_floor[:, shock]
        faint = min(_SETTLED_SHARE * _peak(by_floor), COULD_HARM_M_S2)
        if faint <= HOLD * self._level:
            return shock
        counts = (by_floor.max(axis=0) >= faint) | shaking.out_of_step[shock]
        return slice(shock.start, shock.start + int(np.flatnonzero(counts)[-1]) + 1)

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

    def _progress(self, span: Span, origin: int, shaking: Shaking) -> Progress:
        onward = slice(span.shaking_start - origin, span.end - origin + 1)
        levels, present = shaking.by_floor[:, onward], shaking.levels.present[:, onward]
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
        ground_is_calm = reached >= _SOONEST_CALM_S and calm_for >= calm_s
        # Under 40% of a great peak is still hard shaking, and upper floors may swing long after the ground.
        is_still_hard = ground[-_CALM_S:].max() >= _RATTLES_M_S2 or sway[-max(_CALM_S, cycle) :].max() >= _TOPPLES_M_S2
        return Progress(
            span=span,
            reached=span.shaking_start + reached,
            peak_m_s2=_peak(levels),
            is_complete=bool(present.all()),
            is_brief=not runs_of(shaking.moving[onward], LEAST_SECONDS),
            is_cut_off=reached < length and bool(latest > max(self._level, 0.2 * sway.max())),
            ground_is_calm=ground_is_calm,
            calls_for_cover=bool(is_still_hard or (ground.max() >= _FELT_M_S2 and not ground_is_calm)),
            is_dying_away=is_dying_away,
            is_out_of_step=bool(shaking.out_of_step[onward][: span.shaking_end - span.shaking_start].any()),
        )


def _peak(by_floor: Array) -> float:
    """That of the second floor in order, since one alone may have been knocked."""
    return float(np.sort(by_floor.max(axis=1))[-FLOORS_TO_AGREE])
