"""Knocks: something falls beside one sensor, and the slab under it rings, while the building moves on as before."""

from dataclasses import replace

import numpy as np
from scipy import ndimage, optimize

from hingewatch.basics.arrays import Array
from hingewatch.building.schema import Sensor
from hingewatch.motion.channels import Channel, Knock, Recording
from hingewatch.motion.signals import kinks

_LEAST_KINK_M_S2 = 0.2
_OVER_ITS_SURROUNDINGS, _OVER_OTHER_FLOORS = 6.0, 3.0
_BLOCK_S, _SURROUNDING_BLOCKS = 0.25, 9
_RING_S = 0.6
_LOWEST_RING_HZ, _USUAL_RING_HZ = 12.0, 25.0
"""Slabs ring far above the modes that make a building's drift."""
_ONE_RING = 0.7
"""The share of a knock that one decaying tone must explain to be taken off."""
_MOST_KNOCKS = 30
"""For one channel. More are no accidents."""


def without_knocks(recording: Recording) -> Recording:
    """With the ringing taken off, and a note of each knock for the drift fit."""
    rate, block = recording.rate_hz, max(4, round(_BLOCK_S * recording.rate_hz))
    if recording.length < _SURROUNDING_BLOCKS * block or rate < 2 * _LOWEST_RING_HZ:
        return recording
    starts = np.arange(0, recording.length, block)
    peaks = np.array([np.maximum.reduceat(np.abs(kinks(c.samples, rate)), starts) for c in recording.channels])
    stands_out = peaks > _LEAST_KINK_M_S2
    if not stands_out.any():
        return recording
    usual = _running_median(peaks)
    stands_out &= (peaks > _OVER_ITS_SURROUNDINGS * usual) & (peaks == ndimage.maximum_filter1d(peaks, 3))
    jolts = np.where(peaks > 2 * usual, peaks, 0)

    channels = list(recording.channels)
    for at in np.flatnonzero(stands_out.any(axis=1)):
        witnesses = [_is_witness(other.sensor, channels[at].sensor) for other in channels]
        elsewhere = ndimage.maximum_filter1d(jolts[witnesses].max(axis=0, initial=0), 3)
        alone = stands_out[at] & (peaks[at] > _OVER_OTHER_FLOORS * elsewhere)
        for start in starts[alone][:_MOST_KNOCKS]:
            channels[at] = _mended(channels[at], rate, slice(max(0, start - block), start + block))
    return replace(recording, channels=tuple(channels))


def _running_median(peaks: Array) -> Array:
    """Row by row, for which SciPy has a quicker way."""
    return np.array([ndimage.median_filter(row, _SURROUNDING_BLOCKS, mode="reflect") for row in peaks])


def _is_witness(other: Sensor, sensor: Sensor) -> bool:
    """Whether it would share the sensor's jolts, if they were the building's own."""
    is_apart = other.floor != sensor.floor or other.position_m != sensor.position_m
    return other.direction == sensor.direction and is_apart


def _mended(channel: Channel, rate_hz: float, near: slice) -> Channel:
    size = np.abs(kinks(channel.samples[near], rate_hz))
    onset, lead = near.start + int((size > 0.2 * size.max()).argmax()), round(0.04 * rate_hz) + 2
    stretch = slice(max(0, onset - lead), onset + round(_RING_S * rate_hz))
    ring, explained = _ring_in(channel.samples[stretch], rate_hz, onset - stretch.start)
    # Half a cycle of the ringing is what its onset may add to the velocity.
    kick = float(size.max()) / 2 / (2 * np.pi * _USUAL_RING_HZ)
    samples = channel.samples.copy()
    if explained > _ONE_RING:
        samples[stretch] -= ring
    return replace(channel, samples=samples, knocks=(*channel.knocks, Knock(int(onset), kick)))


def _ring_in(samples: Array, rate_hz: float, onset: int) -> tuple[Array, float]:
    """The decaying tone that best explains the samples' kinks, and the share of them that it explains."""
    target, time = kinks(samples, rate_hz), np.arange(len(samples)) / rate_hz

    def ring_of(tone: Array, first: int) -> Array:
        frequency, decay = tone
        since = (time - time[first]).clip(0)
        wave = (time >= time[first]) * np.exp(since * (2j * np.pi * frequency - np.clip(decay, 5, 100)))
        parts = np.array([wave.real, wave.imag])
        return np.asarray(np.linalg.lstsq(kinks(parts, rate_hz).T, target, rcond=1e-3)[0] @ parts)

    def left(tone: Array, first: int) -> Array:
        return target - kinks(ring_of(tone, first), rate_hz)

    def size_left(tone: Array, first: int) -> float:
        return float(np.square(left(tone, first)).sum())

    stride = max(1, round(rate_hz / 200))
    firsts = range(max(0, onset - 2 * stride), min(len(samples), onset + 5 * stride), stride)
    spectrum = np.abs(np.fft.rfft(target, round(4 * rate_hz)))
    guess = np.array([max(spectrum.argmax() / 4, _LOWEST_RING_HZ), 15.0])
    first = min(firsts, key=lambda first: size_left(guess, first))
    tone = optimize.leastsq(left, guess, args=(first,), full_output=True, maxfev=60)[0]
    first = min(firsts, key=lambda first: size_left(tone, first))
    tone = optimize.leastsq(left, tone, args=(first,), full_output=True, maxfev=60)[0]
    is_slab = tone[0] >= _LOWEST_RING_HZ
    return ring_of(tone, first), 1 - size_left(tone, first) / float(target @ target + 1e-30) if is_slab else 0.0
