"""What is known to spoil the difference of two floors' accelerations, besides the sensors' steady noise."""

import numpy as np
from scipy import ndimage

from hingewatch.basics.arrays import Array
from hingewatch.basics.units import GRAVITY
from hingewatch.motion.direction import Motion
from hingewatch.motion.signals import envelope, high_pass, integrate_once, offset_change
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


def fault_terms(motion: Motion, span: int, pair: Array, squared: Array, rate_hz: float) -> Terms:
    """Unequal gains, unequal clocks, rectification, and what the estimate of the mounting has left in."""
    mounting, seen, shared = motion.mounting, motion.axes_seen, pair.mean(axis=0)
    leaks = motion.cross_axes[seen, span : span + 2].mean(axis=1)
    clock_s = max(_CLOCK_S, mounting.lag_spreads_s[span], *np.abs(mounting.maybe_late_s[span : span + 2]))
    spreads = [_GAIN, clock_s, _RECTIFICATION, _RECTIFICATION, *_LEAK_DOUBT * mounting.spreads[seen, span]]
    histories = np.vstack([shared, np.gradient(shared) * rate_hz, squared, leaks])
    return Terms.about_zero(histories, np.array(spreads))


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


def passing_errors(motion: Motion, span: int, height: float, step: int, rate_hz: float, softens: bool) -> Array:
    """By sample, the variance from tipping, from knocks, and from a horizontal axis that leaks in unrecorded."""
    variance = (height * motion.foundation.turning_density[::step]) ** 2 * rate_hz
    for floor, knock in motion.knocks:
        if floor in motion.mounting.floors[span : span + 2]:
            at = knock.sample // step
            variance[max(0, at - 1) : at + 3] += (knock.kick_m_s * rate_hz) ** 2 / 4
    leak = (_LEAKS_IN_CONCRETE if softens else _LEAKS_LAST) * motion.mounting.unexplained[span]
    return np.asarray(variance if motion.axes_seen[0] else variance + leak)


def nudge(raw_drift: Array, rate_hz: float, period: float, height: float, noise_density: float) -> Array:
    """Between samples, the variance of a step in one sensor's offset that no bending of the frame explains.

    Something has hit that sensor or its bracket. A hundredth of a degree would otherwise pass for a lean.
    It may have come at any time, but most likely in the strong shaking.
    """
    relative = np.diff(raw_drift, 2) * rate_hz**2
    change, motion = offset_change(relative, rate_hz, period)
    beyond_noise = abs(change) - 2 * noise_density - 0.1 * motion
    if beyond_noise <= 0:
        return np.zeros(len(raw_drift) - 1)
    sway = high_pass(raw_drift, rate_hz, SLOW_BAND / period)
    drift_ratio = np.abs(sway).max() / height
    likely_lean = drift_ratio * min(1, drift_ratio / _LEANS_FROM)
    unexplained = max(0, beyond_noise - GRAVITY * FLOOR_TILT * likely_lean)
    chance = envelope(sway, 4 * period * rate_hz)[1:]
    return np.asarray((_SUDDEN * unexplained) ** 2 * chance / chance.sum())


def wobble_under_no_force(relative: Array, load: Array, rate_hz: float, period: float, noise_density: float) -> Array:
    """By sample, as a variance. Agencies' filters leave a slow wobble at a record's ends, which is no drift."""
    corner = SLOW_BAND / period
    force = envelope(high_pass(load, rate_hz, corner), 4 * period * rate_hz)
    slow, window = relative - high_pass(relative, rate_hz, corner), round(2 * _WOBBLE_S * rate_hz)
    wobble = slow - ndimage.uniform_filter1d(slow, window)
    beyond_noise = ndimage.uniform_filter1d(wobble**2, window) - 4 * noise_density**2 * corner
    is_unforced = ndimage.minimum_filter1d(1.0 * (force < _UNFORCED * force.max()), window // 2)
    return np.asarray(is_unforced * beyond_noise.clip(0) * _WOBBLE_S * rate_hz)
