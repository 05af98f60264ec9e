"""Measures of how hard the ground and the floors shook. Inputs are [component, sample], in m/s²."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from hingewatch.basics.arrays import Array
from hingewatch.motion.butterworth import high_pass_section
from hingewatch.motion.causal_filters import oscillator_response, recursive_filter
from hingewatch.motion.signals import decimate, few_at_a_time, high_pass, integrate_once

_JMA_HIGH_CUT = (0.000155, 0.00134, 0.009664, 0.0557, 0.241, 0.694, 1.0)
_JMA_CLASSES = ("0", "1", "2", "3", "4", "5-", "5+", "6-", "6+", "7")
_JMA_CLASS_FROM = (0.5, 1.5, 2.5, 3.5, 4.5, 5.0, 5.5, 6.0, 6.5)
_LONG_PERIOD_CLASS_FROM = (0.05, 0.15, 0.5, 1.0)
_LONG_PERIOD_CORNER_S = 19.48
"""The agency's high-pass is causal: a second-order Butterworth, published as its coefficients at 100 Hz."""
_VELOCITY_CORNER_HZ = 0.05


class ResponseSpectra(NamedTuple):
    """An oscillator's peaks by period, in SI. Velocity and displacement are relative to what it stands on."""

    acceleration: Array
    velocity: Array
    displacement: Array


def jma_intensity(components: Array, rate_hz: float) -> float | None:
    """The Japan Meteorological Agency's instrumental intensity. It is defined for three components."""
    length = components.shape[1]
    size = fft.next_fast_len(length + round(10 * rate_hz), real=True)
    frequency = fft.rfftfreq(size, 1 / rate_hz)[1:]
    gain = np.sqrt(-np.expm1(-((frequency / 0.5) ** 3)) / frequency / np.polyval(_JMA_HIGH_CUT, (frequency / 10) ** 2))
    filtered = fft.irfft(fft.rfft(100 * components, size) * np.insert(gain, 0, 0), size)[:, :length]
    held = min(length, max(1, round(0.3 * rate_hz)))
    level = np.partition(np.linalg.norm(filtered, axis=0), -held)[-held]
    return math.floor(round((2 * math.log10(level) + 0.94) * 100) / 10) / 10 if level > 0 else None


def jma_class(intensity: float) -> str:
    """The class that the agency announces.

    >>> [jma_class(intensity) for intensity in (0.4, 4.4, 4.5, 5.0, 6.5)]
    ['0', '4', '5-', '5+', '7']
    """
    return _JMA_CLASSES[sum(intensity >= least for least in _JMA_CLASS_FROM)]


def long_period_class(horizontal: Array, rate_hz: float) -> int:
    """JMA's class, 0 to 4, from the peak absolute velocity response at 5% damping between 1.6 and 7.8 s."""
    step = max(1, int(rate_hz / 20))
    rate, lead = rate_hz / step, horizontal[:, : round(2 * rate_hz)]
    # The filter starts at rest, so the offset is that of the first seconds, if they are still.
    offset = lead.mean(axis=1, keepdims=True) if lead.std(axis=1).max() < 0.1 * np.abs(horizontal).max() else 0
    high_pass_of_jma = high_pass_section(rate, 1 / _LONG_PERIOD_CORNER_S)
    ground = recursive_filter(*high_pass_of_jma, decimate(horizontal - offset, step))
    velocity = integrate_once(ground, rate)
    peak = max(
        _longest(oscillator_response(ground, rate, period, 0.05, "velocity") + velocity)
        for period in np.linspace(1.6, 7.8, 32).tolist()
    )
    return sum(bool(peak >= least) for least in _LONG_PERIOD_CLASS_FROM)


def spectrum_intensity(horizontal: Array, rate_hz: float) -> float:
    """The SI value in m/s: the mean peak relative velocity of the horizontal vector, 20% damping, 0.1 to 2.5 s."""
    periods = np.linspace(0.1, 2.5, 25)
    peaks = [_longest(oscillator_response(horizontal, rate_hz, period, 0.2, "velocity")) for period in periods.tolist()]
    return float(np.trapezoid(peaks, periods) / 2.4)


def _longest(vectors: Array) -> float:
    return math.sqrt(np.square(vectors).sum(axis=0).max())


def peak_velocity(accelerations: Sequence[Array], rate_hz: float) -> Array:
    step, peaks = max(1, int(rate_hz / 50)), []
    for group in few_at_a_time(accelerations):
        velocities = integrate_once(np.array(group), rate_hz)[:, ::step]
        peaks.append(np.abs(high_pass(velocities, rate_hz / step, _VELOCITY_CORNER_HZ)).max(axis=1))
    return np.concatenate(peaks)


def response_spectra(acceleration: Array, rate_hz: float, periods: Array, damping: float) -> ResponseSpectra:
    """Of one component."""
    peaks = []
    for period in periods.tolist():
        omega = 2 * np.pi / period
        velocity = oscillator_response(acceleration, rate_hz, period, damping, "velocity")
        displacement = oscillator_response(acceleration, rate_hz, period, damping, "displacement")
        absolute = 2 * damping * omega * velocity + omega**2 * displacement
        peaks.append([np.abs(history).max() for history in (absolute, velocity, displacement)])
    return ResponseSpectra(*np.transpose(peaks))
