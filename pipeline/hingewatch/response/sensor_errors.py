"""What is known to spoil the difference of two floors' accelerations, besides the sensors' steady noise."""

import numpy as np
from scipy import ndimage

from hingewatch.basics.arrays import Array
from hingewatch.basics.units import GRAVITY
from hingewatch.motion.direction import Motion
from hingewatch.motion.signals import envelope, high_pass, integrate_once, offset_change, slope
from hingewatch.response.slow_drift import FLOOR_TILT, SLOW_BAND
from hingewatch.response.smoother import Terms

_GAIN, _CLOCK_S, _RECTIFICATION = 0.01, 0.001, 1e-4
_LEAK_DOUBT = 1.5
"""The mounting's own spreads are taken this much wider, since the drift fit sees the same data."""
_UNFORCED = 0.05  # of the largest load
_WOBBLE_S = 5.0
"""About how long the wobble at a filtered record's ends keeps one sign."""
_LEAKS_LAST = 4.0
"""A leak follows the ground for whole cycles, so it counts for more than white noise of its size."""
_LEAKS_IN_CONCRETE = 0.25
"""There the mounting takes much of the cracking for a leak, and doubting the accelerations makes peaks read low."""
_LEANS_FROM = 1 / 150
"""From about this drift ratio a storey may be left leaning as far as it swayed, and below it far less."""
_SUDDEN = 3.0
"""A nudge comes at one moment, so a random walk must be so many times wider than it to follow it."""


def fault_terms(motion: Motion, measured: Array, squared: Array, rate_hz: float) -> list[Terms]:
    """By span: unequal gains, unequal clocks, rectification, and what the estimate of the mounting has left in.

    `measured` and `squared` are by floor.
    """
    mounting, seen = motion.mounting, motion.axes_seen
    shared, leaks = _between(measured), [_between(axis) for axis in motion.cross_axes[seen]]
    histories = np.stack([shared, slope(shared) * rate_hz, squared[:-1], squared[1:], *leaks], axis=1)
    late_s, leak_spreads = np.abs(mounting.maybe_late_s), _LEAK_DOUBT * mounting.spreads[seen]
    terms = []
    for span, own in enumerate(histories):
        clock_s = max(_CLOCK_S, mounting.lag_spreads_s[span], *late_s[span : span + 2])
        spreads = [_GAIN, clock_s, _RECTIFICATION, _RECTIFICATION, *leak_spreads[:, span]]
        terms.append(Terms.about_zero(own, np.array(spreads)))
    return terms


def _between(by_floor: Array) -> Array:
    return (by_floor[:-1] + by_floor[1:]) / 2


def stray_drift(motion: Motion, measured: Array, rate_hz: float, period: float) -> Array:
    """By span, how far an unrecorded axis and a suspected lag may have put the drift off. `measured` is by floor."""
    mounting, corner = motion.mounting, SLOW_BAND / period
    lag_s = np.hypot(np.diff(mounting.maybe_late_s), mounting.lag_spreads_s)
    leak = motion.unseen_leak
    if not (leak.any() or lag_s.any()):
        return leak
    velocity = high_pass(integrate_once(measured[1:], rate_hz), rate_hz, corner)
    displacement = high_pass(integrate_once(velocity, rate_hz), rate_hz, corner)
    return np.asarray(np.hypot(leak * np.abs(displacement).max(axis=1), lag_s * np.abs(velocity).max(axis=1)))


def passing_errors(motion: Motion, heights: Array, step: int, rate_hz: float, softens: bool) -> Array:
    """[span, sample]: the variance from tipping, from knocks, and from a horizontal axis that leaks in unrecorded."""
    variance = np.outer(heights, motion.foundation.turning_density[::step]) ** 2 * rate_hz
    for floor, knock in motion.knocks:
        above, at = motion.mounting.floors.index(floor), knock.sample // step
        variance[max(0, above - 1) : above + 1, max(0, at - 1) : at + 3] += (knock.kick_m_s * rate_hz) ** 2 / 4
    if not motion.axes_seen[0]:
        variance += (_LEAKS_IN_CONCRETE if softens else _LEAKS_LAST) * motion.mounting.unexplained
    return np.asarray(variance)


def nudges(raw_drift: Array, rate_hz: float, period: float, heights: Array, noise: Array) -> Array:
    """[span, between samples]: the variance of a step in one sensor's offset that no bending of the frame explains.

    Something has hit that sensor or its bracket. A hundredth of a degree would otherwise pass for a lean.
    It may have come at any time, but most likely in the strong shaking.
    """
    change, motion = offset_change(np.diff(raw_drift, 2) * rate_hz**2, rate_hz, period)
    beyond_noise = np.abs(change) - 2 * noise - 0.1 * motion
    variance = np.zeros_like(raw_drift[:, 1:])
    for span in np.flatnonzero(beyond_noise > 0):
        sway = high_pass(raw_drift[span], rate_hz, SLOW_BAND / period)
        drift_ratio = np.abs(sway).max() / heights[span]
        likely_lean = drift_ratio * min(1, drift_ratio / _LEANS_FROM)
        if (unexplained := beyond_noise[span] - GRAVITY * FLOOR_TILT * likely_lean) > 0:
            chance = envelope(sway, 4 * period * rate_hz)[1:]
            variance[span] = (_SUDDEN * unexplained) ** 2 * chance / chance.sum()
    return variance


def wobble_under_no_force(relative: Array, load: Array, rate_hz: float, period: float, noise: Array) -> Array:
    """[span, sample], as a variance. Agencies' filters leave a slow wobble at a record's ends, which is no drift."""
    corner, window = SLOW_BAND / period, round(2 * _WOBBLE_S * rate_hz)
    force = envelope(high_pass(load, rate_hz, corner), 4 * period * rate_hz)
    slow = relative - high_pass(relative, rate_hz, corner)
    wobble = slow - ndimage.uniform_filter1d(slow, window)
    beyond_noise = ndimage.uniform_filter1d(wobble**2, window) - 4 * noise[:, None] ** 2 * corner
    is_unforced = ndimage.minimum_filter1d(force < _UNFORCED * force.max(axis=1, keepdims=True), window // 2)
    return np.asarray(is_unforced * beyond_noise.clip(0) * _WOBBLE_S * rate_hz)
