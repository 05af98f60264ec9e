"""How one channel follows a resonance that the other sensors measure.

Near a resonance a floor's motion has two parts. One is its share of the resonance. The other is in step with the force
that drives it: on the base, that is the ground's own motion. A little more is allowed for damping that differs from
storey to storey, which puts floors slightly out of phase.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from hingewatch.ambient.modes.peaks import Peak
from hingewatch.ambient.modes.spectra import Complex, Spectra
from hingewatch.basics.arrays import Array

SWAY, DRIVE = 0, 2  # the places among `Reference.terms`; the part that is out of phase lies between
_SPREADS = np.array([1e4, 0.03, 1.5])
"""Of the three parts, over the largest floor's share of the resonance."""
_LEAST_LEFT = 0.01
_NARROW, _LEAST_BINS = 1 / 24, 8


@dataclass(frozen=True, eq=False)
class Reference:
    """A peak's motion without some channels, so that their noise is not in it."""

    peak: Peak
    frequency: Array
    sway: Complex
    drive: Complex
    """Both are filtered of noise, and scaled so that a channel's coefficients are in the units of the peak's shape."""
    error: Array
    """The power density by which `sway` is off."""
    fill: float

    @classmethod
    def of(cls, spectra: Spectra, peak: Peak, without: Sequence[int]) -> Self | None:
        """None if those channels are all that there is of it."""
        blend = peak.blend.copy()
        blend[list(without)] = 0
        size = float(blend @ peak.shape.real)
        left = size / float(peak.blend @ peak.shape.real)
        if left < _LEAST_LEFT:
            return None
        frequency = np.arange(peak.band.start, peak.band.stop) / spectra.length_s
        own = left * peak.resonance.density(frequency)
        sway = blend @ spectra.values[:, peak.band] * own / (own + peak.beside) / size
        error = own * peak.beside / (own + peak.beside) * left / size**2
        return cls(peak, frequency, sway, sway / peak.resonance.response(frequency), error, spectra.fill)

    @property
    def terms(self) -> Complex:
        return np.array([self.sway, 1j * self.sway, self.drive])

    def fit(self, values: Complex, largest: float) -> tuple[Array, Array]:
        """A channel's three coefficients and their spreads. `values` are its own in the band."""
        terms = self.terms
        gram, side = (terms @ terms.conj().T).real, (terms.conj() @ values).real
        energy = np.vdot(values, values).real
        left = max(energy - side @ np.linalg.pinv(gram) @ side, 1e-9 * energy, 1e-60)
        variance = left / (2 * self.fill * len(values))
        inverse = np.linalg.inv(gram / variance + np.diag((_SPREADS * largest) ** -2.0))
        return inverse @ side / variance, np.sqrt(np.diag(inverse))

    def in_narrow_bands(self, values: Complex) -> tuple[Array, Complex, Array]:
        """The bands' frequencies; [channel, band] each channel over the sway; and the variance of each part."""
        width = max(round(_LEAST_BINS / self.fill), round(_NARROW * len(self.sway)))
        firsts = np.arange(0, max(len(self.sway) - width, 0) + 1, width)
        power = np.abs(self.sway) ** 2 + 1e-300
        energy, counts = np.add.reduceat(power, firsts), np.diff(firsts, append=len(power)) * self.fill
        cross = np.add.reduceat(values * self.sway.conj(), firsts, axis=1)
        own = np.add.reduceat(np.abs(values) ** 2, firsts, axis=1)
        left = np.maximum(own - np.abs(cross) ** 2 / energy, 1e-6 * own) + 1e-300
        centres = np.add.reduceat(power * self.frequency, firsts) / energy
        return centres, np.asarray(cross / energy, dtype=complex), left / energy / (2 * (counts - 1).clip(1))


def largest_share(spectra: Spectra, peak: Peak, row: int) -> float:
    """What that channel would read of the peak on the floor that moves most, even if its scale is too large."""
    rows = spectra.rows(peak.direction)
    sizes = np.abs(peak.shape[rows])
    by_noise = sizes / spectra.noise[rows] * spectra.noise[row]
    return float(max(np.percentile(sizes, 80, method="nearest"), np.percentile(by_noise, 80, method="nearest"), 1e-30))
