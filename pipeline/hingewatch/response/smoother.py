"""The linear algebra of the drift fit: a Kalman smoother written as one banded system.

Each sample has three unknowns: drift d, plastic drift p and the sensors' bias c. A few coefficients f are
shared by all samples. Four sets of weighted equations tie them, with time counted in samples:

    kinematics   Δ²d + c + f·faults = measured relative acceleration
    mechanics    d − p − f·elastic  = 0
    flow         Δp                 = 0
    walk         Δc + f·tilts       = 0

The cost is linear in the record's length, and the same factorisation gives the variance of the last p.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from hingewatch.basics.arrays import Array

_DRIFT, _PLASTIC, _BIAS = range(3)
# Cholesky's method fails when stiff chains of equations outweigh the mechanics by more than rounding can bear.
_MOST_KINEMATICS, _MOST_WALK, _PINNED = 1e9, 1e14, 1e9
_USUAL_LENGTH = 2000  # samples
_WORST_FAULT = 4.0
"""In prior spreads. Unbounded, a fault could explain the motion away wherever the elastic terms fit badly."""


@dataclass(frozen=True)
class Terms:
    """Known histories as [term, sample], each with a normal prior on its coefficient."""

    histories: Array
    mean: Array
    spread: Array

    @classmethod
    def about_zero(cls, histories: Array, spread: Array | float) -> "Terms":
        return cls(histories, np.zeros(len(histories)), np.full(len(histories), spread))

    def beside(self, other: "Terms") -> "Terms":
        histories = np.vstack([self.histories, other.histories])
        return Terms(histories, np.append(self.mean, other.mean), np.append(self.spread, other.spread))


@dataclass(frozen=True)
class Variances:
    """Of each equation's error, and of p about zero."""

    kinematics: Array
    mechanics: Array
    flow: Array
    walk: Array
    plastic: float


@dataclass(frozen=True)
class Smoothed:
    drift: Array
    plastic: Array
    elastic: Array
    residual_spread: float


def smooth(measured: Array, elastic: Terms, faults: Terms, tilts: Terms, variances: Variances) -> Smoothed:
    """Solve for d and p. `measured` and `faults` lack the first and last sample; `tilts` lie between samples."""
    mechanics, flow, pull = 1 / variances.mechanics, 1 / variances.flow, 1 / variances.plastic
    rounding = max(1, len(mechanics) / _USUAL_LENGTH) ** 2  # it piles up along the record
    kinematics = np.minimum(1 / variances.kinematics, _MOST_KINEMATICS / rounding * mechanics.min())
    walk = np.minimum(1 / variances.walk, _MOST_WALK * mechanics.min())
    factor = linalg.cholesky_banded(_normal_matrix(kinematics, mechanics, flow, walk, pull), True, True, False)
    last_variance = (1 + (factor[1, -2] / factor[0, -1]) ** 2) / factor[0, -2] ** 2

    # One right-hand side for each term, and one for the data.
    driving = np.vstack([faults.histories, measured])
    elastic_rows = slice(0, len(elastic.mean))
    tilt_rows = slice(elastic_rows.stop, elastic_rows.stop + len(tilts.mean))
    driving_rows = slice(tilt_rows.stop, None)
    sides = np.zeros((tilt_rows.stop + len(driving), len(mechanics), 3))
    sides[elastic_rows, :, _PLASTIC] = strain = elastic.histories * mechanics
    sides[elastic_rows, :, _DRIFT] = -strain
    sides[tilt_rows, :, _BIAS] = -np.diff(tilts.histories * walk, prepend=0, append=0)
    sides[driving_rows, 1:-1, _BIAS] = driving * kinematics
    sides[driving_rows, :, _DRIFT] = np.diff(sides[driving_rows, :, _BIAS], 2, prepend=0, append=0)

    # The coefficients' normal matrix: each side's own weighted square, less what d, p and c can take up of it.
    unit = factor / factor[0]  # LAPACK is quicker when it need not divide at every step
    halfway = _substitute(unit, sides.reshape(len(sides), -1), "N")
    halfway /= factor[0]
    gram = -halfway @ halfway.T
    gram[elastic_rows, elastic_rows] += strain @ elastic.histories.T
    gram[tilt_rows, tilt_rows] += (tilts.histories * walk) @ tilts.histories.T
    gram[driving_rows, driving_rows] += (driving * kinematics) @ driving.T

    mean = np.concatenate([elastic.mean, tilts.mean, faults.mean])
    spread = np.concatenate([elastic.spread, tilts.spread, faults.spread])
    scaled = gram[:-1, :-1] * np.outer(spread, spread) + np.eye(len(spread))
    bounds = np.where(np.arange(len(spread)) < elastic_rows.stop, np.inf, _WORST_FAULT)
    coefficients = spread * _solve_within(scaled, spread * gram[:-1, -1] + mean / spread, bounds)
    solution = _substitute(unit, (np.append(-coefficients, 1) @ halfway / factor[0])[None], "T").reshape(-1, 3)
    # The last p of each side needs only the last two rows of the way back.
    last = spread * (halfway[:-1, -2] / factor[0, -2] - unit[1, -2] * halfway[:-1, -1] / factor[0, -1])
    return Smoothed(
        drift=solution[:, _DRIFT].copy(),
        plastic=solution[:, _PLASTIC].copy(),
        elastic=coefficients[elastic_rows] @ elastic.histories,
        residual_spread=float(np.sqrt(last_variance + last @ np.linalg.solve(scaled, last))),
    )


def _substitute(unit: Array, sides: Array, way: Literal["N", "T"]) -> Array:
    """Forwards ("N") or back ("T") through a banded lower triangle with ones on its diagonal. Sides are rows."""
    return np.asarray(lapack.dtbtrs(unit, sides.T, "L", way, "U", True)[0].T)


def _solve_within(matrix: Array, side: Array, bounds: Array) -> Array:
    """Solve, holding each unknown that passes its bound at that bound, the worst first."""
    solution, free = np.zeros(len(side)), np.ones(len(side), dtype=bool)
    while True:
        solution[free] = np.linalg.solve(matrix[free][:, free], side[free] - matrix[free][:, ~free] @ solution[~free])
        worst = np.argmax(np.abs(solution) / bounds)
        if not abs(solution[worst]) > bounds[worst]:
            return solution
        solution[worst], free[worst] = np.copysign(bounds[worst], solution[worst]), False


def _normal_matrix(kinematics: Array, mechanics: Array, flow: Array, walk: Array, pull: float) -> Array:
    """The lower bands, with each sample's three unknowns side by side."""
    padded = np.concatenate([[0, 0], kinematics, [0, 0]])
    before, here, after = padded[:-2], padded[1:-1], padded[2:]
    bands = np.zeros((len(mechanics), 3, 7)).transpose(2, 0, 1)  # in the order that LAPACK keeps
    bands[0, :, _DRIFT] = before + 4 * here + after + mechanics
    bands[1, :, _DRIFT] = -mechanics
    bands[2, :, _DRIFT] = -2 * here
    bands[3, :, _DRIFT] = -2 * (here + after)
    bands[5, :, _DRIFT] = bands[6, :, _DRIFT] = after
    bands[0, :, _PLASTIC] = mechanics + pull
    bands[0, 0, _PLASTIC] += _PINNED * mechanics.min()
    bands[0, :, _BIAS] = bands[1, :, _BIAS] = here
    for unknown, chain in ((_PLASTIC, flow), (_BIAS, walk)):
        bands[0, :-1, unknown] += chain
        bands[0, 1:, unknown] += chain
        bands[3, :-1, unknown] = -chain
    return bands.reshape(7, -1)
