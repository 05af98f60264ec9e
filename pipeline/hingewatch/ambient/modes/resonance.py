"""Fitting resonances to one periodogram by its likelihood, which wastes none of a short record.

Each ordinate of a periodogram is exponentially distributed about the true density (Whittle's approximation). The
density is a sloping background plus, for each resonance, that of a damped oscillator under a sloping force.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from hingewatch.ambient.modes.spectra import Complex
from hingewatch.basics.arrays import Array

LEAST_CYCLES = 20
_MODAL_DAMPING, _LEAST_HALF_WIDTH_BINS = (0.002, 0.15), 0.3
_GROUP = 0.002
"""Bins are averaged in groups of this share of the frequency: a fifth of the width of a mode with 0.5% of damping."""
_MOST_RESONANCES = 3
_LEAST_GAIN = 11.0
"""In log likelihood, for one more resonance. Noise gains about 5 at the best of the places that are tried."""
_USUAL_DAMPING, _MOST_DAMPING = 0.02, 0.3
_BACKGROUND_PRIOR = np.array([[0.0, 0.0], [30.0, 3.0]])
_RESONANCE_PRIOR = np.array([[0.0, np.log(_USUAL_DAMPING), 0.0, 2.0], [1.0, 2.0, 30.0, 2.5]])
"""Means and spreads: of the logarithms of frequency, damping and height, and of the force's slope.

The slope is 0 for an acceleration driven by white ground motion, and 4 for one driven by white forces.
"""


@dataclass(frozen=True)
class Resonance:
    frequency_hz: float
    spread: float
    """The standard deviation of the frequency, as a share of it."""
    damping: float
    height: float
    """Its density at its frequency."""
    gain: float
    """The log likelihood that would be lost without it."""

    @property
    def size(self) -> float:
        """Its root mean square."""
        return float(np.sqrt(np.pi * self.damping * self.frequency_hz * self.height))

    def is_modal(self, seconds: float) -> bool:
        """Whether a building's mode can be so narrow or so wide, in a record of that length. A tone is narrower."""
        cycles = self.frequency_hz * seconds
        least = max(_MODAL_DAMPING[0], _LEAST_HALF_WIDTH_BINS / cycles)
        return least < self.damping < _MODAL_DAMPING[1] and cycles > LEAST_CYCLES

    def response(self, frequency: Array) -> Complex:
        """To a force, as a share of the static response."""
        ratio = frequency / self.frequency_hz
        return np.asarray(1 / (1 - ratio**2 + 2j * self.damping * ratio))

    def density(self, frequency: Array) -> Array:
        return np.asarray(self.height * np.abs(2 * self.damping * self.response(frequency)) ** 2)

    def overlaps(self, frequency_hz: float) -> bool:
        return abs(frequency_hz / self.frequency_hz - 1) < max(self.damping, 0.01)


