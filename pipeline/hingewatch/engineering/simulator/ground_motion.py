"""Synthetic ground acceleration."""

import numpy as np

from hingewatch.basics.arrays import Array


def synthetic_motion(
    rng: np.random.Generator,
    rate_hz: float,
    *,
    peak: float,
    strong_s: float = 10.0,
    ground_period_s: float = 0.6,
    quiet_before_s: float = 20.0,
    quiet_after_s: float = 40.0,
) -> Array:
    """Enveloped noise with a Kanai–Tajimi spectrum and the given peak in m/s², between two quiet stretches."""
    rise, fall = 2 + strong_s / 5, 2 + strong_s / 4
    time = np.arange(round((rise + strong_s + 7 * fall) * rate_hz)) / rate_hz
    envelope = np.minimum((time / rise) ** 2, np.exp(-np.maximum(time - rise - strong_s, 0) / fall))

    frequency = np.fft.rfftfreq(len(time), 1 / rate_hz)
    soil = 1j * frequency * ground_period_s
    spectrum = (1 + 1.2 * soil) / (1 + 1.2 * soil + soil**2) / (1 + (frequency / 15) ** 4)
    stationary = np.fft.irfft(np.fft.rfft(rng.standard_normal(len(time))) * spectrum, len(time))

    padded = np.pad(stationary * envelope, (round(quiet_before_s * rate_hz), round(quiet_after_s * rate_hz)))
    # A causal high-pass brings the ground back to rest and leaves the lead-in quiet.
    slow = 1j * np.fft.rfftfreq(2 * len(padded), 1 / rate_hz) / 0.12
    motion = np.fft.irfft(np.fft.rfft(padded, 2 * len(padded)) * slow**2 / (1 + 1.4 * slow + slow**2))[: len(padded)]
    return motion * peak / float(np.abs(motion).max())
