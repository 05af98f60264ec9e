"""The quiet part of some records: gaps, shaking and knocks are left out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from hingewatch.basics.arrays import Array, Mask
from hingewatch.basics.units import GRAVITY
from hingewatch.building.schema import Sensor
from hingewatch.motion.channels import align, unbroken_runs
from hingewatch.motion.signals import decimate
from hingewatch.records.record import Record

Runs = dict[Sensor, list[Record]]

LONGEST_S = 3600
_LEAST_RATE_HZ = 100
"""Faster records are thinned, but not below this."""
_LOUD, _RINGING = 7.0, 3.0
"""Over a channel's lower quartile, in amplitude. Steady random sway passes the first in one second of a million."""
_FELT = 0.01
"""Of gravity: motion that is no quiet vibration, however long it lasts."""
_ABSURD = 1e12
"""In m/s². No wrong scale gives this, so it counts as missing."""
_MOST_MISSING = 0.2
_LEAST_SHARED = 0.7
"""The part of the quiet time that is kept when some channels' gaps are left out of all."""


@dataclass(frozen=True, eq=False)
class Stretch:
    """Acceleration in m/s², cut into blocks of about a second."""

    start: float
    rate_hz: float
    sensors: tuple[Sensor, ...]
    samples: Array
    """[channel, block, sample], less the mean of each block, and 0 where there is none."""
    means: Array
    """[channel, block]"""
    present: Mask
    """[channel, block]: whether it gave data."""
    calm: Mask
    """[channel, block]: whether those data are free of shaking and knocks, and not stuck."""
    shaken: Mask
    """By block: whether the whole building shook."""
    top_hz: float
    """Up to which every channel is free of its anti-alias filter."""

    @property
    def block_s(self) -> float:
        return float(self.samples.shape[2] / self.rate_hz)

    @property
    def end(self) -> float:
        return self.start + len(self.shaken) * self.block_s

    @property
    def mostly_calm(self) -> Mask:
        """The blocks that are calm in at least half of the channels that ever are."""
        live = self.calm[self.calm.any(axis=1)]
        return np.asarray(2 * live.sum(axis=0) >= max(len(live), 1))

    @cached_property
    def shared(self) -> Mask:
        """The blocks to compare channels in: those calm in all, but for the channels that have too few."""
        shared = self.mostly_calm
        least = _LEAST_SHARED * shared.sum()
        for calm in self.calm[np.argsort(-self.calm.sum(axis=1))]:
            if np.count_nonzero(shared & calm) >= least:
                shared = shared & calm
        return np.asarray(shared)

    @property
    def quiet_s(self) -> float:
        return float(self.shared.sum() * self.block_s)

    @property
    def offsets(self) -> Array:
        """Each channel's mean reading."""
        used = np.where(self.calm.any(axis=1, keepdims=True), self.calm, self.present)
        return np.asarray((self.means * used).sum(axis=1) / used.sum(axis=1).clip(1))


def runs_of(found: Runs) -> Runs:
    """Each sensor's records in m/s², joined where they follow on."""
    return {sensor: unbroken_runs(sensor, records) for sensor, records in found.items()}


