"""The Kalman filter of a position whose value, speed and acceleration each take random steps.

Such a position is seen through noise. The third differences of what is seen are a moving average of the filter's
innovations, which are independent, so one banded triangle turns any history into independent errors.

That triangle is also the Cholesky factor of the differences' covariance, but must not be found so: the steps of the
acceleration are lost in rounding beside the noise. The filter's gains keep each kind of step apart.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import lapack

from hingewatch.basics.arrays import Array

_POSITION, _SPEED, _ACCELERATION = range(3)
_FIRST_SAMPLES, _LEAST_FIRST_STEP = 32, 1e-10
"""At first the acceleration is hardly known, and rounding would lose that little beside the weight of a tiny step.
So its first steps have at least this share of the other variances, falling as it gets known."""


@dataclass(frozen=True)
class Innovations:
    """Of several positions, one for each span. Every array here is first by span."""

    bands: Array
    """The moving average as [span, sample, band]. Turned over, a span's is a lower triangle as LAPACK keeps it."""
    spread: Array
    """Of each innovation."""

    @classmethod
    def of(cls, noise: Array, position_steps: Array, speed_steps: Array, acceleration_steps: Array) -> Self:
        """All are variances: `noise` by sample, and the others between samples. Nothing is known of the start."""
        first = np.s_[:, :_FIRST_SAMPLES]
        others = np.concatenate([noise[first], position_steps[first], speed_steps[first]], axis=1)
        least = _LEAST_FIRST_STEP * others.max(axis=1, keepdims=True)
        step_weights = 1 / position_steps, 1 / speed_steps, 1 / acceleration_steps
        at_first = step_weights[_ACCELERATION][first]
        np.minimum(at_first, np.arange(1, at_first.shape[1] + 1) ** 3 / least, out=at_first)
        variance, speed_slope, acceleration_slope = _predictions(1 / noise, *step_weights)
        total = variance + noise[:, 3:]
        gain = variance / total
        gain_with_speed = gain + gain * speed_slope
        bands = np.ones((*total.shape, 4))
        bands[..., 1] = gain_with_speed - 3
        bands[..., 2] = gain * acceleration_slope - gain - gain_with_speed + 3
        bands[..., 3] = gain - 1
        return cls(bands, np.sqrt(total))

    def whiten(self, differences: Array) -> Array:
        """Turns third differences, as [span, history, sample], into innovations whose variance is 1, in their place."""
        # LAPACK takes hardly longer over a complex row than over a real one, so the rows go in pairs.
        _, count, length = differences.shape
        half = count // 2
        pairs = np.empty((count - half, length), dtype=complex)
        for bands, rows, scale in zip(self.bands, differences, 1 / self.spread, strict=True):
            pairs.real, pairs.imag[:half], pairs.imag[half:] = rows[half:], rows[:half], 0
            solved = lapack.ztbtrs(bands.T, pairs.T, "L", "N", "U", True)[0].T
            np.multiply(solved.real, scale, out=rows[half:])
            np.multiply(solved.imag[:half], scale, out=rows[:half])
        return differences

    def weigh(self, white: Array) -> list[Array]:
        """The transpose of `whiten`, for one history a span. The two together divide a history by its covariance."""
        spans = zip(self.bands, white / self.spread, strict=True)
        return [lapack.dtbtrs(bands.T, history, "L", "T", "U", True)[0] for bands, history in spans]


def _predictions(seen: Array, position: Array, speed: Array, acceleration: Array) -> tuple[Array, Array, Array]:
    """Of the error in predicting each sample from the fourth on, given the weights of the noise and of the steps.

    Gives the position's variance, and how far the speed and the acceleration are off for each unit that it is.
    """
    factors = _normal_matrix(seen, position, speed, acceleration)
    for own in factors:
        bands = own.reshape(-1, 4).T
        bands[:], failed_at = lapack.dpbtrf(bands, lower=1, overwrite_ab=1)
        if failed_at:
            raise np.linalg.LinAlgError("the drift fit's equations are singular")
    # What is known of a sample beforehand is its steps' weights, less the square of the block that leads to it.
    block = factors[:, 2:-1]
    xx, xv, xa = block[..., _POSITION, 3], block[..., _SPEED, 2], block[..., _ACCELERATION, 1]
    vv, va, aa = block[..., _SPEED, 3], block[..., _ACCELERATION, 2], block[..., _ACCELERATION, 3]
    of_position = position[:, 2:] - xx**2 - xv**2 - xa**2
    of_speed = speed[:, 2:] - vv**2 - va**2
    of_acceleration = acceleration[:, 2:] - aa**2
    position_speed, position_acceleration, speed_acceleration = xv * vv + xa * va, xa * aa, va * aa

    determinant = of_speed * of_acceleration - speed_acceleration**2
    speed_slope = (position_speed * of_acceleration + position_acceleration * speed_acceleration) / determinant
    acceleration_slope = (position_acceleration + speed_acceleration * speed_slope) / of_acceleration
    variance = 1 / (of_position - position_speed * speed_slope - position_acceleration * acceleration_slope)
    return variance, speed_slope, acceleration_slope


def _normal_matrix(seen: Array, position: Array, speed: Array, acceleration: Array) -> Array:
    """The lower bands as [span, sample, unknown, band], so that each sample's three unknowns lie side by side."""
    bands = np.zeros((*seen.shape, 3, 4))
    bands[..., _POSITION, 0] = seen
    bands[:, :-1, _POSITION, 0] += position
    bands[:, :-1, _SPEED, 0] = position + speed
    bands[:, :-1, _ACCELERATION, 0] = speed + acceleration
    for unknown, weight in enumerate((position, speed, acceleration)):
        bands[:, 1:, unknown, 0] += weight
        bands[:, :-1, unknown, 3] = -weight
    for unknown, weight in enumerate((position, speed)):  # each of these grows by the next unknown
        bands[:, :-1, unknown, 1] = weight
        bands[:, :-1, unknown + 1, 2] = -weight
    return bands
