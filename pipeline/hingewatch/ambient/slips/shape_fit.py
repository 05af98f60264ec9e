"""How likely some measured mode shapes are, for any building of the file's heights.

A stack of storeys is fitted to the shapes and to the ratios of their frequencies. Its storeys may differ as real ones
do: smoothly as a rule, and now and then by a large step. The file's own steps excuse a shape, and never accuse one.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from hingewatch.ambient.modes.stack import Stack
from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame

_TAILS = 4.0
"""Student's degrees of freedom, for the steps between storeys."""
_STOREY, _STEP, _GROUND_STOREY, _TOP_STOREY, _MASS, _ROOF_MASS = 0.12, 0.08, 0.5, 0.25, 0.08, 0.3
_TAPER, _BENDING = 0.5, 3.0
"""Spreads of logarithms."""
_BENDING_STARTS = (0.1, 5.0)
_ALONE, _SMOOTH = 0.004, 0.012
"""Of a shape's largest value, times the mode's number: what a stack misses on one floor, and over several."""
_SOIL = 0.08
"""Of a shape's largest value, what all floors may move together on soft soil."""
_FREQUENCY = 0.04
_ALONE_AT_LAST, _FREQUENCY_AT_LAST = 0.2, 0.3
"""More, for modes that change sign at nearly every floor: joints, slabs and foundations then matter."""
_SPARE_DEGREES = 6
_ROUNDS = 14


@dataclass(frozen=True, eq=False)
class Shapes:
    """One direction's measurements. Arrays are [mode, channel]."""

    numbers: tuple[int, ...]
    frequency_hz: Array
    values: Array
    spreads: Array
    gain_spread: float

    @property
    def lowest(self) -> "Shapes":
        return Shapes(self.numbers[:1], self.frequency_hz[:1], self.values[:1], self.spreads[:1], self.gain_spread)


@dataclass(frozen=True, eq=False)
class Prior:
    """A stack's logarithms are `basis` times independent unknowns."""

    usual: Stack
    basis: Array
    spreads: Array

    @classmethod
    def of(cls, frame: Frame) -> Self:
        count = frame.storeys
        usual = Stack.usual(frame.height, frame.mass, taper=0.5, bending=1.0)
        one, above, none = np.eye(count), np.tri(count), np.zeros((count, count))
        ramp, ones, zeros = np.linspace(-0.5, 0.5, count)[:, None], np.ones((count, 1)), np.zeros((count, 1))
        filed = -np.log(frame.with_dampers.stiffness * usual.shear)
        log_height = np.log(frame.height)
        # How far the file's stiffness and height step at each storey.
        odd = np.hypot(np.diff(filed, prepend=filed[0]), 2 * np.diff(log_height, prepend=log_height[0]))
        storey = np.hypot(_STOREY, np.minimum(odd, np.append(odd[1:], 0)))
        storey[-1] = np.hypot(storey[-1], _TOP_STOREY)
        storey[0] = np.hypot(_GROUND_STOREY, odd[min(1, count - 1)])
        mass = np.append(np.full(count - 1, _MASS), _ROOF_MASS)
        # Each entry: how it changes shear flexibility, bending flexibility and mass; and its spreads.
        parts = [
            ((zeros, ones, zeros), [_BENDING]),
            ((2 * ramp, 2 * ramp, zeros), [_TAPER]),
            ((zeros, 2 * ramp, zeros), [_TAPER]),
            ((one, none, none), storey),
            ((none, one[:, :1] @ one[:1], none), np.full(count, 1.0)),  # the foundation rocks
            ((above, above, none), np.hypot(_STEP, odd)),
            ((above, above, -above), np.full(count, _STEP / 2)),  # a setback
            ((none, none, one), mass),
        ]
        basis = np.hstack([np.vstack(changes) for changes, _ in parts])
        used = basis.any(axis=0)
        return cls(usual, basis[:, used], np.concatenate([spreads for _, spreads in parts])[used])

    def stack(self, unknowns: Array) -> Stack:
        shear, bending, mass = np.exp((self.basis @ unknowns).clip(-14, 14)).reshape(3, -1)
        return Stack(self.usual.height, self.usual.mass * mass, self.usual.shear * shear, self.usual.bending * bending)

    def cost(self, unknowns: Array) -> float:
        return float((_TAILS + 1) * np.log1p((unknowns / self.spreads) ** 2 / _TAILS).sum())

    def variances(self, unknowns: Array) -> Array:
        """Of the normal distributions that pull on the unknowns as hard as Student's do there."""
        return (_TAILS * self.spreads**2 + unknowns**2) / (_TAILS + 1)


@dataclass(frozen=True, eq=False)
class ShapeFit:
    cost: float
    """Minus twice the log likelihood, but for a constant."""
    misfit: float
    """The mean square of the residuals, in their spreads."""
    unknowns: Array
    values: Array
    """[mode, channel]: the measurements over their gains, with each shape's size taken out."""
    spreads: Array
    residual: Array
    precision: Array
    """Of the values in a row and then the frequencies: from the stack that the prior expects, with all its freedom."""
    participation: Array
    """By mode, the largest floor's sway for a unit of ground motion, before resonance."""

    def cost_changes(self, changes: Array) -> Array:
        """From changes of the squared residual. A poor fit has widened its spreads, and a better one would not."""
        widened, degrees = max(self.misfit, 1), len(self.residual) + _SPARE_DEGREES
        now = self.residual @ self.precision @ self.residual
        after, before = (_tempered(widened * (now + change).clip(0), degrees) for change in (changes, np.zeros(1)))
        return after - before if widened > 1 else changes


def _tempered(squares: Array, degrees: int) -> Array:
    """A real building may differ from every stack, so beyond the expected misfit all spreads grow alike."""
    return np.asarray(np.minimum(squares, degrees) + degrees * np.log(np.maximum(squares / degrees, 1)))