def stretch_of(runs: Runs) -> Stretch:
    """Of longer records, the hour that has most data."""
    runs = _fullest_hour(runs)
    recording = align(runs)
    step = max(1, int(recording.rate_hz / _LEAST_RATE_HZ))
    size = step * max(2, round(recording.rate_hz / step))
    shape = len(runs), recording.length // size
    samples, means, present = np.empty((*shape, size // step)), np.empty(shape), np.empty(shape, dtype=bool)
    is_stuck = np.empty(shape, dtype=bool)
    for row, channel in enumerate(recording.channels):
        blocks = channel.samples[: shape[1] * size].reshape(-1, size)
        missing = ~(np.abs(blocks) < _ABSURD)
        count = size - missing.sum(axis=1)
        means[row] = np.where(missing, 0, blocks).sum(axis=1) / count.clip(1)
        present[row] = count >= (1 - _MOST_MISSING) * size
        is_stuck[row] = np.fmax.reduce(blocks, axis=1) == np.fmin.reduce(blocks, axis=1)
        centred = np.where(missing, 0, blocks - means[row, :, None])
        samples[row] = _thinned(centred, means[row], present[row], step)
    alive = present & ~is_stuck
    loud, shaken = _loudness(samples, means, alive)
    top_hz = 0.4 * min(recording.rate_hz / step, *(own[0].rate_hz for own in runs.values()))
    calm = alive & ~loud & ~shaken
    return Stretch(
        recording.start, recording.rate_hz / step, tuple(runs), samples, means, present, calm, shaken, top_hz
    )


def spans(mask: Mask) -> Iterator[slice]:
    """Where it is true without a break."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return (slice(first, stop) for first, stop in edges.reshape(-1, 2))


def _thinned(centred: Array, means: Array, present: Mask, step: int) -> Array:
    if step == 1 or not present.any():
        return centred[:, ::step]
    # Thinning needs an unbroken history, so the blocks get their means back for it.
    level = np.interp(np.arange(len(means)), np.flatnonzero(present), means[present])[:, None]
    return decimate((centred + level).ravel(), step).reshape(len(means), -1) - level


def _fullest_hour(runs: Runs) -> Runs:
    starts, ends = np.array([(run.start, run.end) for own in runs.values() for run in own]).T
    if ends.max() - starts.min() <= LONGEST_S:
        return runs
    choices = np.unique(np.concatenate([starts, ends - LONGEST_S]).round())[::-1]
    held = [(np.minimum(ends, at + LONGEST_S) - np.maximum(starts, at)).clip(0).sum().round() for at in choices]
    first = choices[np.argmax(held)]
    return between(runs, first, first + LONGEST_S)


def between(runs: Runs, first: float, last: float) -> Runs:
    """Cut to those times, and without the sensors that have nothing there."""
    cut = {sensor: list(filter(None, (_within(run, first, last) for run in own))) for sensor, own in runs.items()}
    return {sensor: own for sensor, own in cut.items() if own}


def _within(run: Record, first: float, last: float) -> Record | None:
    begin, stop = (max(0, round((at - run.start) * run.rate_hz)) for at in (first, last))
    samples = run.samples[begin:stop]
    return replace(run, start=run.start + begin / run.rate_hz, samples=samples) if len(samples) else None


def _loudness(samples: Array, means: Array, alive: Mask) -> tuple[Mask, Mask]:
    """Each channel's loud blocks, and those in which the whole building shook."""
    loud = np.zeros_like(alive)
    if not alive.any():
        return loud, np.zeros(alive.shape[1], dtype=bool)
    size = np.sqrt(np.einsum("cbs,cbs->cb", samples, samples) / samples.shape[2])
    # A step in the offset, or a slow sway, shows between blocks and not within them.
    size = np.hypot(size, np.diff(means, prepend=means[:, :1]) / 2 * (alive & np.roll(alive, 1, axis=1)))
    felt = size > _FELT * max(GRAVITY, np.median(np.abs(means).max(axis=0)))
    for row in np.flatnonzero(alive.any(axis=1)):
        usual = np.percentile(size[row, alive[row]], 25)
        if felt[row].any():  # white noise, however strong, is no shaking
            felt[row] &= np.diff(samples[row]).std(axis=1) < size[row]
        seeds = alive[row] & (size[row] > _LOUD * usual)
        if seeds.any():
            ringing = ndimage.maximum_filter1d(alive[row] & (size[row] > _RINGING * usual), 3)
            loud[row] = ndimage.binary_propagation(seeds, mask=ringing)
    live = alive.sum(axis=0)
    shaken = (2 * ((loud | felt) & alive).sum(axis=0) > live) | (loud.sum(axis=0) >= np.maximum(4, live / 3))
    return loud, np.asarray(ndimage.maximum_filter1d(shaken, 3))
