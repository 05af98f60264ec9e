"""Filters that run forwards only, along the last axis, from rest.

They stand on LAPACK, because `scipy.signal` takes longer to import than a whole assessment takes to run.
"""

import cmath
import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy.linalg import lapack

from hingewatch.basics.arrays import Array
from hingewatch.motion import butterworth


def recursive_filter(numerator: Sequence[float], denominator: Sequence[float], samples: Array) -> Array:
    """As `scipy.signal.lfilter`, for a denominator that begins with 1.

    >>> recursive_filter([2], [1, -0.5], np.array([1.0, 0, 0]))
    array([2. , 1. , 0.5])
    """
    length = samples.shape[-1]
    driven = np.multiply(samples, numerator[0], dtype=float)
    for delay, weight in enumerate(numerator[1:], 1):
        if weight:
            driven[..., delay:] += weight * samples[..., :-delay]
    if not driven.size:
        return driven
    bands = np.empty((length, len(denominator)))
    for band, weight in enumerate(reversed(denominator[1:])):
        bands[:, band] = weight
    solved, _ = lapack.dtbtrs(bands.T, driven.reshape(-1, length).T, "U", "T", "U", True)
    return np.asarray(solved.T.reshape(samples.shape))


def causal_band_pass(samples: Array, rate_hz: float, low_hz: float, high_hz: float, order: int = 3) -> Array:
    """A Butterworth filter through which strong motion does not leak into the weak motion before it.

    It passes nothing steady, so taking off the first value starts it settled.
    """
    passed = samples - samples[..., :1]
    for section in butterworth.band_pass_sections(rate_hz, low_hz, high_hz, order):
        passed = recursive_filter(*section, passed)
    return passed


def pole_of(period: float, damping: float) -> complex:
    """Of an oscillator, in the inverse of the period's unit."""
    return 2 * math.pi / period * complex(-damping, math.sqrt(1 - damping**2))


def ringing(pole: complex) -> tuple[float, float, float]:
    """The denominator of a filter that rings as that pole does, with time counted in samples."""
    each_sample = cmath.exp(pole)
    return 1.0, -2 * each_sample.real, abs(each_sample) ** 2


def oscillator_response(
    ground: Array, rate_hz: float, period: float, damping: float, quantity: Literal["displacement", "velocity"]
) -> Array:
    """Relative to the ground. It is exact for an acceleration that is linear between samples."""
    pole = pole_of(period, damping)
    step = pole / rate_hz
    each_sample = cmath.exp(step)
    residue = 1j / pole.imag * (pole if quantity == "velocity" else 1)  # of both conjugate poles together
    now = residue * (each_sample - 1 - step) / (pole * step)
    before = residue * (each_sample - 1) / pole - now
    conjugate = each_sample.conjugate()
    numerator = now.real, (before - now * conjugate).real, -(before * conjugate).real
    return recursive_filter(numerator, ringing(step), ground)
