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

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.response.innovations import Innovations

_LEAST_KINEMATICS, _USUAL_LENGTH = 1e-9, 2000
"""Over the mechanics' largest variance, in a record of so many samples. No sensor is trusted more than this.

A real sensor's slow errors pile up along a record, so in a longer one it is trusted less.
"""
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
    plastic: Array | float


@dataclass(frozen=True)
class Equations:
    """Of one span. `measured` and `faults` lack the first and last sample; `tilts` lie between samples."""

    measured: Array
    elastic: Terms
    faults: Terms
    tilts: Terms
    variances: Variances


@dataclass(frozen=True)
class Smoothed:
    drift: Array
    plastic: Array
    elastic: Array
    residual_spread: float


def smooth(spans: Sequence[Equations]) -> list[Smoothed]:
    """Solve each for d and p. They have one length, and are independent: short ones are only quicker together.

    Every array from here on is first by span.
    """
    variances = _stacked([span.variances for span in spans])
    innovations, flow = _innovations(variances), variances.flow
    means, shares_of_record = _plastic_means(flow)
    flow_in_means = means * flow[:, None]
    rows, mean, spread = _rows(spans, flow_in_means)
    white = innovations.whiten(rows)
    products, count = white @ white.mT, spread.shape[1] + 1

    # What each term and the data say of the means, and the means' covariance if f were known.
    said = products[:, count:, :count]
    covariance = flow_in_means @ means.mT - products[:, count:, count:]
    # The stretches' means are pulled towards zero. The last row is p at the end, which only follows them.
    looseness = (variances.plastic / shares_of_record)[:, None] * np.eye(len(_STRETCH_EDGES))
    give = np.linalg.inv(covariance[:, :-1, :-1] + looseness).astype(float)
    pulls = give @ said[:, :-1]
    gram = products[:, :count, :count] + said[:, :-1].mT @ pulls

    scaled = gram[:, :-1, :-1] * (spread[:, None] * spread[:, :, None]) + np.eye(count - 1)
    sides = spread * gram[:, :-1, -1] + mean / spread
    own = zip(spans, scaled, sides, strict=True)
    coefficients = spread * [_solve_within(matrix, side, len(span.elastic.mean)) for span, matrix, side in own]

    # Each error takes of what the fit leaves in proportion to its variance.
    less_terms = np.concatenate([-coefficients, np.ones((len(spans), 1))], axis=1)
    pull = np.vecdot(pulls, less_terms[:, None])
    weighed = innovations.weigh(_mixed(np.concatenate([less_terms, pull], axis=1), white[:, :-1]))
    left = np.array([np.convolve(row, _SECOND_DIFFERENCE) for row in weighed])
    plastic = np.zeros_like(variances.mechanics)
    np.cumsum(flow * (left - _mixed(pull, means[:, :-1])), axis=1, out=plastic[:, 1:])

    with_last = covariance[:, -1, :-1]
    last_by_terms = spread * (said[:, -1] - _mixed(with_last, pulls))[:, :-1]
    last_variance = covariance[:, -1, -1] - np.vecdot(_mixed(with_last, give), with_last)
    last_variance += np.vecdot(last_by_terms, np.linalg.solve(scaled, last_by_terms[..., None])[..., 0])

    fits = []
    for at, span in enumerate(spans):
        modelled = coefficients[at, : len(span.elastic.mean)] @ span.elastic.histories
        drift = plastic[at] + modelled - variances.mechanics[at] * np.convolve(left[at], _DIFFERENCE)
        fits.append(Smoothed(drift, plastic[at], modelled, float(np.sqrt(last_variance[at]))))
    return fits


def _mixed(shares: Array, rows: Array) -> Array:
    """Each span's rows, added up in its shares."""
    return np.asarray((shares[:, None] @ rows)[:, 0])


