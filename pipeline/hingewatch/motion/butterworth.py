"""Butterworth filters as `scipy.signal.butter` designs them, which takes longer than most records take to filter."""

import cmath
import math
from functools import lru_cache

import numpy as np

from hingewatch.basics.arrays import Array

_HIGHEST_CORNER = 0.475  # of the sampling rate

Section = tuple[tuple[float, ...], tuple[float, ...]]
"""A recursive filter's numerator and denominator. The denominator begins with 1."""


def high_pass_section(rate_hz: float, corner_hz: float) -> Section:
    """Of the second order."""
    pole = _warped(corner_hz, rate_hz) * cmath.exp(0.75j * math.pi)
    return _section((1, -2, 1), pole, pole.conjugate())


def band_pass_sections(rate_hz: float, low_hz: float, high_hz: float, order: int) -> list[Section]:
    low, high = _warped_band(rate_hz, low_hz, high_hz)
    pairs = []
    for index in range((order + 1) // 2):  # each pole of the low-pass, or each conjugate pair, becomes two
        middle = (high - low) / 2 * cmath.exp(1j * math.pi * (order + 1 + 2 * index) / (2 * order))
        apart = cmath.sqrt(middle**2 - low * high)
        first, second = middle + apart, middle - apart
        if 2 * index + 1 == order:  # the real one
            pairs.append((first, second))
        else:
            pairs += [(first, first.conjugate()), (second, second.conjugate())]
    return [_section((high - low, 0, low - high), *pair) for pair in pairs]


@lru_cache(8)
def high_pass_power(size: int, rate_hz: float, corner_hz: float) -> Array:
    """The fourth order's squared gain, at each frequency of a real Fourier transform of that size."""
    below = _warped(corner_hz, rate_hz) / _warped_frequencies(size)
    return _power(np.square(np.square(below)))


@lru_cache(8)
def band_pass_power(size: int, rate_hz: float, low_hz: float, high_hz: float) -> Array:
    """The same of the third order's band-pass."""
    low, high = _warped_band(rate_hz, low_hz, high_hz)
    frequencies = _warped_frequencies(size)
    outside = (frequencies - low * high / frequencies) / (high - low)
    return _power(outside * np.square(outside))


def _power(stopped: Array) -> Array:
    return np.append(0, 1 / (1 + np.square(stopped)))


def _section(numerator: tuple[float, ...], a: complex, b: complex) -> Section:
    """The bilinear transform of two poles."""
    scale = ((1 - a) * (1 - b)).real
    denominator = 1.0, 2 * ((a * b).real - 1) / scale, ((1 + a) * (1 + b)).real / scale
    return tuple(weight / scale for weight in numerator), denominator


def _warped(frequency_hz: float, rate_hz: float) -> float:
    """As the bilinear transform has it."""
    return math.tan(math.pi * min(frequency_hz / rate_hz, _HIGHEST_CORNER))


def _warped_frequencies(size: int) -> Array:
    """Without the first, which is zero."""
    return np.asarray(np.tan(np.arange(1, size // 2 + 1) * (np.pi / size)))


def _warped_band(rate_hz: float, low_hz: float, high_hz: float) -> tuple[float, float]:
    """At least an octave wide."""
    high_hz = min(high_hz, _HIGHEST_CORNER * rate_hz)
    return _warped(min(low_hz, high_hz / 2), rate_hz), _warped(high_hz, rate_hz)
