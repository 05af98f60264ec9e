"""Resonances that one sensor has and the others do not share: the other direction's sway, or another time's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hingewatch.ambient.modes.peaks import Peak
from hingewatch.ambient.modes.resonance import Resonance, resonances
from hingewatch.ambient.modes.spectra import Spectra
from hingewatch.ambient.slips.following import SWAY, Reference, largest_share
from hingewatch.basics.arrays import Array

_APART, _REACH = 1.55, 1.75
"""The two directions' first frequencies, and the band that is fitted. Further off is the second mode's flank."""
_LEAST_GAIN, _MOST_DAMPING = 25.0, 0.07
_LEAST_SWAY = 0.15
"""Of the largest floor's. A floor that sways less is judged as if it swayed so much."""
_OVER_OTHERS = 2.2
"""All floors see torsion alike, and pick up a little of the other direction."""


@dataclass(frozen=True)
class Stray:
    resonance: Resonance
    share: float
    """Its size over the channel's share of the first mode."""


def strays_of(spectra: Spectra, row: int, first: Peak) -> list[Stray]:
    """Near the first mode, once the channel's share of that is taken out."""
    centre = first.frequency_hz * spectra.length_s
    band = _band(spectra, first)
    frequency = spectra.frequency[band]
    power = _left_over(spectra, row, first, [row])
    level = np.median(power) + 1e-60
    width = max(3, round(0.03 * centre))
    smooth = np.convolve(power / level, np.ones(width) / width, "same")
    if smooth.max() < 4:
        return []
    found, _ = resonances(frequency, power / level, spectra.weights[band], frequency[np.argmax(smooth)])
    return [
        Stray(one, one.size * float(np.sqrt(level)) / _sway(spectra, row, first))
        for one in found
        if abs(np.log(one.frequency_hz / first.frequency_hz)) < np.log(_APART)
        and one.gain > _LEAST_GAIN
        and one.damping < _MOST_DAMPING
        and one.is_modal(spectra.length_s * spectra.fill)
    ]


def is_its_own(spectra: Spectra, row: int, first: Peak, stray: Stray) -> bool:
    """Whether the other floors have much less of it, each for its share of the first mode."""
    if not spectra.is_long:
        return False
    others = [other for other in spectra.rows(first.direction) if other != row and spectra.sensors[other].floor]
    weights = stray.resonance.density(spectra.frequency[_band(spectra, first)]) ** 2

    def excess(one: int) -> float:
        power = _left_over(spectra, one, first, [row, one])
        return float(np.average(power, weights=weights) - spectra.noise[one] ** 2)

    theirs = max(sum(map(excess, others)), 0) / sum(_sway(spectra, other, first) ** 2 for other in others)
    return excess(row) / _sway(spectra, row, first) ** 2 > _OVER_OTHERS**2 * theirs


def _sway(spectra: Spectra, row: int, first: Peak) -> float:
    return max(float(abs(first.shape[row])), _LEAST_SWAY * largest_share(spectra, first, row))


def _band(spectra: Spectra, first: Peak) -> slice:
    centre = first.frequency_hz * spectra.length_s
    start, stop = max(4, int(centre / _REACH)), min(int(centre * _REACH), spectra.values.shape[1])
    return slice(min(start, first.band.start), max(stop, first.band.stop))


def _left_over(spectra: Spectra, row: int, first: Peak, without: Sequence[int]) -> Array:
    """By bin of the band, the channel's power beyond what the other channels' first mode accounts for."""
    band = _band(spectra, first)
    values = spectra.values[row, band]
    beside = np.pad(first.beside, (first.band.start - band.start, band.stop - first.band.stop), "edge")
    reference = Reference.of(spectra, replace(first, band=band, beside=beside), without)
    if reference is None:
        return np.abs(values) ** 2
    coefficients, _ = reference.fit(values, 10 * _sway(spectra, row, first))
    # The reference's own noise leaves some of the mode behind.
    noise = spectra.noise[row] ** 2
    blurred = coefficients[SWAY] ** 2 * reference.error
    return np.asarray(np.abs(values - coefficients @ reference.terms) ** 2 * noise / (noise + blurred))