def _stacked(spans: Sequence[Variances]) -> Variances:
    """With none too small."""
    mechanics, flow = np.array([span.mechanics for span in spans]), np.array([span.flow for span in spans])
    largest = mechanics.max(axis=1, keepdims=True)
    piled_up = max(1, mechanics.shape[1] / _USUAL_LENGTH) ** 2
    return Variances(
        kinematics=np.maximum([span.kinematics for span in spans], _LEAST_KINEMATICS * piled_up * largest),
        mechanics=mechanics,
        flow=np.maximum(flow, _LEAST_FLOW * np.maximum(largest, flow.max(axis=1, keepdims=True))),
        walk=np.maximum([span.walk for span in spans], _LEAST_WALK * largest),
        plastic=np.array([[span.plastic] for span in spans]),
    )


def _innovations(variances: Variances) -> Innovations:
    # The last steps of the speed and of the bias move nothing, so any variance will do for them.
    return Innovations.of(
        noise=variances.mechanics,
        position_steps=variances.flow,
        speed_steps=np.concatenate([variances.kinematics, variances.kinematics[:, -1:]], axis=1),
        acceleration_steps=np.concatenate([variances.walk[:, 1:], variances.walk[:, -1:]], axis=1),
    )


def _rows(spans: Sequence[Equations], flow_in_means: Array) -> tuple[Array, Array, Array]:
    """A row for each term, one for the data, and one for each mean of p; and the terms' prior means and spreads.

    A span with fewer terms than the others is filled up with rows of zeros, which change nothing.
    """
    counts = [len(span.elastic.mean) + len(span.tilts.mean) + len(span.faults.mean) for span in spans]
    _, means, steps = flow_in_means.shape
    most = max(counts)
    rows = np.empty((len(spans), most + 1 + means, steps - 2))
    mean, spread = np.zeros((len(spans), most)), np.ones((len(spans), most))
    for at, (span, count) in enumerate(zip(spans, counts, strict=True)):
        elastic, tilts, faults = span.elastic, span.tilts, span.faults
        np.concatenate([elastic.third_differences, -tilts.histories[:, 1:-1], faults.differences], out=rows[at, :count])
        rows[at, count:most] = 0
        rows[at, most] = span.measured[1:] - span.measured[:-1]
        mean[at, :count] = np.concatenate([elastic.mean, tilts.mean, faults.mean])
        spread[at, :count] = np.concatenate([elastic.spread, tilts.spread, faults.spread])
    rows[:, most + 1 :] = np.diff(flow_in_means, 2)
    return rows, mean, spread


def _plastic_means(flow: Array) -> tuple[Array, Array]:
    """As [span, mean, step of p], the weights that give p's mean in each stretch, and lastly p at the end.

    With them comes each stretch's share of the record. A stretch with no samples has no weights.
    """
    length = flow.shape[1] + 1
    edges = np.full((len(flow), len(_STRETCH_EDGES) + 1), length)
    edges[:, :-1] = [1 + flowed.searchsorted(flowed[-1] * _STRETCH_EDGES) for flowed in flow.cumsum(axis=1)]
    sizes = edges[:, 1:] - edges[:, :-1]
    per_sample = (sizes > 0) / np.maximum(sizes, 1)
    weights = np.ones((*edges.shape, length - 1))
    later_samples = edges[:, 1:, None] - np.arange(1.0, length)
    np.clip(later_samples * per_sample[..., None], 0, 1, out=weights[:, :-1])
    return weights, np.maximum(sizes, 1) / length


def _solve_within(matrix: Array, side: Array, first_fault: int) -> Array:
    """Solve, holding each fault that passes its bound at that bound, the worst first."""
    solution, free = np.linalg.solve(matrix, side).astype(float), np.ones(len(side), dtype=bool)
    while True:
        worst = first_fault + np.abs(solution[first_fault:]).argmax()
        if not abs(solution[worst]) > _WORST_FAULT:
            return solution
        solution[worst], free[worst] = np.copysign(_WORST_FAULT, solution[worst]), False
        solution[free] = np.linalg.solve(matrix[free][:, free], side[free] - matrix[free][:, ~free] @ solution[~free])
