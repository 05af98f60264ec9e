"""Which motion is an earthquake's (docs/events.md, "What counts as an earthquake")."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from hingewatch.basics.arrays import Array, Mask
from hingewatch_services.server.events.levels import Levels
from hingewatch_services.server.ingest.sensors import FLOORS_TO_AGREE, HOLD

LEAST_SECONDS = 3
"""A slammed door is over sooner."""
HARD = 10
"""Times the trigger level. With the usual one, it is where harm begins to be possible."""
_ROOF_OVER_GROUND = 10
"""The most that a lightly damped building makes of an earthquake's peak. In wind the ratio is far greater."""
_STIRS, _OVER_ITS_QUIET = 0.2, 2
"""The ground stirs at this share of the trigger level, if that is so many times what it shows at rest."""
_WHOLE_BUILDING = 0.75
_BEFORE_THE_GROUND_S, _RINGING_PERIODS = 20, 100
"""With 1% of damping, a hundred cycles take the sway down to a five-hundredth. Any more is the wind's."""
_SHORTEST_EARTHQUAKE_S = 10
_MOST_TIME_NEAR_ITS_PEAK = 0.6
"""An earthquake swells and dies away. A drill, a motor or a faulty sensor is on or off."""
_STEADY = 0.1
"""A motor that has run up keeps its level to this share."""
_MOST_SKEW_S = 200
"""Within this, one floor's shaking is looked for on the others."""


def joined_runs(seconds: Mask, lull_s: int) -> list[slice]:
    """The stretches in which it is never false for as long as the lull."""
    at = np.flatnonzero(seconds)
    groups = np.split(at, np.flatnonzero(np.diff(at) > lull_s) + 1) if len(at) else []
    return [slice(int(group[0]), int(group[-1]) + 1) for group in groups]


