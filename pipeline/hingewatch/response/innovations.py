"""The Kalman filter of a position whose value, speed and acceleration each take random steps.

Such a position is seen through noise. The third differences of what is seen are a moving average of the filter's
innovations, which are independent, so one banded triangle turns any history into independent errors.

That triangle is also the Cholesky factor of the differences' covariance, but must not be found so: the steps of the
acceleration are lost in rounding beside the noise. The filter's gains keep each kind of step apart.
"""

from collections.abc import Sequence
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
    bands: Array
    """The moving average, as LAPACK keeps a lower triangle."""
    spread: Array
    """Of each innovation."""

    @classmethod
    def of(cls, noise: Array, position_steps: Array, speed_steps: Array, acceleration_steps: Array) -> Self:
        """All are variances: `noise` by sample, and the others between samples. Nothing is known of the start."""
        first = slice(_FIRST_SAMPLES)
        least = _LEAST_FIRST_STEP * max(noise[first].max(), position_steps[first].max(), speed_steps[first].max())
        step_weights = 1 / position_steps, 1 / speed_steps, 1 / acceleration_steps
        at_first = step_weights[_ACCELERATION][first]
        np.minimum(at_first, np.arange(1, len(at_first) + 1) ** 3 / least, out=at_first)
        variance, speed_slope, acceleration_slope = _predictions(1 / noise, *step_weights)
        total = variance + noise[3:]
        gain = variance / total
        gain_with_speed = gain + gain * speed_slope
        bands = np.ones((len(total), 4)).T
        bands[1] = gain_with_speed - 3
        bands[2] = gain * acceleration_slope - gain - gain_with_speed + 3
        bands[3] = gain - 1
        return cls(bands, np.sqrt(total))

    def whiten(self, differences: Sequence[Array]) -> Array:
        """Stacks of third differences, each as [history, sample], as one stack of innovations whose variance is 1."""
        rows = np.concatenate(differences)
        # LAPACK takes hardly longer over a complex row than over a real one, so the rows go in pairs.
        half = len(rows) // 2
        pairs = np.empty((len(rows) - half, len(self.spread)), dtype=complex)
        pairs.real, pairs.imag[:half], pairs.imag[half:] = rows[half:], rows[:half], 0
        pairs = lapack.ztbtrs(self.bands, pairs.T, "L", "N", "U", True)[0].T
        rows[half:], rows[:half] = pairs.real, pairs.imag[:half]
        rows *= 1 / self.spread
        return rows

    def weigh(self, white: Array) -> Array:
        """The transpose of `whiten`. After it, the two have divided a history by its covariance."""
        return np.asarray(lapack.dtbtrs(self.bands, white / self.spread, "L", "T", "U", True)[0])


def _predictions(seen: Array, position: Array, speed: Array, acceleration: Array) -> tuple[Array, Array, Array]:
    """Of the error in predicting each sample from the fourth on, given the weights of the noise and of the steps.

    Gives the position's variance, and how far the speed and the acceleration are off for each unit that it is.
    """
    factor, failed_at = lapack.dpbtrf(_normal_matrix(seen, position, speed, acceleration), lower=1, overwrite_ab=1)
    if failed_at:
        raise np.linalg.LinAlgError("the drift fit's equations are singular")
    # What is known of a sample beforehand is its steps' weights, less the square of the block that leads to it.
    block = factor.T.reshape(-1, 3, 4)[2:-1]  # [sample, unknown, band]
    xx, xv, xa = block[:, _POSITION, 3], block[:, _SPEED, 2], block[:, _ACCELERATION, 1]
    vv, va, aa = block[:, _SPEED, 3], block[:, _ACCELERATION, 2], block[:, _ACCELERATION, 3]
    of_position = position[2:] - xx**2 - xv**2 - xa**2
    of_speed = speed[2:] - vv**2 - va**2
    of_acceleration = acceleration[2:] - aa**2
    position_speed, position_acceleration, speed_acceleration = xv * vv + xa * va, xa * aa, va * aa

    determinant = of_speed * of_acceleration - speed_acceleration**2
    speed_slope = (position_speed * of_acceleration + position_acceleration * speed_acceleration) / determinant
    acceleration_slope = (position_acceleration + speed_acceleration * speed_slope) / of_acceleration
    variance = 1 / (of_position - position_speed * speed_slope - position_acceleration * acceleration_slope)
    return variance, speed_slope, acceleration_slope


def _normal_matrix(seen: Array, position: Array, speed: Array, acceleration: Array) -> Array:
    """The lower bands, with each sample's three unknowns side by side."""
    bands = np.zeros((len(seen), 3, 4))  # [sample, unknown, band]
    bands[:, _POSITION, 0] = seen
    bands[:-1, _POSITION, 0] += position
    bands[:-1, _SPEED, 0] = position + speed
    bands[:-1, _ACCELERATION, 0] = speed + acceleration
    for unknown, weight in enumerate((position, speed, acceleration)):
        bands[1:, unknown, 0] += weight
        bands[:-1, unknown, 3] = -weight
    for unknown, weight in enumerate((position, speed)):  # each of these grows by the next unknown
        bands[:-1, unknown, 1] = weight
        bands[:-1, unknown + 1, 2] = -weight
    return bands.reshape(-1, 4).T
