"""The lasting tilt of the whole building. Gravity leaks into every horizontal sensor alike, by −g times the tilt."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from hingewatch.basics.arrays import Array
from hingewatch.basics.units import GRAVITY
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Direction
from hingewatch.motion.channels import Recording
from hingewatch.motion.signals import offset_weights, percentile

_LEAST_TILT = 3e-4
"""What a cheap sensor's offset may wander in a few minutes, and a yielded frame's floors may tilt."""
_GROUND_BLURS, _SWAY_BLURS = 1.0, 0.12
"""The shares of motion at a record's end that may pass for an offset. The ground has slow motion, and sway little."""
_WINDOWS_BACK, _LOOKS_A_WINDOW, _OVER_THE_SWING = 3, 8, 1.5
_TIPPING_ERROR = 0.3
"""The share of the tilt by which its smooth history may miss the true one."""
_NO_OFFSET_M_S2 = 1e-3
"""No set of raw sensors is this near zero: that takes levelling each to 0.006°."""


@dataclass(frozen=True)
class LastingTilt:
    angle: float
    margin: float
    """Half of its 90% range."""
    is_filtered: bool
    """Whether the records have lost their offsets, and with them some or all of the tilt."""

    @property
    def is_clear(self) -> bool:
        return abs(self.angle) > self.margin


def common_change(changes: Array) -> float:
    """Of the sensors' offsets. With only two sensors, what both show: the rest is one of them knocked askew."""
    return float(np.median(changes if len(changes) > 2 else [0, *changes]))


def lasting_tilt(recording: Recording, direction: Direction, frame: Frame) -> LastingTilt:
    """On bearings or dampers the last sway may have either period, so the clearer of the two looks is taken."""
    looks = [_over_cycles_of(period, recording, direction) for period in sorted({frame.weak_period, frame.period})]
    return min(looks, key=lambda tilt: tilt.margin)


def _over_cycles_of(period: float, recording: Recording, direction: Direction) -> LastingTilt:
    channels, rate_hz = recording.along(direction), recording.rate_hz
    weights = offset_weights(len(channels[0].samples), rate_hz, period)
    stretch = (_WINDOWS_BACK + 1) * len(weights)
    first = np.array([channel.samples[:stretch][::-1] for channel in channels])
    last = np.array([channel.samples[-stretch:] for channel in channels])
    changes = (last[:, -len(weights) :] - first[:, -len(weights) :]) @ weights
    blur = _blur_at_the_end(first, weights) + _blur_at_the_end(last, weights)
    is_filtered = all(abs(channel.offset + channel.samples.mean()) < _NO_OFFSET_M_S2 for channel in channels)
    return LastingTilt(-common_change(changes) / GRAVITY, float(np.hypot(blur / GRAVITY, _LEAST_TILT)), is_filtered)


def _blur_at_the_end(samples: Array, weights: Array) -> float:
    """How much motion may pass for an offset: no more than there is, nor than the offset has lately swung to and fro.

    A foundation that gives way moves the offset one way only, so that does not count as a swing.
    """
    motion = samples[:, -len(weights) :].std(axis=1)
    windows = np.lib.stride_tricks.sliding_window_view(samples, len(weights), axis=1)
    offsets = percentile(np.vecdot(windows[:, :: -max(1, len(weights) // _LOOKS_A_WINDOW)], weights).T, 50)
    fall, rise = np.maximum.accumulate(offsets) - offsets, offsets - np.minimum.accumulate(offsets)
    by_motion = _GROUND_BLURS * motion[0] + _SWAY_BLURS * percentile(motion, 50)
    earlier_motion = windows[0, :: -len(weights)][1:].std(axis=1).max()
    growth = max(1.0, motion[0] / (earlier_motion + 1e-30))  # the swings grow with the shaking
    return float(min(by_motion, _OVER_THE_SWING * growth * min(fall.max(), rise.max())))


def tipping(base: Array, rate_hz: float, tilt: float) -> tuple[Array, Array]:
    """The smooth step of tilt that best brings the base to rest, as an angular acceleration.

    With it comes, by sample, the amplitude density of what it misses.
    """
    time, every = np.arange(len(base)) / rate_hz, max(1, round(rate_hz / 5))
    velocity, at = np.cumsum(base)[::every] / rate_hz, time[::every]
    trend = np.linalg.qr(np.vander(at, 2))[0]

    def left(step: Array) -> Array:
        middle, width = step
        leak = -GRAVITY * tilt * np.cumsum(special.ndtr((at - middle) / width)) * every / rate_hz
        return np.asarray(velocity - leak - trend @ (trend.T @ (velocity - leak)))

    trials = [np.array([middle, 2.0]) for middle in np.linspace(0, time[-1], 20)]
    guess = min(trials, key=lambda step: float(np.linalg.norm(left(step))))
    middle, width = optimize.least_squares(left, guess, bounds=([0, 0.4], [time[-1], 60.0])).x
    since = (time - middle) / width
    turning = -tilt * since * np.exp(-(since**2) / 2) / (np.sqrt(2 * np.pi) * width**2)
    return turning, _TIPPING_ERROR * abs(tilt) / np.sqrt(width) * np.exp(-(since**2) / 8)
