"""Filters, integration and resampling, along the last axis."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import TypeVar

import numpy as np
from scipy import fft, ndimage
from scipy.linalg import lapack

from hingewatch.basics.arrays import Array
from hingewatch.motion import butterworth

SAMPLES_PER_PERIOD = 16
"""The fits' rate: enough to place a plastic step within a cycle and to keep the third mode."""
_DECIMATION_REACH = 10  # in thinned samples, each way
_ROWS_AT_ONCE = 4
_Row = TypeVar("_Row")
_QUICKEST = np.array([1, -6, 15, -20, 15, -6, 1]) / 64
"""The sixth difference, which passes half the sampling rate whole and little below it."""
_SETTLING_CYCLES = 3
"""Of a filter's lowest corner. A record is carried on so far at each end, by turning it about its last sample."""


def few_at_a_time(rows: Sequence[_Row]) -> Iterator[Sequence[_Row]]:
    """The Fourier transform is quicker on several rows at once, as long as they stay in the processor's cache."""
    return (rows[at : at + _ROWS_AT_ONCE] for at in range(0, len(rows), _ROWS_AT_ONCE))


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


def offset_change(acceleration: Array, rate_hz: float, period: float) -> tuple[Array, Array]:
    """From the record's start to its end, and the size of the motion in those two stretches, which blurs it."""
    weights = offset_weights(acceleration.shape[-1], rate_hz, period)
    first, last = acceleration[..., : len(weights)], acceleration[..., -len(weights) :]
    return last @ weights - first @ weights, first.std(axis=-1) + last.std(axis=-1)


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
    quickest = np.zeros_like(samples)
    if samples.shape[-1] > len(_QUICKEST) - 1:
        for own, row in zip(np.atleast_2d(quickest), np.atleast_2d(samples), strict=True):
            own[3:-3] = np.convolve(row, _QUICKEST, "valid")
    return power_in_blocks(quickest, step)