@dataclass(frozen=True, eq=False)
class _Periodogram:
    place: Array
    """The logarithm of the frequency over that of the band's centre."""
    power: Array
    count: Array
    """Of independent ordinates in each."""
    least_damping: float

    @classmethod
    def of(cls, frequency: Array, power: Array, weight: Array, centre_hz: float) -> Self:
        step = (frequency[1] - frequency[0]) / centre_hz
        firsts = np.arange(0, len(power), max(1, int(_GROUP / step)))
        count, summed, moment = (np.add.reduceat(weight * one, firsts) for one in (1, power, frequency))
        kept = count > 0
        place = np.log(moment[kept] / count[kept] / centre_hz)
        return cls(place, summed[kept] / count[kept], count[kept], max(step, _GROUP) / 10)

    def terms(self, values: Array) -> tuple[Array, Array]:
        """The background and each resonance, and the derivatives of the logarithm of their sum."""
        background = np.exp(values[0] + values[1] * self.place)
        terms, slopes = [background], [background, background * self.place]
        for centre, log_damping, log_height, slope in values[2:].reshape(-1, 4):
            offset = self.place - centre
            square, width = np.exp(2 * offset), 4 * np.exp(2 * log_damping)
            below = (1 - square) ** 2 + width * square
            term = width * np.exp(log_height + slope * offset) / below
            by_centre = (2 * width - 4 * (1 - square)) * square / below - slope
            terms.append(term)
            slopes += [term * by_centre, term * (2 - 2 * width * square / below), term, term * offset]
        stacked = np.array(terms)
        return stacked, np.array(slopes) / stacked.sum(axis=0)

    def cost(self, density: Array) -> float:
        return float(self.count @ (np.log(density) + self.power / density))

    def fit(self, values: Array) -> tuple[Array, float, Array]:
        """By Fisher's scoring: the values, their cost, and their information matrix."""
        count = len(values) // 4
        mean, spread = np.hstack([_BACKGROUND_PRIOR, *[_RESONANCE_PRIOR] * count])
        longest = np.array([2, 2, *[0.03, 0.7, 1.5, 2] * count])
        lowest = np.array([-40, -12, *[self.place[0], np.log(self.least_damping), -20, -8] * count])
        highest = np.array([40, 12, *[self.place[-1], np.log(_MOST_DAMPING), 60, 12] * count])
        best, cost = values, np.inf
        step = np.zeros(len(values))
        information = np.diag(spread**-2.0)
        for _ in range(40):
            tried = np.clip(best + step, lowest, highest)
            terms, slopes = self.terms(tried)
            density = terms.sum(axis=0)
            new = self.cost(density) + float(np.sum(((tried - mean) / spread) ** 2)) / 2
            gain = cost - new
            if gain > 0:
                best, cost = tried, new
                information = (slopes * self.count) @ slopes.T + np.diag(spread**-2.0)
                score = slopes @ (self.count * (self.power / density - 1)) - (best - mean) / spread**2
                step = np.linalg.solve(information, score)
                step /= max(1, np.max(np.abs(step) / longest))
            else:
                step /= 3
            if abs(gain) < 0.005:
                break
        return best, cost, information

    def excess(self, density: Array) -> tuple[float, Array]:
        """What one more resonance might gain where the power most exceeds the density, and values to start it from."""
        best = 0.0, np.zeros(4)
        for width in (0.004, 0.015, 0.05):
            size = max(1, round(width * len(self.place) / np.ptp(self.place)))
            count = size * ndimage.uniform_filter1d(self.count, size, mode="constant")
            ratio = size * ndimage.uniform_filter1d(self.count * self.power / density, size, mode="constant") / count
            gain = count * (ratio.clip(1) - 1 - np.log(ratio.clip(1)))
            at = np.argmax(gain)
            if gain[at] > best[0]:
                height = (ratio[at] - 1) * density[at]
                best = gain[at], np.array([self.place[at], np.log(width / 2), np.log(height), 2.0])
        return best


def resonances(frequency: Array, power: Array, weight: Array, near_hz: float) -> tuple[list[Resonance], float]:
    """Those of one band, the one near that frequency first; and the background there.

    `power` should be about 1 in the background. `weight` is how much of an independent ordinate each bin is.
    """
    data = _Periodogram.of(frequency, power, weight, near_hz)
    if len(data.place) < 12:
        return [], 1.0
    level = np.log(np.percentile(data.power, 30) + 1e-12)
    near = np.abs(data.place) <= max(0.03, np.sort(np.abs(data.place))[3])
    centre = np.average(data.place[near], weights=data.power[near] ** 2 + 1e-30)
    first = [centre, np.log(_USUAL_DAMPING), np.log(data.power[near].mean() + 1e-12), 2.0]
    values, cost, information = data.fit(np.array([level, 0, *first]))
    while len(values) // 4 < _MOST_RESONANCES:
        hope, start = data.excess(data.terms(values)[0].sum(axis=0))
        if hope < _LEAST_GAIN / 2:
            break
        new_values, new_cost, new_information = data.fit(np.concatenate([values, start]))
        if cost - new_cost < _LEAST_GAIN or _is_split(new_values):
            break
        values, cost, information = new_values, new_cost, new_information

    terms, _ = data.terms(values)
    spreads = np.sqrt(np.diag(np.linalg.inv(information)))
    density = terms.sum(axis=0)
    # Gusts and wandering periods scatter the ordinates more than steady motion would.
    scatter = max(1.0, float(np.mean(data.count * (data.power / density - 1) ** 2)))
    found = []
    for at, (centre, log_damping, log_height, _) in enumerate(values[2:].reshape(-1, 4)):
        rest = np.delete(terms, at + 1, axis=0).sum(axis=0)
        rest *= np.average(data.power / rest, weights=data.count)
        gain = data.cost(rest) - data.cost(density)
        spread = spreads[2 + 4 * at] * np.sqrt(scatter)
        found.append(Resonance(near_hz * np.exp(centre), spread, np.exp(log_damping), np.exp(log_height), gain))
    return sorted(found, key=lambda one: abs(np.log(one.frequency_hz / near_hz))), float(np.exp(values[0]))


def _is_split(values: Array) -> bool:
    """Whether two resonances are so close that they are one whose frequency wandered. A tone may lie anywhere."""
    centres, log_damping = values[2:].reshape(-1, 4).T[:2]
    damping = np.exp(log_damping)
    is_close = np.abs(centres[:, None] - centres) < np.maximum(damping[:, None], damping) * 1.5
    is_alike = np.minimum(damping[:, None], damping) > _GROUP
    return bool(np.triu(is_close & is_alike, 1).any())
