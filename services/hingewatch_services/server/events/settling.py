"""Where an earthquake's figures stop changing, though the building may sway on faintly for minutes."""

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.units import GRAVITY
from hingewatch_services.server.events.progress import COULD_HARM_M_S2, peak_of
from hingewatch_services.server.events.shaking import Shaking
from hingewatch_services.server.ingest.sensors import FLOORS_TO_AGREE, HOLD

_FAINT_SHARE = 1 / 20
"""Of the peak. Damage goes with the cube of the sway, so a cycle of this size adds next to none."""
_TILT_THAT_COUNTS = 1 / 1000
"""Under a third of the usual yellow limit, and three times what a cheap sensor's offset wanders in minutes."""


def until_settled(shock: slice, shaking: Shaking) -> slice:
    """Less the faint sway at its end, unless the foundation goes on tilting in it."""
    by_floor = shaking.by_floor[:, shock]
    faint = min(_FAINT_SHARE * peak_of(by_floor), COULD_HARM_M_S2)
    if faint <= HOLD * shaking.trigger_m_s2:
        return shock
    counts = (by_floor.max(axis=0) >= faint) | shaking.out_of_step[shock]
    stop = shock.start + int(np.flatnonzero(counts)[-1]) + 1
    # A stretch that lacks any second has no mean, and so shows no tilt.
    offsets = _means_from_each_second(shaking.levels.offsets[:, stop : shock.stop + shaking.still_s], shaking.still_s)
    return slice(shock.start, stop + _last_step_of_tilt(offsets))


def _means_from_each_second(by_channel: Array, seconds: int) -> Array:
    if by_channel.shape[1] < seconds:
        return by_channel[:, :0]
    return np.asarray(np.lib.stride_tricks.sliding_window_view(by_channel, seconds, axis=1).mean(axis=2))


def _last_step_of_tilt(offsets: Array) -> int:
    """A step is counted from the one before, so that slow creep adds up. Gravity leaks into a sensor as it tilts."""
    step_at = 0
    while step_at < offsets.shape[1]:
        has_moved = np.abs(offsets[:, step_at:] - offsets[:, [step_at]]) > GRAVITY * _TILT_THAT_COUNTS
        has_tilted = np.count_nonzero(has_moved, axis=0) >= FLOORS_TO_AGREE
        if not has_tilted.any():
            break
        step_at += int(has_tilted.argmax())
    return step_at
