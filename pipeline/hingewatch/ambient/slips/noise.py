"""Channels that read much that is not the building: noise, or rattling."""

import numpy as np

from hingewatch.ambient.modes.spectra import UG, Spectra
from hingewatch.basics.arrays import Array
from hingewatch.building.schema import Sensor

_NOISIER, _RATTLING = 3.3, 10.0
"""In amplitude, over the other channels. Sensors of one kind differ by less than 2."""
_GOOD_ENOUGH = 45 * UG
"""Twice a good MEMS sensor's noise. Less is of use, however quiet the other sensors are."""
_BELOW_FIRST = (0.15, 0.7)
"""In first frequencies. Here all floors move much alike, so what one reads beyond the others is its own."""


def noisy_channels(spectra: Spectra, first_hz: float) -> dict[Sensor, float]:
    """With their noise over the others'. Wrong scales must have been taken out."""
    found: dict[Sensor, float] = {}
    slow = slow_motion(spectra, first_hz)
    lows = np.arange(np.log2(first_hz), np.log2(spectra.frequency[-1]) - 1)
    octaves = [_density(spectra, 2**low, 2 ** (low + 1)) for low in lows]
    for direction in "xyz":
        rows = spectra.rows(direction)
        if len(rows) < 2:
            continue
        for row in rows:
            others = [other for other in rows if other != row]
            # Against the quietest sensors only if it is noisier at all frequencies, as the building's motion is not.
            over = [
                slow[row] / np.median(slow[others]),
                min(one[row] / np.percentile(one[others], 25) for one in (slow, spectra.noise)),
            ]
            if max(over) > _NOISIER and slow[row] > _GOOD_ENOUGH:
                found[spectra.sensors[row]] = float(max(over))
            elif direction != "z" and spectra.sensors[row].floor and len(others) > 1:
                rattle = [one[row] / one[others].max() for one in octaves if one[row] > _NOISIER * _GOOD_ENOUGH]
                if max(rattle, default=0) > _RATTLING:
                    found[spectra.sensors[row]] = float(max(rattle))
    return found


def slow_motion(spectra: Spectra, first_hz: float) -> Array:
    """By channel, the amplitude density below the first mode."""
    return _density(spectra, _BELOW_FIRST[0] * first_hz, _BELOW_FIRST[1] * first_hz)


def _density(spectra: Spectra, low_hz: float, high_hz: float) -> Array:
    """By channel, the amplitude density in that band."""
    band = slice(max(2, int(low_hz * spectra.length_s)), max(6, int(high_hz * spectra.length_s)))
    return np.asarray(np.sqrt(np.mean(np.abs(spectra.values[:, band]) ** 2, axis=1) * spectra.coverage) + 1e-30)