@dataclass(frozen=True)
class Shaking:
    """Every mask runs over the seconds of `levels`."""

    levels: Levels
    trigger_m_s2: float
    period_s: int
    still_s: int

    @cached_property
    def by_floor(self) -> Array:
        """A floor that speaks for the building stands for all the others."""
        by_floor, for_all = self.levels.by_floor.copy(), self._alone | self.out_of_step
        by_floor[:, for_all] = by_floor[:, for_all].max(axis=0)
        return by_floor

    @cached_property
    def moving(self) -> Mask:
        """Where the building moves, and the ground may be the cause."""
        together = self._floors_over[HOLD] >= FLOORS_TO_AGREE
        driven = self._ground_stirs | (together & (self._ground == 0)) | (self._floors_over[HARD] >= FLOORS_TO_AGREE)
        reach = _BEFORE_THE_GROUND_S + _RINGING_PERIODS * self.period_s + 1
        is_near = ndimage.maximum_filter1d(
            driven, reach, mode="constant", origin=(reach - 1) // 2 - _BEFORE_THE_GROUND_S
        )
        return np.asarray((together & is_near) | self._alone | self.out_of_step | self._hard_ground)

    @cached_property
    def out_of_step(self) -> Mask:
        """Where the ground and the floors have an earthquake at different times, or one of them has none.

        No building does that, so clocks or sensors are at fault.
        """
        by_floor, seconds = self.levels.by_floor, np.zeros(len(self._ground), dtype=bool)
        if by_floor.max() < HARD * self.trigger_m_s2:
            return seconds
        lowest, *upper = np.flatnonzero(by_floor.any(axis=1)).tolist()
        own = [run for run in self._bursts(lowest) if upper and self._rest(upper, lowest, run)]
        if not own and len(upper) != 1:
            return seconds
        echoes = [(floor, run) for floor in upper for run in self._bursts(floor) if self._rest([lowest], floor, run)]
        for run in own:
            near = [
                (lowest, run),
                *((floor, echo) for floor, echo in echoes if abs(echo.start - run.start) <= _MOST_SKEW_S),
            ]
            if any(self._is_hard(*burst) for burst in near):
                seconds[min(burst.start for _, burst in near) : max(burst.stop for _, burst in near)] = True
        for floor, echo in echoes if len(upper) == 1 else ():  # then that floor is all that there is of the building
            seconds[echo] |= self._is_hard(floor, echo)
        return seconds

    def is_earthquake(self, run: slice) -> bool:
        if (self._alone | self.out_of_step | self._hard_ground)[run].any():
            return True
        if not (self._floors_over[1][run] >= FLOORS_TO_AGREE).any():
            return False
        peaks = self.levels.by_floor[:, run].max(axis=1)
        share_moving = np.mean(peaks[peaks > 0] >= HOLD * self.trigger_m_s2)
        if np.mean(self._ground[run] == 0) > 0.5 and share_moving >= _WHOLE_BUILDING:
            return True
        # Hard shaking of most floors is never put down to the wind: the base's sensor may have come loose.
        if np.mean(peaks[1:][peaks[1:] > 0] >= HARD * self.trigger_m_s2) > 0.5:
            return True
        ground_lasts = self._ground_stirs[run].sum() >= min(LEAST_SECONDS, run.stop - run.start)
        ground_suffices = peaks[0] >= min(self.trigger_m_s2, peaks.max() / _ROOF_OVER_GROUND)
        return bool(ground_lasts and ground_suffices and share_moving > 0.5)

    @property
    def _ground(self) -> Array:
        return np.asarray(self.levels.by_floor[0])

    @cached_property
    def _ground_stirs(self) -> Mask:
        stands_out = np.maximum(_STIRS * self.trigger_m_s2, _OVER_ITS_QUIET * self.levels.quiet_ground)
        return np.asarray(self._ground >= np.minimum(self.trigger_m_s2, stands_out))

    @cached_property
    def _alone(self) -> Mask:
        """An earthquake may cut off the other floors as it begins. Then hard shaking of one must do."""
        return np.asarray((np.count_nonzero(self.levels.by_floor, axis=0) == 1) & (self._floors_over[HARD] == 1))

    @cached_property
    def _hard_ground(self) -> Mask:
        """All of a hard earthquake at the base belongs to the event, whenever the floors seem to answer it."""
        seconds = np.zeros(len(self._ground), dtype=bool)
        for run in self._bursts(0):
            seconds[run] = self._is_hard(0, run) & (self._ground[run] >= HOLD * self.trigger_m_s2)
        return seconds

    @cached_property
    def _floors_over(self) -> dict[float, Array]:
        """By share of the trigger level, how many floors pass it."""
        by_floor = self.levels.by_floor
        return {share: (by_floor >= share * self.trigger_m_s2).sum(axis=0) for share in (HOLD, 1, HARD)}

    def _is_hard(self, floor: int, run: slice) -> bool:
        return bool(self.levels.by_floor[floor, run].max() >= HARD * self.trigger_m_s2)

    def _bursts(self, floor: int) -> Iterator[slice]:
        """One floor's motions that have the shape of an earthquake."""
        own, hold = self.levels.by_floor[floor], HOLD * self.trigger_m_s2
        for run in joined_runs(own >= hold, self.still_s):
            active = own[run][own[run] >= hold]
            # A knock on a noisy sensor has a peak too, so the peak that counts is one that lasts.
            peak = np.sort(active)[-LEAST_SECONDS:][0]
            is_long = len(active) >= _SHORTEST_EARTHQUAKE_S
            swells = np.mean(active >= peak / 2) <= _MOST_TIME_NEAR_ITS_PEAK
            runs_steadily = np.mean(np.abs(active / np.median(active) - 1) < _STEADY) > 0.5
            if is_long and peak >= self.trigger_m_s2 and swells and not runs_steadily:
                yield run

    def _rest(self, others: list[int], floor: int, run: slice) -> bool:
        """Whether those floors work and are at rest while this one shakes hardest."""
        hardest, reach = run.start + int(self.levels.by_floor[floor, run].argmax()), 2 + self.period_s
        then = self.levels.by_floor[others, max(0, hardest - reach) : hardest + reach + 1]
        return bool(then[:, -1].any() and then.max() < HOLD * self.trigger_m_s2)
