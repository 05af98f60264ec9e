"""Finding the resonances that one direction's sensors have in common, with their shapes.

The channels' spectral matrix is decomposed band by band, as in frequency domain decomposition. At each peak of its
first eigenvalue the channels are summed along the eigenvector, and a resonance is fitted to that sum.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import ndimage, signal

from hingewatch.ambient.modes.nodes import nodes_of
from hingewatch.ambient.modes.resonance import LEAST_CYCLES, Resonance, resonances
from hingewatch.ambient.modes.spectra import Complex, Spectra
from hingewatch.basics.arrays import Array
from hingewatch.building.schema import Direction

LOWEST_HZ, _HIGHEST_HZ = 0.08, 35.0
_BAND, _LEAST_BINS = 0.025, 5
_BACKGROUND_BANDS = 41
_REACH, _LEAST_REACH_BINS = 1.35, 30
"""A resonance is fitted from its frequency over this to its frequency times this."""
_LEAST_GAIN = 14.0
"""In log likelihood, and 1 more for each channel, since the shape is fitted too."""
_SKIRT = 1 / 30
"""Where a resonance has fallen to this share of its height, other motion counts as much in its shape."""
_LEAST_PURITY = 0.35
_GAP_SCATTER = 0.2
"""Sway comes in some tens of bursts, so a channel with gaps of its own sees more or less than its share of it."""


@dataclass(frozen=True, eq=False)
class Peak:
    """A resonance as all the channels see it. Its motion is a weighted sum of one direction's channels."""

    direction: Direction
    resonance: Resonance
    band: slice
    blend: Array
    """By channel: its part in the motion."""
    beside: Array
    """By bin of the band: the density of all else in its motion."""
    shape: Complex
    """By channel, in m/s²: its root mean square. The imaginary part is a quarter of a cycle ahead of the motion."""
    spread: Array
    """By channel, the standard deviation of each part of the shape."""
    purity: float
    """The share of its horizontal motion that is in its direction."""

    @property
    def frequency_hz(self) -> float:
        return self.resonance.frequency_hz

    def over(self, gains: Array) -> Self:
        """As it is once each channel is divided by its gain."""
        return replace(self, blend=self.blend * gains, shape=self.shape / gains, spread=self.spread / np.abs(gains))


@dataclass(frozen=True, eq=False)
class Scan:
    """One direction's channels, in narrow bands."""

    frequency_hz: Array
    background: Array
    """[channel, band]: the power density between the peaks."""
    matrices: Array
    """[band, channel, channel]: the real spectral matrix over the background, summed over the band's bins."""
    counts: Array

    def strongest(self, width: int) -> tuple[Array, Array, Array]:
        """Over so many bands around each: the first eigenvalue, its vector, and the number of bins."""
        counts = width * ndimage.uniform_filter1d(self.counts, width, mode="constant")
        summed = width * ndimage.uniform_filter1d(self.matrices, width, axis=0, mode="constant")
        values, vectors = np.linalg.eigh(summed / counts.clip(1)[:, None, None])
        return values[:, -1].clip(1e-12), vectors[:, :, -1], counts.clip(1)


def scan_of(spectra: Spectra, direction: Direction) -> Scan | None:
    """None if there is no such channel, or the record is too short to hold a resonance."""
    values = spectra.values[spectra.rows(direction)]
    edges = _band_edges(spectra)
    if len(edges) < 8 or not len(values):
        return None
    parts = np.ascontiguousarray(values).view(float)
    bands = [parts[:, 2 * first : 2 * stop] for first, stop in pairwise(edges)]
    matrices = np.array([band @ band.T for band in bands])
    counts = np.array([spectra.usable[a:b].sum() for a, b in pairwise(edges)], dtype=float)
    power = ndimage.uniform_filter1d(np.einsum("bcc->cb", matrices), 3) / ndimage.uniform_filter1d(counts, 3).clip(1)
    lower = np.array([ndimage.percentile_filter(own, 30, _BACKGROUND_BANDS, mode="mirror") for own in power])
    # The 30th percentile of a mean of n ordinates lies about 0.6/√n below their density.
    background = (lower * (1 + 0.6 / np.sqrt(3 * spectra.fill * np.diff(edges)))).clip(1e-30)
    scale = background.T**-0.5
    centres = (np.array(edges[1:]) + edges[:-1] - 1) / 2 / spectra.length_s
    return Scan(centres, background, matrices * scale[:, :, None] * scale[:, None, :], counts)