def fit_shapes(prior: Prior, shapes: Shapes, floors: NDArray[np.int_], gains: Array, start: Array | None) -> ShapeFit:
    """If the channels are on those floors and have those gains. `start` are the unknowns of a similar fit."""
    problem = _Problem(prior, shapes, floors, gains)
    starts = np.zeros((len(_BENDING_STARTS), len(prior.spreads)))
    starts[:, 0] = np.log(_BENDING_STARTS)
    tried = [*starts] if start is None else [*starts, start]
    best = min(tried, key=lambda one: problem.linearised(one)[0])
    return problem.solved(best)


class _Problem:
    def __init__(self, prior: Prior, shapes: Shapes, floors: NDArray[np.int_], gains: Array) -> None:
        self._prior, self._floors, self._at = prior, floors, np.array(shapes.numbers) - 1
        self._log_hz = np.log(shapes.frequency_hz)
        # Sizes are set by the bulk of the channels as filed, so that costs can be compared between hypotheses.
        sure = (np.abs(shapes.values) - 2 * shapes.spreads).clip(0) + 1e-30
        size = 1.3 * np.maximum(np.percentile(sure, 66, axis=1), np.median(shapes.spreads, axis=1))[:, None]
        self._values, self._spreads = shapes.values / gains / size, shapes.spreads / np.abs(gains) / size
        modes, channels = self._values.shape
        level = np.concatenate([[0], np.cumsum(prior.usual.height)])[floors]
        is_up = np.outer(floors > 0, floors > 0)
        high = (self._at / len(prior.usual.mass)) ** 1.5
        blocks = [
            np.diag(own**2 + (_ALONE * number + _ALONE_AT_LAST * height) ** 2)
            + (_SMOOTH * number) ** 2 * np.exp(-(((level[:, None] - level) * (number + 1)) ** 2)) * is_up
            + _SOIL**2
            for own, number, height in zip(self._spreads, shapes.numbers, high, strict=True)
        ]
        by_gain = np.vstack([*(np.diag(own) for own in self._values), np.zeros((modes, channels))]) * shapes.gain_spread
        of_frequencies = np.diag((_FREQUENCY + _FREQUENCY_AT_LAST * high) ** 2)
        covariance = linalg.block_diag(*blocks, of_frequencies) + by_gain @ by_gain.T
        root = linalg.cholesky(covariance, lower=True)
        self._whiten = linalg.solve_triangular(root, np.eye(len(root)), lower=True)
        self._volume = 2 * (np.log(np.diag(root)).sum() + modes * np.log(np.abs(gains)).sum())
        self._degrees = len(root) + _SPARE_DEGREES

    def linearised(self, unknowns: Array) -> tuple[float, Array, Array, Array, float]:
        """The cost; the whitened residual, its slopes, and the directions that are free; and the misfit."""
        log_hz, shapes, hz_slopes, shape_slopes = self._prior.stack(unknowns).modes_with_slopes(self._at.max() + 1)
        model = shapes[self._at][:, self._floors]
        free = self._whiten @ linalg.block_diag(*model[:, :, None], np.ones((len(model), 1)))
        seen = self._whiten @ np.concatenate([self._values.ravel(), self._log_hz - log_hz[self._at]])
        sizes = np.linalg.lstsq(free, seen)[0]
        residual = seen - free @ sizes
        by_shape = shape_slopes[self._at][:, self._floors] * sizes[:-1, None, None]
        slopes = self._whiten @ np.vstack([*by_shape, hz_slopes[self._at]]) @ self._prior.basis
        misfit = float(residual @ residual) / self._degrees
        cost = float(_tempered(residual @ residual, self._degrees)) + self._prior.cost(unknowns)
        return cost, residual, slopes, np.linalg.qr(free)[0], misfit

    def solved(self, unknowns: Array) -> ShapeFit:
        """By Gauss and Newton's steps."""
        cost, residual, slopes, free, misfit = self.linearised(unknowns)
        for _ in range(_ROUNDS):
            variances = self._prior.variances(unknowns)
            bound = slopes - free @ (free.T @ slopes)
            covariance = (bound * variances) @ bound.T + max(misfit, 1) * np.eye(len(residual))
            step = variances * (bound.T @ np.linalg.solve(covariance, residual + bound @ unknowns)) - unknowns
            step /= max(1, np.abs(self._prior.basis @ step).max() / 1.5)
            for share in (1, 0.3, 0.08):
                tried = self.linearised(unknowns + share * step)
                if tried[0] < cost:
                    break
            else:
                break
            gain = cost - tried[0]
            unknowns = unknowns + share * step
            cost, residual, slopes, free, misfit = tried
            if gain < 0.15:
                break
        widened = max(misfit, 1)
        covariance = (slopes * self._prior.variances(unknowns)) @ slopes.T + widened * np.eye(len(residual))
        precision = self._whiten.T @ np.linalg.inv(covariance + 1e8 * free @ free.T) @ self._whiten
        from_expected = np.linalg.solve(self._whiten, residual + slopes @ unknowns).astype(float)
        stack = self._prior.stack(unknowns)
        shapes = stack.modes()[1][:, self._at]
        participation = np.abs(stack.mass @ shapes) * np.abs(shapes).max(axis=0)
        # What the stack's freedom costs, so that a channel that is written off as noise gains no more than its due.
        bound = (slopes - free @ (free.T @ slopes)) * self._prior.spreads
        freedom = np.linalg.slogdet(bound @ bound.T / widened + np.eye(len(residual)))[1]
        cost += self._volume + freedom
        return ShapeFit(cost, misfit, unknowns, self._values, self._spreads, from_expected, precision, participation)