def power_in_blocks(samples: Array, step: int) -> Array:
    """The mean square of the `step` samples about each of those that `decimate` keeps. The ends are mirrored."""
    length, before = samples.shape[-1], step // 2
    count = -(-length // step)
    mirrored = np.concatenate([samples[..., :before][..., ::-1], samples, samples[..., ::-1][..., :step]], axis=-1)
    centred = mirrored[..., : count * step].reshape(*samples.shape[:-1], count, step)
    return np.asarray(np.square(centred) @ np.full(step, 1 / step))


def fit_step(period: float, rate_hz: float, length: int) -> int:
    """By which a record is thinned for the fits."""
    return max(1, min(int(rate_hz * period / SAMPLES_PER_PERIOD), length // 32))


def slope(samples: Array) -> Array:
    """For each sample. As `np.gradient` along the last axis, whose generality takes longer than a short record."""
    change = np.empty_like(samples)
    np.subtract(samples[..., 2:], samples[..., :-2], out=change[..., 1:-1])
    change[..., 1:-1] *= 0.5
    change[..., 0], change[..., -1] = samples[..., 1] - samples[..., 0], samples[..., -1] - samples[..., -2]
    return change


def integrate_once(samples: Array, rate_hz: float) -> Array:
    """The trapezoid rule with its end correction, so that high modes keep their size."""
    return (np.cumsum(samples, axis=-1) - samples * 0.5 - slope(samples) * (1 / 12)) * (1 / rate_hz)


def integrate_twice(samples: Array, rate_hz: float) -> Array:
    """Numerov's rule, unfiltered: any offset grows as a parabola."""
    speed = np.cumsum(samples, axis=-1)
    return (np.cumsum(speed, axis=-1) - speed + samples * (1 / 12)) * rate_hz**-2


def high_pass(samples: Array, rate_hz: float, corner_hz: float) -> Array:
    """Fourth-order Butterworth, forwards and backwards."""
    return _zero_phase(samples, butterworth.high_pass_power, rate_hz, corner_hz)


def band_pass(samples: Array, rate_hz: float, low_hz: float, high_hz: float) -> Array:
    """Third-order Butterworth, forwards and backwards."""
    return _zero_phase(samples, butterworth.band_pass_power, rate_hz, low_hz, high_hz)


def band_passed_displacement(acceleration: Array, rate_hz: float, corner_hz: float) -> Array:
    """The usual double integration, which loses everything slower than the corner, residual drift included."""
    velocity = high_pass(integrate_once(acceleration, rate_hz), rate_hz, corner_hz)
    return high_pass(integrate_once(velocity, rate_hz), rate_hz, corner_hz)


def _zero_phase(samples: Array, power: Callable[..., Array], rate_hz: float, *corners_hz: float) -> Array:
    """As `sosfiltfilt`, but by the Fourier transform, which is over twice as quick."""
    length = samples.shape[-1]
    pad = min(length - 1, int(_SETTLING_CYCLES * rate_hz / corners_hz[0]))
    size = fft.next_fast_len(length + 2 * pad, real=True)
    extended = _extended(samples, pad, pad, size)
    # The transform joins the two ends. These filters pass no straight line, so taking one off makes the ends meet.
    first, last = extended[..., :1].copy(), extended[..., length + 2 * pad - 1, None].copy()
    extended[..., length + 2 * pad :] = last
    extended -= (last - first) * (np.arange(size) * (1 / size))
    spectrum = np.fft.rfft(extended)
    spectrum *= power(size, rate_hz, *corners_hz)
    return np.fft.irfft(spectrum, size, out=extended)[..., pad : pad + length]


def _extended(samples: Array, before: int, after: int, size: int) -> Array:
    """Carried on at each end by turning them about its last sample, which keeps value and slope. Then zeros."""
    stop = before + samples.shape[-1]
    extended = np.zeros((*samples.shape[:-1], size))
    if max(before, after) >= samples.shape[-1]:  # too short to be turned just once
        widths = [(0, 0)] * (samples.ndim - 1) + [(before, after)]
        extended[..., : stop + after] = np.pad(samples, widths, "reflect", reflect_type="odd")
        return extended
    extended[..., :before] = 2 * samples[..., :1] - samples[..., before:0:-1]
    extended[..., before:stop] = samples
    extended[..., stop : stop + after] = 2 * samples[..., -1:] - samples[..., -2 : -after - 2 : -1]
    return extended


def decimate(samples: Array, step: int) -> Array:
    """Every step-th sample after an anti-alias filter. The ends keep their value and slope."""
    if step == 1:
        return samples
    # As `resample_poly`, but as matrix products over blocks of samples, which is several times quicker.
    weights, reach, count = _anti_alias(step), _DECIMATION_REACH * step, -(-samples.shape[-1] // step)
    whole_blocks = -(-count // _DECIMATION_REACH)
    extended = _extended(samples, reach, reach, (whole_blocks + 2) * reach)
    parts = weights @ extended.reshape(-1, reach).T
    before, here, after = parts.reshape(3, _DECIMATION_REACH, -1, whole_blocks + 2)
    thinned = (before[..., :-2] + here[..., 1:-1] + after[..., 2:]).transpose(1, 2, 0)
    return np.asarray(thinned.reshape(*samples.shape[:-1], whole_blocks * _DECIMATION_REACH)[..., :count])


@lru_cache(64)
def _anti_alias(step: int) -> Array:
    """The weights of a block as long as the filter's reach, with a row for each thinned sample.

    The rows come three times: for the block before that sample's, for its own, and for the one after.
    """
    reach = _DECIMATION_REACH * step
    taps = np.sinc(np.arange(-reach, reach + 1) / step) * np.kaiser(2 * reach + 1, 8.0)
    weights = np.zeros((3 * reach, _DECIMATION_REACH))
    for thinned in range(_DECIMATION_REACH):
        weights[thinned * step :][: len(taps), thinned] = taps / taps.sum()
    return weights.reshape(3, reach, _DECIMATION_REACH).mT.reshape(-1, reach)


def upsample(samples: Array, step: int, length: int) -> Array:
    """The inverse of `decimate`, for smooth signals. As `CubicSpline`, but quicker, since the spacing is even."""
    if step == 1:
        return samples
    slopes = _spline_slopes(samples)
    ends = np.stack([samples[..., :-1], samples[..., 1:], slopes[..., :-1], slopes[..., 1:]], axis=-1)
    # Every interval is cut at the same points, so one product evaluates them all. The last one is carried on.
    gone = np.arange(2 * step) / step
    left = 1 - gone
    shapes = np.array([(1 + 2 * gone) * left**2, (1 + 2 * left) * gone**2, gone * left**2, -left * gone**2])
    fine = np.empty((*samples.shape, step))
    np.matmul(ends, shapes[:, :step], out=fine[..., :-1, :])
    fine[..., -1, :] = ends[..., -1, :] @ shapes[:, step:]
    return fine.reshape(*samples.shape[:-1], -1)[..., :length]


def _spline_slopes(samples: Array) -> Array:
    """At each sample. One cubic runs through the first three, and one through the last three."""
    count, moves = samples.shape[-1], np.diff(samples)
    sides = np.empty(samples.shape)
    sides[..., 1:-1] = 3 * (moves[..., :-1] + moves[..., 1:])
    sides[..., 0] = (5 * moves[..., 0] + moves[..., 1]) / 4
    sides[..., -1] = (5 * moves[..., -1] + moves[..., -2]) / 4
    diagonal = np.full(count, 4.0)
    diagonal[[0, -1]] = 0.5
    slopes = lapack.dptsv(diagonal, np.ones(count - 1), sides.reshape(-1, count).T, overwrite_b=1)[2]
    return np.asarray(slopes.T.reshape(samples.shape))


def advanced(samples: Array, by: float) -> Array:
    """Moved earlier by so many samples, whole or not."""
    return np.asarray(ndimage.shift(samples, -by, order=5, mode="nearest"))


def envelope(samples: Array, width: float) -> Array:
    """The smoothed running peak over `width` samples."""
    odd = round(width) | 1
    return np.asarray(ndimage.uniform_filter1d(ndimage.maximum_filter1d(np.abs(samples), odd), odd)).clip(0)


def percentile(samples: Array, percent: float) -> Array:
    """As `np.percentile` of finite values, whose generality takes longer than sorting a short record.

    >>> percentile(np.array([4.0, 0, 2]), 25)
    array(1.)
    """
    ranked, place = np.sort(samples), (samples.shape[-1] - 1) * percent / 100
    below, above = ranked[..., math.floor(place)], ranked[..., math.ceil(place)]
    return np.asarray(below + (above - below) * (place % 1))


def blocks(samples: Array, length: int) -> Array:
    """Whole blocks, as a new last axis."""
    length = max(1, min(length, samples.shape[-1]))
    return samples[..., : samples.shape[-1] // length * length].reshape(*samples.shape[:-1], -1, length)


def fade(length: int, share: float) -> Array:
    """Tukey's window: it rises from 0 and falls again over that share of its length."""
    from_an_end = 1 - np.abs(np.linspace(-1, 1, length))
    rising = from_an_end < share
    window = np.ones(length)
    window[rising] = np.sin(np.pi / 2 * from_an_end[rising] / share) ** 2
    return window


def power_density(segments: Array, rate_hz: float) -> Array:
    """Welch's method, on [..., segment, sample]. The first and last frequency count twice."""
    window = np.hanning(segments.shape[-1] + 1)[:-1]
    spectra = np.fft.rfft((segments - segments.mean(axis=-1, keepdims=True)) * window)
    return np.asarray(np.square(np.abs(spectra)).mean(axis=-2) * 2 / (rate_hz * window @ window))


def spectral_floor(acceleration: Array, rate_hz: float) -> Array:
    """The amplitude density in the emptiest tenth of the band, which white noise cannot exceed."""
    density = power_density(blocks(acceleration, 256), rate_hz)
    return np.asarray(np.sqrt(percentile(density[..., 1 : 3 * density.shape[-1] // 4], 10)))


def quiet_level(acceleration: Array, rate_hz: float) -> Array:
    """The standard deviation in the quietest 1.5 s: the sensor's noise, where the record has a quiet stretch."""
    return np.asarray(blocks(acceleration, round(1.5 * rate_hz)).std(axis=-1).min(axis=-1))
