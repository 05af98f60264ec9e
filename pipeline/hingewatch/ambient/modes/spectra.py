"""The Fourier transform of a quiet stretch, on which all the rest works."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from hingewatch.ambient.modes.stretch import Stretch, spans
from hingewatch.basics.arrays import Array, Mask
from hingewatch.basics.units import GRAVITY
from hingewatch.building.schema import Sensor

Complex = NDArray[np.complex128]

UG = GRAVITY / 1e6
_NOISE_BANDS, _LEAST_NOISE_BINS = 12, 150
_LINE_OVER_NEIGHBOURS = 25.0
"""Random motion reaches this in about one bin of a million."""
_LEAST_LINE_BIN = 600
"""Lower down, a mode with 1% of damping is itself only a few bins wide."""
_STEADY_S = 200
_FLAT = 1.25
_WIDEST_NOTCH = 0.01


@dataclass(frozen=True, eq=False)
class Spectra:
    sensors: tuple[Sensor, ...]
    values: Complex
    """[channel, bin], scaled so that its square is the power density in (m/s²)² per Hz."""
    length_s: float
    fill: float
    """The part of that length which holds data, and so the part of the bins that is independent."""
    usable: Mask
    """By bin: false at a machine's tone, where the values are 0."""
    noise: Array
    """By channel, the amplitude density of its emptiest band, which white noise cannot exceed."""
    is_white: Mask
    """By channel: whether much of its spectrum is flat, so that its noise is its own and not the building's motion."""
    coverage: Array
    """By channel, the part of the shared time that it has."""

    @property
    def frequency(self) -> Array:
        return np.arange(self.values.shape[1]) / self.length_s

    @property
    def weights(self) -> Array:
        """By bin: how much of an independent ordinate it is."""
        return np.where(self.usable, self.fill, 0.0)

    @property
    def is_long(self) -> bool:
        """Whether it can be taken for steady random motion. Less may be one gust, or the end of an earthquake."""
        return self.length_s * self.fill > _STEADY_S

    @cached_property
    def row_of(self) -> dict[Sensor, int]:
        return {sensor: row for row, sensor in enumerate(self.sensors)}

    def without(self, sensors: Container[Sensor]) -> Self:
        rows = [row for row, sensor in enumerate(self.sensors) if sensor not in sensors]
        return self if len(rows) == len(self.sensors) else self.of(rows)

    def moved(self, floors: Mapping[Sensor, int]) -> Self:
        """With some sensors on other floors."""
        placed = (s.model_copy(update={"floor": floors[s]}) if s in floors else s for s in self.sensors)
        return replace(self, sensors=tuple(placed))

    def rows(self, direction: str) -> list[int]:
        return [row for row, sensor in enumerate(self.sensors) if sensor.direction == direction]

    def of(self, rows: Sequence[int]) -> Self:
        at = list(rows)
        sensors = tuple(self.sensors[row] for row in at)
        by_channel = {name: getattr(self, name)[at] for name in ("values", "noise", "is_white", "coverage")}
        return replace(self, sensors=sensors, **by_channel)


def spectra_of(stretch: Stretch) -> Spectra:
    """Of the channels that have calm data in the shared time, which must not be empty."""
    shared = stretch.shared
    first, last = np.flatnonzero(shared)[[0, -1]]
    within = slice(first, last + 1)
    size = stretch.samples.shape[2]
    length = fft.next_fast_len(int(last + 1 - first) * size, real=True)
    length_s = length / stretch.rate_hz
    rows = np.flatnonzero((stretch.calm & shared).any(axis=1))
    values = np.empty((len(rows), int(stretch.top_hz * length_s) + 1), dtype=complex)
    common = _taper(shared[within], size)
    coverage = np.ones(len(rows))
    energy = common @ common
    for at, row in enumerate(rows):
        used = (stretch.calm[row] & shared)[within]
        means = stretch.means[row, within].copy()
        for span in spans(used):
            means[span] -= means[span].mean()
        taper = common if np.array_equal(used, shared[within]) else _taper(used, size)
        coverage[at] = taper @ common / energy
        history = (stretch.samples[row, within] + means[:, None]).ravel() * taper
        values[at] = fft.rfft(history, length)[: values.shape[1]]
    values *= np.sqrt(2 / (stretch.rate_hz * energy)) / coverage[:, None]
    power = values.real**2 + values.imag**2
    usable = ~_tones(power)
    values[:, ~usable] = 0
    sensors = tuple(stretch.sensors[row] for row in rows)
    emptiest, is_white = _noise_floors(power, usable)
    noise = np.sqrt(emptiest * coverage)
    return Spectra(sensors, values, length_s, float(energy / length), usable, noise, is_white, coverage)


def _taper(used: Mask, size: int) -> Array:
    """By sample: 1 where used, with a smooth edge of one block."""
    taper = np.repeat(used.astype(float), size)
    for span in spans(used):
        edge = min(size, (span.stop - span.start) * size // 4)
        rise = np.sin(np.pi / 2 * (np.arange(edge) + 0.5) / max(edge, 1)) ** 2
        taper[span.start * size :][:edge] = rise
        taper[span.stop * size - edge : span.stop * size] = rise[::-1]
    return taper


def _noise_floors(power: Array, usable: Mask) -> tuple[Array, Mask]:
    """The density of the emptiest band, and whether many are as empty.

    There are even bands, and narrower ones below the first mode. A narrow one must be emptier beyond chance.
    """
    bins = power.shape[1]
    count = int(np.clip(bins // _LEAST_NOISE_BINS, 1, _NOISE_BANDS))
    edges = np.linspace(min(1, bins - 1), bins, count + 1).astype(int)
    narrow = [(1, stop) for stop in edges[1] // 4 ** np.arange(1, 4) if stop > _LEAST_NOISE_BINS / 4]
    bands = [*pairwise(edges), *narrow]
    sizes = np.array([max(usable[a:b].sum(), 1) for a, b in bands])
    means = np.array([power[:, a:b].sum(axis=1, where=usable[a:b]) for a, b in bands]).T / sizes
    emptiest = np.argmin(means * (1 + 6 / np.sqrt(sizes)), axis=1)
    floor = means[np.arange(len(means)), emptiest].clip(1e-30)
    return floor, np.percentile(means[:, :count], 40, axis=1) < _FLAT * floor


def _tones(power: Array) -> Mask:
    """The bins around lines that are too narrow to be a mode."""
    tones = np.zeros(power.shape[1], dtype=bool)
    if power.shape[1] <= _LEAST_LINE_BIN:
        return tones
    for own in power:
        beside = (17 * ndimage.uniform_filter1d(own, 17) - 5 * ndimage.uniform_filter1d(own, 5)) / 12
        for line in np.flatnonzero(own > _LINE_OVER_NEIGHBOURS * beside):
            if line >= _LEAST_LINE_BIN and not tones[line]:
                around = np.median(own[line - 100 : line + 100]) + 1e-30
                reach = int(min(3 + np.sqrt(own[line] / around) / 2, _WIDEST_NOTCH * line))
                tones[line - reach : line + reach + 1] = True
    return tones
