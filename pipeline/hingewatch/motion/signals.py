"""Filters, integration and resampling, along the last axis."""

from functools import lru_cache

import numpy as np
from scipy import interpolate, ndimage, signal

from hingewatch.basics.arrays import Array

SAMPLES_PER_PERIOD = 16
"""The fits' rate: enough to place a plastic step within a cycle and to keep the third mode."""
_DECIMATION_REACH = 10  # in thinned samples, each way


def without_offset(acceleration: Array) -> Array:
    """Less its tapered mean, which is the sensor's offset whether or not the record starts or ends at rest."""
    return np.asarray(acceleration - (acceleration @ _taper(acceleration.shape[-1]))[..., None])


@lru_cache(1)
def _taper(length: int) -> Array:
    return np.asarray(np.hanning(length + 2)[1:-1] * 2 / (length + 1))


def offset_weights(length: int, rate_hz: float, period: float) -> Array:
    """For a mean over several cycles, tapered so that little of the sway stays in it."""
    taper = np.hanning(min(length // 3, round(max(4 * period, 5) * rate_hz)))
    return np.asarray(taper / taper.sum())


def offset_change(acceleration: Array, rate_hz: float, period: float) -> tuple[float, float]:
    """From the record's start to its end, and the size of the motion in those two stretches, which blurs it."""
    weights = offset_weights(len(acceleration), rate_hz, period)
    ends = np.array([acceleration[: len(weights)], acceleration[-len(weights) :]])
    before, after = ends @ weights
    return float(after - before), float(ends.std(axis=1).sum())


def kinks(samples: Array, rate_hz: float) -> Array:
    """The second difference over a hundredth of a second: large at a jolt, and small in a building's sway."""
    lag = max(1, round(rate_hz / 100))
    bent = np.zeros_like(samples)
    bent[..., lag:-lag] = samples[..., 2 * lag :] - 2 * samples[..., lag:-lag] + samples[..., : -2 * lag]
    return bent


def unresolved_power(samples: Array, step: int) -> Array:
    """The mean square near half the sampling rate, in blocks of `step` samples.

    Where there is much of it, the motion changed between samples, and their sum misses some of its velocity.
    """
    quickest = np.diff(samples, 6) / 64
    power = np.pad(quickest**2, [(0, 0)] * (samples.ndim - 1) + [(3, 3)])
    return np.asarray(ndimage.uniform_filter1d(power, step)[..., ::step]).clip(0)


def fit_step(period: float, rate_hz: float, length: int) -> int:
    """By which a record is thinned for the fits."""
    return max(1, min(int(rate_hz * period / SAMPLES_PER_PERIOD), length // 32))


def integrate_once(samples: Array, rate_hz: float) -> Array:
    """The trapezoid rule with its end correction, so that high modes keep their size."""
    return (np.cumsum(samples, axis=-1) - samples / 2 - np.gradient(samples, axis=-1) / 12) / rate_hz


def integrate_twice(samples: Array, rate_hz: float) -> Array:
    """Numerov's rule, unfiltered: any offset grows as a parabola."""
    speed = np.cumsum(samples, axis=-1)
    return (np.cumsum(speed, axis=-1) - speed + samples / 12) / rate_hz**2


def high_pass(samples: Array, rate_hz: float, corner_hz: float) -> Array:
    """Fourth-order Butterworth, forwards and backwards."""
    return _zero_phase(samples, _butterworth(4, _share(corner_hz, rate_hz)), rate_hz / corner_hz)


def band_pass(samples: Array, rate_hz: float, low_hz: float, high_hz: float) -> Array:
    return _zero_phase(samples, band_filter(rate_hz, low_hz, high_hz), rate_hz / low_hz)


def band_filter(rate_hz: float, low_hz: float, high_hz: float) -> Array:
    high = _share(high_hz, rate_hz)
    return _butterworth(3, min(_share(low_hz, rate_hz), high / 2), high)


def band_passed_displacement(acceleration: Array, rate_hz: float, corner_hz: float) -> Array:
    """The usual double integration, which loses everything slower than the corner, residual drift included."""
    velocity = high_pass(integrate_once(acceleration, rate_hz), rate_hz, corner_hz)
    return high_pass(integrate_once(velocity, rate_hz), rate_hz, corner_hz)


def _share(frequency_hz: float, rate_hz: float) -> float:
    return min(2 * frequency_hz / rate_hz, 0.95)


@lru_cache(256)
def _butterworth(order: int, *corners: float) -> Array:
    """A high-pass or a band-pass, as second-order sections. SciPy's general pairing takes longer than the filtering."""
    is_band = len(corners) == 2
    _, poles, gain = signal.butter(
        order, corners if is_band else corners[0], "band" if is_band else "high", output="zpk"
    )
    is_real = np.abs(poles.imag) < 1e-12
    pairs = [*poles[is_real].reshape(-1, 2), *((pole, pole.conjugate()) for pole in poles[~is_real & (poles.imag > 0)])]
    sections = np.array([[*((1, 0, -1) if is_band else (1, -2, 1)), 1, -(a + b).real, (a * b).real] for a, b in pairs])
    sections[0, :3] *= gain
    return sections


def _zero_phase(samples: Array, sections: Array, cycle: float) -> Array:
    """As `sosfiltfilt`. These filters pass nothing steady, so taking off the first value starts them settled."""
    pad = min(samples.shape[-1] - 1, int(3 * cycle))
    first, last = samples[..., :1], samples[..., -1:]
    ends = 2 * first - samples[..., pad:0:-1], 2 * last - samples[..., -2 : -pad - 2 : -1]
    passed = np.concatenate([ends[0], samples, ends[1]], axis=-1)
    for _ in range(2):
        passed = np.asarray(signal.sosfilt(sections, passed - passed[..., :1]))[..., ::-1]
    return passed[..., pad : pad + samples.shape[-1]]


def decimate(samples: Array, step: int) -> Array:
    """Every step-th sample after an anti-alias filter. The ends keep their value and slope."""
    if step == 1:
        return samples
    # As `resample_poly`, but as one matrix product, which is several times quicker.
    length, reach = samples.shape[-1], _DECIMATION_REACH * step
    count = -(-length // step)
    after = (count + 2 * _DECIMATION_REACH) * step - reach - length
    padded = np.pad(samples, [(0, 0)] * (samples.ndim - 1) + [(reach, after)], "reflect", reflect_type="odd")
    by_block = _anti_alias(step) @ np.swapaxes(padded.reshape(*samples.shape[:-1], -1, step), -1, -2)
    return np.asarray(sum(by_block[..., tap, tap : tap + count] for tap in range(2 * _DECIMATION_REACH + 1)))


@lru_cache(64)
def _anti_alias(step: int) -> Array:
    """The filter's weights, as [block of `step` samples, sample in it]."""
    weights = signal.firwin(2 * _DECIMATION_REACH * step + 1, 1 / step, window=("kaiser", 8.0))
    return np.append(weights, np.zeros(step - 1)).reshape(-1, step)


def upsample(samples: Array, step: int, length: int) -> Array:
    """The inverse of `decimate`, for smooth signals."""
    if step == 1:
        return samples
    spline = interpolate.CubicSpline(np.arange(samples.shape[-1]), samples, axis=-1)
    # Every interval is cut at the same points, so one product evaluates them all.
    powers = (np.arange(step) / step) ** np.arange(3, -1, -1)[:, None]
    inside = (np.moveaxis(spline.c, (0, 1), (-1, -2)) @ powers).reshape(*samples.shape[:-1], -1)
    return np.concatenate([inside, spline(np.arange(inside.shape[-1], length) / step)], axis=-1)


def advanced(samples: Array, by: float) -> Array:
    """Moved earlier by so many samples, whole or not."""
    return np.asarray(ndimage.shift(samples, -by, order=5, mode="nearest"))


def envelope(samples: Array, width: float) -> Array:
    """The smoothed running peak over `width` samples."""
    odd = round(width) | 1
    return np.asarray(ndimage.uniform_filter1d(ndimage.maximum_filter1d(np.abs(samples), odd), odd)).clip(0)


def blocks(samples: Array, length: int) -> Array:
    """Whole blocks, as a new last axis."""
    length = max(1, min(length, samples.shape[-1]))
    return samples[..., : samples.shape[-1] // length * length].reshape(*samples.shape[:-1], -1, length)


def spectral_floor(acceleration: Array, rate_hz: float) -> Array:
    """The amplitude density in the emptiest tenth of the band, which white noise cannot exceed."""
    _, density = signal.welch(acceleration, rate_hz, nperseg=min(256, acceleration.shape[-1]), noverlap=0)
    return np.asarray(np.sqrt(np.percentile(density[..., 1 : 3 * density.shape[-1] // 4], 10, axis=-1)))


def quiet_level(acceleration: Array, rate_hz: float) -> Array:
    """The standard deviation in the quietest 1.5 s: the sensor's noise, where the record has a quiet stretch."""
    return np.asarray(blocks(acceleration, round(1.5 * rate_hz)).std(axis=-1).min(axis=-1))
