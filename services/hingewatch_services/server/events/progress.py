"""How far an earthquake has got: whether the ground has calmed, and whether the sway is dying away."""

from dataclasses import dataclass

import numpy as np

from hingewatch.basics.arrays import Array, Mask
from hingewatch.quality.single import runs_of
from hingewatch_services.server.events.shaking import LEAST_SECONDS, Shaking
from hingewatch_services.server.ingest.sensors import FLOORS_TO_AGREE
from hingewatch_services.server.store.events import Span

COULD_HARM_M_S2 = 0.3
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
    peak_at: int = 0
    """The second of the ground's peak or the sway's, whichever is later. It counts data beyond `reached` too."""
    strong_at: int = 0
    """Likewise, the last second in which the ground was not calm, or the peak if that is later."""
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


def progress_of(span: Span, origin: int, shaking: Shaking) -> Progress:
    """`origin` is the time of the first second in `shaking`."""
    onward = slice(span.shaking_start - origin, span.end - origin + 1)
    levels, present = shaking.by_floor[:, onward], shaking.levels.present[:, onward]
    length = span.end - span.shaking_start
    reached = min(length, _seconds_that_most_have(present))
    lowest_working = np.flatnonzero(levels.any(axis=1))[0]
    whole_ground = levels[lowest_working]
    ground = whole_ground[:reached]
    sway = levels[1:, :reached].max(axis=0)

    cycle = max(2, shaking.period_s)
    calm_for = int((ground[::-1] >= _CALM_SHARE * ground.max()).argmax())
    is_dying_away = _is_dying_away(sway, cycle, calm_for)
    calm_s = _CALM_S if is_dying_away else _CALM_S + _BEAT_S
    ground_is_calm = reached >= _SOONEST_CALM_S and calm_for >= calm_s
    # Under 40% of a great peak is still hard shaking, and upper floors may swing long after the ground.
    is_still_hard = ground[-_CALM_S:].max() >= _RATTLES_M_S2 or sway[-max(_CALM_S, cycle) :].max() >= _TOPPLES_M_S2
    still_moves = sway[-cycle:].max() > max(shaking.trigger_m_s2, 0.2 * sway.max())
    peak_at = int(max(whole_ground.argmax(), levels.max(axis=0).argmax()))
    strong_at = int(np.flatnonzero(whole_ground >= _CALM_SHARE * whole_ground.max()).max(initial=peak_at))
    return Progress(
        span=span,
        reached=span.shaking_start + reached,
        peak_m_s2=peak_of(levels),
        peak_at=span.shaking_start + peak_at,
        strong_at=span.shaking_start + strong_at,
        is_complete=bool(present.all()),
        is_brief=not runs_of(shaking.moving[onward], LEAST_SECONDS),
        is_cut_off=reached < length and bool(still_moves),
        ground_is_calm=ground_is_calm,
        calls_for_cover=bool(is_still_hard or (ground.max() >= _FELT_M_S2 and not ground_is_calm)),
        is_dying_away=is_dying_away,
        is_out_of_step=bool(shaking.out_of_step[onward][: span.shaking_end - span.shaking_start].any()),
    )


def peak_of(by_floor: Array) -> float:
    """That of the floor that shook second hardest, since one alone may have been knocked."""
    return float(np.sort(by_floor.max(axis=1))[-FLOORS_TO_AGREE])


def _seconds_that_most_have(present: Mask) -> int:
    """Of the channels that have any."""
    is_had_by_most = present[present.any(axis=1)].mean(axis=0) > 0.5
    return int(np.flatnonzero(is_had_by_most).max(initial=0)) + 1


def _is_dying_away(sway: Array, cycle: int, calm_for: int) -> bool:
    """Beats make the sway wax and wane, so the last cycle is compared with up to three calm ones before it."""
    look_back = min(max(calm_for, 2 * cycle), 4 * cycle)
    latest = sway[-cycle:].max()
    before = sway[-look_back:-cycle].max(initial=0)
    return bool(latest <= before and latest < 0.9 * sway.max())
