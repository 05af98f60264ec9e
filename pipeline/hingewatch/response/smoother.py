"""The linear algebra of the drift fit: a Kalman smoother, run on all the fit's terms at once.

Each sample has three unknowns: drift d, plastic drift p and the sensors' bias c. A few coefficients f are
shared by all samples. Four sets of equations tie them, each with an error, and with time counted in samples:

    kinematics   Δ²d + c + f·faults = measured relative acceleration
    mechanics    d − p − f·elastic  = 0
    flow         Δp                 = 0
    walk         Δc + f·tilts       = 0

One more difference of the first leaves only f and the errors:

    Δ measured − f·(Δ³ elastic + Δ faults − tilts) = Δ³ mechanics + Δ² flow + Δ kinematics + walk

So f is a plain least-squares fit once the right side is made white, and what the fit leaves is then shared out among
the four errors. The cost is linear in the record's length.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.response.innovations import Innovations

_LEAST_KINEMATICS = 1e-9
"""Over the mechanics' largest variance. The method's constants were chosen with no sensor trusted more than this."""
_LEAST_FLOW, _LEAST_WALK = 1e-13, 1e-14
"""Likewise. Anything less would be lost in rounding."""
_STRETCH_EDGES = np.linspace(0.003, 0.997, 7)
"""Shares of all the flow. They part the record into stretches, and p's mean in each is held towards zero."""
_DIFFERENCE, _SECOND_DIFFERENCE = np.array([1.0, -1]), np.array([1.0, -2, 1])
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

    @cached_property
    def differences(self) -> Array:
        return self.histories[:, 1:] - self.histories[:, :-1]

    @cached_property
    def third_differences(self) -> Array:
        return np.diff(self.histories, 3)

    def beside(self, other: "Terms") -> "Terms":
        histories = np.vstack([self.histories, other.histories])
        return Terms(histories, np.append(self.mean, other.mean), np.append(self.spread, other.spread))


@dataclass(frozen=True)
class Variances:
    """Of each equation's error, and of p about zero, with the whole record counted as one sample of it."""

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
    variances = _not_too_small(variances)
    innovations, flow = _innovations(variances), variances.flow
    means, shares_of_record = _plastic_means(flow)
    flow_in_means = means * flow
    # A row for each term, one for the data, and one for each mean of p.
    terms = elastic.third_differences, -tilts.histories[:, 1:-1], faults.differences
    white = innovations.whiten([*terms, np.diff(measured)[None], np.diff(flow_in_means, 2)])
    products, count = white @ white.T, len(white) - len(means)

    # What each term and the data say of the means, and the means' covariance if f were known.
    said = products[count:, :count]
    covariance = flow_in_means @ means.T - products[count:, count:]
    # The stretches' means are pulled towards zero. The last row is p at the end, which only follows them.
    give = np.linalg.inv(covariance[:-1, :-1] + np.diag(variances.plastic / shares_of_record))
    pulls = give @ said[:-1]
    gram = products[:count, :count] + said[:-1].T @ pulls

    mean = np.concatenate([elastic.mean, tilts.mean, faults.mean])
    spread = np.concatenate([elastic.spread, tilts.spread, faults.spread])
    scaled = gram[:-1, :-1] * (spread * spread[:, None]) + np.eye(len(spread))
    coefficients = spread * _solve_within(scaled, spread * gram[:-1, -1] + mean / spread, len(elastic.mean))

    # Each error takes of what the fit leaves in proportion to its variance.
    pull = pulls[:, -1] - pulls[:, :-1] @ coefficients
    left = np.convolve(innovations.weigh(np.concatenate([-coefficients, [1.0], pull]) @ white[:-1]), _SECOND_DIFFERENCE)
    plastic = np.concatenate([[0.0], flow * (left - pull @ means[:-1])]).cumsum()
    modelled = coefficients[: len(elastic.mean)] @ elastic.histories
    drift = plastic + modelled - variances.mechanics * np.convolve(left, _DIFFERENCE)

    with_last = covariance[-1, :-1]
    last_by_terms = spread * (said[-1] - with_last @ pulls)[:-1]
    last_variance = covariance[-1, -1] - with_last @ give @ with_last
    last_variance += last_by_terms @ np.linalg.solve(scaled, last_by_terms)
    return Smoothed(drift, plastic, modelled, float(np.sqrt(last_variance)))


def _not_too_small(variances: Variances) -> Variances:
    largest = variances.mechanics.max()
    return Variances(
        kinematics=np.maximum(variances.kinematics, _LEAST_KINEMATICS * largest),
        mechanics=variances.mechanics,
        flow=np.maximum(variances.flow, _LEAST_FLOW * max(largest, variances.flow.max())),
        walk=np.maximum(variances.walk, _LEAST_WALK * largest),
        plastic=variances.plastic,
    )


def _innovations(variances: Variances) -> Innovations:
    # The last steps of the speed and of the bias move nothing, so any variance will do for them.
    return Innovations.of(
        noise=variances.mechanics,
        position_steps=variances.flow,
        speed_steps=np.concatenate([variances.kinematics, variances.kinematics[-1:]]),
        acceleration_steps=np.concatenate([variances.walk[1:], variances.walk[-1:]]),
    )


def _plastic_means(flow: Array) -> tuple[Array, Array]:
    """As [mean, step of p], the weights that give p's mean in each stretch, and lastly p at the end.

    With them comes each stretch's share of the record.
    """
    length, flowed = len(flow) + 1, flow.cumsum()
    edges = sorted({*(1 + flowed.searchsorted(flowed[-1] * _STRETCH_EDGES)).tolist(), length})
    weights, countdown = np.zeros((len(edges), len(flow))), np.arange(length - 1.0, 0, -1)
    for row, (first, stop) in enumerate(pairwise(edges)):
        weights[row, :first] = 1
        weights[row, first : stop - 1] = countdown[length - (stop - first) :] * (1 / (stop - first))
    weights[-1] = 1
    return weights, np.array([(stop - first) / length for first, stop in pairwise(edges)])


def _solve_within(matrix: Array, side: Array, first_fault: int) -> Array:
    """Solve, holding each fault that passes its bound at that bound, the worst first."""
    solution, free = np.linalg.solve(matrix, side).astype(float), np.ones(len(side), dtype=bool)
    while True:
        worst = first_fault + np.abs(solution[first_fault:]).argmax()
        if not abs(solution[worst]) > _WORST_FAULT:
            return solution
        solution[worst], free[worst] = np.copysign(_WORST_FAULT, solution[worst]), False
        solution[free] = np.linalg.solve(matrix[free][:, free], side[free] - matrix[free][:, ~free] @ solution[~free])