def _band_edges(spectra: Spectra) -> list[int]:
    """In bins. The bands widen with their frequency."""
    least_width = round(_LEAST_BINS / spectra.fill)
    edges = [max(LEAST_CYCLES // 2, int(LOWEST_HZ / _REACH * spectra.length_s))]
    while (edge := edges[-1] + max(least_width, int(_BAND * edges[-1]))) < spectra.values.shape[1]:
        edges.append(edge)
    return edges


def noise_eigenvalue(channels: int, bins: Array, fill: float) -> Array:
    """The first eigenvalue that noise alone gives in bands of so many bins: the Marchenko-Pastur edge."""
    return np.asarray((1 + np.sqrt(channels / (2 * bins * fill))) ** 2)


def peaks_of(spectra: Spectra, direction: Direction, most: int) -> list[Peak]:
    """The lowest, in order. Tones, broad humps and what leaks in from the other direction are left out."""
    scan = scan_of(spectra, direction)
    if scan is None:
        return []
    found: list[Peak] = []
    seen: list[Resonance] = []
    waiting = _candidates(scan, spectra.fill)
    for _ in range(3 * most):
        waiting = [(hz, vector) for hz, vector in waiting if not any(one.overlaps(hz) for one in seen)]
        waiting.sort(key=lambda candidate: candidate[0])
        if not waiting or len(found) == most:
            break
        near_hz, vector = waiting.pop(0)
        background = scan.background[:, np.argmin(np.abs(scan.frequency_hz - near_hz))]
        peak, others = _peak_near(spectra, direction, near_hz, vector, background)
        waiting += [(other.frequency_hz, vector) for other in others if _is_modal(other, spectra, len(vector))]
        if peak and not any(one.overlaps(peak.frequency_hz) for one in seen):
            seen.append(peak.resonance)
            if peak.purity >= _LEAST_PURITY:
                found.append(peak)
    whole = [peak for peak in found if not any(_is_ripple_on(peak.resonance, other) for other in seen)]
    return sorted(whole, key=lambda peak: peak.frequency_hz)


def _is_ripple_on(one: Resonance, other: Resonance) -> bool:
    """By chance, a fit can take a ripple on a strong peak's flank for a resonance."""
    return abs(one.frequency_hz / other.frequency_hz - 1) < 3 * other.damping and 10 * one.gain < other.gain


def _candidates(scan: Scan, fill: float) -> list[tuple[float, Array]]:
    """Frequencies at which the first eigenvalue peaks above what noise gives, with the eigenvectors."""
    candidates: list[tuple[float, Array]] = []
    for width in (1, 3):
        values, vectors, counts = scan.strongest(width)
        by_chance = noise_eigenvalue(vectors.shape[1], counts, fill)
        scatter = 1 / np.sqrt(counts * fill)
        tops, _ = signal.find_peaks(np.log(values), prominence=np.maximum(3 * scatter, 0.25))
        for top in tops[(values > by_chance * (1 + 2.5 * scatter))[tops]]:
            hz = scan.frequency_hz[top]
            is_new = all(abs(hz / other - 1) > 1.5 * _BAND for other, _ in candidates)
            if is_new and LOWEST_HZ < hz < _HIGHEST_HZ:
                candidates.append((hz, vectors[top]))
    return candidates


def _is_modal(resonance: Resonance, spectra: Spectra, channels: int) -> bool:
    return resonance.gain > _LEAST_GAIN + channels and resonance.is_modal(spectra.length_s * spectra.fill)


def _peak_near(
    spectra: Spectra, direction: Direction, near_hz: float, vector: Array, background: Array
) -> tuple[Peak | None, list[Resonance]]:
    """The resonance there, if it can be a mode; and the others that its band holds."""
    rows = spectra.rows(direction)
    centre = near_hz * spectra.length_s
    first = min(centre / _REACH, centre - _LEAST_REACH_BINS)
    stop = max(centre * _REACH, centre + _LEAST_REACH_BINS)
    band = slice(max(int(first), 4), min(int(stop), spectra.values.shape[1]))
    frequency = np.arange(band.start, band.stop) / spectra.length_s
    usable = spectra.usable[band]
    whitened = spectra.values[rows, band] / np.sqrt(background)[:, None]
    others: list[Resonance] = []
    for is_last in (False, True):
        fitted, level = resonances(frequency, np.abs(vector @ whitened) ** 2, spectra.weights[band], near_hz)
        modal = [one for one in fitted if _is_modal(one, spectra, len(rows) if is_last else -6)]
        if not modal or not frequency[2] < modal[0].frequency_hz < frequency[-3]:
            return None, others
        resonance, others = modal[0], modal[1:]
        near_hz = resonance.frequency_hz
        own = resonance.density(frequency)
        beside = sum((one.density(frequency) for one in fitted if one is not resonance), np.zeros(len(own)))
        weights = usable * own / (own + 3 * beside + max(level, _SKIRT * resonance.height))
        vector = np.linalg.eigh(((whitened * weights) @ whitened.conj().T).real)[1][:, -1]
    if abs(np.log(near_hz * spectra.length_s / centre)) > np.log(_REACH) / 2 and centre > 4 * _LEAST_REACH_BINS:
        return None, modal  # it has a band of its own
    blend = np.zeros(len(spectra.sensors))
    blend[rows] = vector / np.sqrt(background)
    motion = vector @ whitened
    shape, spread = _shape(spectra, band, motion, weights, blend)
    size = resonance.size
    purity = _purity(spectra, direction, shape.real, spread)
    peak = Peak(direction, resonance, band, blend, beside + level, size * shape, size * spread, purity)
    return peak, others


def _shape(spectra: Spectra, band: slice, motion: Complex, weights: Array, blend: Array) -> tuple[Complex, Array]:
    """Each channel's regression on the motion, and its spread."""
    values = spectra.values[:, band]
    energy = weights @ np.abs(motion) ** 2
    cross = values @ (weights * motion.conj())
    left = values - np.outer(cross / energy, motion)
    # A mode of the other direction may lie in the band. It turns every floor's shape alike, so it is no noise.
    crosswise = _crosswise(spectra, blend) @ left
    shares = (left @ (weights * crosswise.conj())).real / (weights @ np.abs(crosswise) ** 2 + 1e-300)
    left -= np.outer(shares, crosswise)
    # A channel that makes up much of the motion hides that share of its own noise there.
    own_share = (blend * cross.real / energy).clip(0, 0.5)
    rest = np.maximum(np.abs(left) ** 2 @ weights / weights.sum() / (1 - own_share), spectra.noise**2)
    by_own_noise = blend * rest * min(weights.sum(), energy / 2 / (blend**2 @ rest))
    signal_energy = energy - blend @ by_own_noise
    spread = np.sqrt(rest * (weights**2 @ np.abs(motion) ** 2) / (2 * spectra.fill)) / signal_energy
    by_gaps = np.abs(cross) / energy * np.sqrt((1 - spectra.coverage).clip(0) / spectra.coverage) * _GAP_SCATTER
    return (cross - by_own_noise) / signal_energy, np.hypot(spread, by_gaps)


def _crosswise(spectra: Spectra, blend: Array) -> Array:
    """The same blend of the other horizontal direction's channels."""
    crosswise = np.zeros(len(blend))
    for node in nodes_of(spectra.sensors):
        rows = node.horizontal_rows(spectra)
        if len(rows) == 2:
            crosswise[rows] = blend[rows[::-1]]
    return crosswise


def _purity(spectra: Spectra, direction: Direction, shape: Array, spread: Array) -> float:
    """By floor, so that one sensor that is turned or wrongly scaled does not decide it."""
    power: dict[int, dict[str, float]] = {}
    for sensor, value, error in zip(spectra.sensors, shape, spread, strict=True):
        if sensor.direction != "z":
            sides = power.setdefault(sensor.floor, {})
            side = "along" if sensor.direction == direction else "across"
            sides[side] = sides.get(side, 0) + (value / error) ** 2
    pairs = np.array([(sides["along"], sides["across"]) for sides in power.values() if len(sides) == 2]).reshape(-1, 2)
    weights = np.sqrt((pairs.sum(axis=1) - 6).clip(0))
    if not weights.any():
        return 1.0
    weights = weights.clip(0, 2 * np.median(weights[weights > 0]))
    return float(np.average(pairs[:, 0] / pairs.sum(axis=1).clip(1e-12), weights=weights))
