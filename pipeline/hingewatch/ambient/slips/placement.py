"""Which floor each sensor is on and what its scale is: the fewest slips that make the shapes a building's.

The search starts from the building file. Each step exchanges two sensors' floors or changes one's gain. Steps are
screened on the linearised fit, and the best few are fitted in full.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from hingewatch.ambient.modes.nodes import Node
from hingewatch.ambient.modes.spectra import Spectra
from hingewatch.ambient.slips.orientations import Modes
from hingewatch.ambient.slips.shape_fit import Prior, ShapeFit, Shapes, fit_shapes
from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Direction, Sensor

WRONG_GAIN = 1.4
"""Between what sensors differ by, and the factor of 2 of a wrong range."""
_NEIGHBOUR, _FAR, _RESCALED, _REVERSED, _ONE_DIRECTION = 7.0, 9.0, 17.0, 16.0, 5.0
"""Minus twice the log of the odds of each slip, for each sensor in it."""
_USUAL_GAIN, _UNUSUAL = 1.7, 6.0
"""No common mistake gives a smaller factor, so that costs more."""
_GAINS = np.geomspace(1.2, 1e4, 240)
_GAINS = np.concatenate([_GAINS, 1 / _GAINS, -_GAINS, -1 / _GAINS, [-1.0]])
_GAIN_SPREAD, _SPREAD_OVER_PLAN = 0.012, 0.15
"""The second is for sensors at different places in the plan, which see different shares of any twist."""
_STEPS_FITTED, _KEPT, _MOST_STEPS = 6, 2, 8
_HOPELESS = 12.0
_PROVEN = 9.0
_POOR_FIT = 2.0


@dataclass(frozen=True)
class Hint:
    """A gain that a channel's noise or gravity suggests, and what it then costs as a slip."""

    gain: float
    cost: float

    @property
    def is_plain(self) -> bool:
        return self.cost < 0 or (self.cost < _NEIGHBOUR / 2 and self.gain > 3)


@dataclass(frozen=True)
class Placement:
    """Only what differs from the building file."""

    floors: Mapping[Sensor, int]
    gains: Mapping[Sensor, float]
    unproven: frozenset[Sensor]
    """The channels whose floor or gain could be wrong without the shapes showing it."""
    cost: float
    misfit: float
    suits_lowest: bool
    """False if the slips make the lowest modes less like a building's than they are as filed."""
    participation: Mapping[Direction, float]
    """Of each first mode."""


@dataclass(frozen=True)
class _Guess:
    floors: tuple[int, ...]
    gains: tuple[float, ...]
    """Both by row of the spectra."""


_Rows = dict[Direction, int]
"""One node's rows of the spectra."""


class _Step(NamedTuple):
    change: float
    """Of the cost, as the linearised fit expects it."""
    nodes: list[_Rows]
    """Those that it changes."""
    guess: _Guess


def placement_of(
    frames: Mapping[Direction, Frame],
    spectra: Spectra,
    nodes: Sequence[Node],
    modes: Modes,
    hints: Mapping[Sensor, Hint],
    ground_floor: int,
) -> Placement:
    """`modes` must not be empty. If no slips make them fit, the highest are left out: one may be wrongly numbered."""
    while True:
        found = _Search(frames, spectra, nodes, modes, hints, ground_floor).placement()
        # Slips can hide a mode's number, so where one is skipped the peaks are also tried in plain order.
        in_order = {d: dict(enumerate(own.values(), min(own, default=1))) for d, own in modes.items()}
        if (found.floors or found.gains) and any(in_order[d].keys() != own.keys() for d, own in modes.items()):
            reordered = _Search(frames, spectra, nodes, in_order, hints, ground_floor).placement()
            found = min(found, reordered, key=lambda one: one.cost)
        most = max(len(own) for own in modes.values())
        if (found.misfit < _POOR_FIT and found.suits_lowest) or most == 1:
            return found
        modes = {d: dict(sorted(own.items())[: min(most - 1, 3)]) for d, own in modes.items()}


class _Search:
    def __init__(
        self,
        frames: Mapping[Direction, Frame],
        spectra: Spectra,
        nodes: Sequence[Node],
        modes: Modes,
        hints: Mapping[Sensor, Hint],
        ground_floor: int,
    ) -> None:
        self._sensors, self._ground_floor = spectra.sensors, ground_floor
        self._hints = {spectra.row_of[sensor]: hint for sensor, hint in hints.items() if sensor in spectra.row_of}
        self._rows = {direction: spectra.rows(direction) for direction, own in modes.items() if own}
        self._priors = {direction: Prior.of(frames[direction]) for direction in self._rows}
        self._shapes = {direction: _shapes(spectra, direction, modes) for direction in self._rows}
        self._nodes: list[_Rows] = []
        for node in nodes:
            rows = {spectra.sensors[row].direction: row for row in node.rows(spectra)}
            if with_modes := {direction: rows[direction] for direction in self._rows if direction in rows}:
                self._nodes.append(with_modes)
        self._filed = _Guess(tuple(sensor.floor for sensor in self._sensors), (1.0,) * len(self._sensors))
        self._levels = sorted(set(self._filed.floors))
        self._is_lone = len([node for node in self._nodes if any(self._filed.floors[row] for row in node.values())]) < 2
        self._fits: dict[object, ShapeFit] = {}

    def placement(self) -> Placement:
        front = [self._filed, *self._counted_from_the_top()]
        costs = {guess: self._cost(guess, guess) for guess in front}
        front = [guess for guess in front if costs[guess] <= costs[self._filed]]
        for _ in range(_MOST_STEPS):
            best = min(costs, key=costs.__getitem__)
            new = {}
            for guess in front:
                untried = [step for step in self._steps(guess) if step.guess not in costs]
                for change, _, step in sorted(untried, key=lambda step: step.change)[:_STEPS_FITTED]:
                    if change < _HOPELESS:
                        costs[step] = new[step] = self._cost(step, guess)
            front = [step for step in sorted(new, key=new.__getitem__)[:_KEPT] if new[step] < costs[best] + _HOPELESS]
        best = min(costs, key=costs.__getitem__)
        fits = {direction: self._fit(direction, best, best) for direction in self._rows}
        return Placement(
            floors={s: floor for s, floor in zip(self._sensors, best.floors, strict=True) if floor != s.floor},
            gains={s: gain for s, gain in zip(self._sensors, self._gains(best), strict=True) if gain != 1},
            unproven=frozenset(self._sensors[row] for row in self._unproven(best)),
            cost=costs[best],
            misfit=max(fit.misfit for fit in fits.values()),
            suits_lowest=best == self._filed or self._lowest_cost(best) < self._lowest_cost(self._filed) + _PROVEN,
            participation={
                d: float(fit.participation[0]) for d, fit in fits.items() if self._shapes[d].numbers[0] == 1
            },
        )

    def _counted_from_the_top(self) -> Iterator[_Guess]:
        """With or without the base. It is one mistake, but no single exchange leads towards it."""
        for levels in (self._levels, self._levels[1:]):
            if len(levels) > 3:
                mirrored = dict(zip(levels, reversed(levels), strict=True))
                yield replace(self._filed, floors=tuple(mirrored.get(floor, floor) for floor in self._filed.floors))

    def _fit(self, direction: Direction, guess: _Guess, near: _Guess) -> ShapeFit:
        def key(one: _Guess) -> tuple[Direction, tuple[int, ...], tuple[float, ...]]:
            rows = self._rows[direction]
            return direction, tuple(one.floors[row] for row in rows), tuple(one.gains[row] for row in rows)

        if (own := key(guess)) not in self._fits:
            start = self._fits[key(near)].unknowns if key(near) in self._fits else None
            prior, shapes = self._priors[direction], self._shapes[direction]
            self._fits[own] = fit_shapes(prior, shapes, np.array(own[1]), np.array(own[2]), start)
        return self._fits[own]

    def _gains(self, best: _Guess) -> tuple[float, ...]:
        """With one floor above the base, only a plain hint can tell."""
        plain = {row: hint.gain for row, hint in self._hints.items() if hint.is_plain and best.floors[row]}
        return tuple(plain.get(row, 1.0) for row in range(len(best.gains))) if self._is_lone else best.gains

    def _lowest_cost(self, guess: _Guess) -> float:
        floors, gains = np.array(guess.floors), np.array(guess.gains)
        return sum(
            fit_shapes(self._priors[d], self._shapes[d].lowest, floors[rows], gains[rows], None).cost
            for d, rows in self._rows.items()
        )

    def _cost(self, guess: _Guess, near: _Guess) -> float:
        slips = sum(self._slip_cost(node, guess) for node in self._nodes)
        return slips + sum(self._fit(direction, guess, near).cost for direction in self._rows)

    def _slip_cost(self, node: _Rows, guess: _Guess) -> float:
        rows = list(node.values())
        floors, gains = {guess.floors[row] for row in rows}, {guess.gains[row] for row in rows}
        cost = _ONE_DIRECTION * (len(floors) - 1 + len(gains) - 1)
        filed = self._filed.floors[rows[0]]
        for floor in floors - {filed}:
            cost += _NEIGHBOUR if abs(self._levels.index(floor) - self._levels.index(filed)) == 1 else _FAR
        for gain in gains - {1.0}:
            hinted = [hint.cost for row in rows if (hint := self._hints.get(row)) and hint.gain == gain]
            cost += min(hinted, default=_gain_cost(gain))
        return cost

    def _steps(self, guess: _Guess) -> Iterator[_Step]:
        """Each guess one step away, with the cost of its slips in the change."""
        for change, nodes, step in (*self._exchanges(guess), *self._regains(guess)):
            by_slips = sum(self._slip_cost(node, step) - self._slip_cost(node, guess) for node in nodes)
            yield _Step(change + by_slips, nodes, step)

    def _exchanges(self, guess: _Guess) -> Iterator[_Step]:
        changes = {direction: _exchange_changes(self._fit(direction, guess, guess)) for direction in self._rows}
        for one, other in combinations(self._nodes, 2):
            for directions in _together_and_alone([direction for direction in one if direction in other]):
                floors, change = list(guess.floors), 0.0
                for direction in directions:
                    a, b, rows = one[direction], other[direction], self._rows[direction]
                    floors[a], floors[b] = floors[b], floors[a]
                    change += changes[direction][rows.index(a), rows.index(b)]
                if change < 2 * _FAR + _HOPELESS and tuple(floors) != guess.floors:
                    gains = tuple(gain if floor else 1.0 for gain, floor in zip(guess.gains, floors, strict=True))
                    yield _Step(change, [one, other], _Guess(tuple(floors), gains))

    def _regains(self, guess: _Guess) -> Iterator[_Step]:
        for node in self._nodes:
            if self._is_lone or not any(guess.floors[row] for row in node.values()):
                continue  # one floor has no shape, and the base has no share in any
            named = list(dict.fromkeys([1.0, -1.0, *(self._hints[r].gain for r in node.values() if r in self._hints)]))
            # A basement may be as stiff as it likes, so that little sway there says nothing of the scale.
            is_low = max(guess.floors[row] for row in node.values()) <= self._ground_floor
            tried = np.concatenate([named, _GAINS[np.abs(_GAINS) >= 1] if is_low else _GAINS])
            changes = {direction: self._gain_changes(guess, direction, row, tried) for direction, row in node.items()}
            for directions in _together_and_alone(list(node)):
                summed = np.sum([changes[direction] for direction in directions], axis=0)
                rows = [node[direction] for direction in directions]
                for at in (*range(len(named)), len(named) + int(np.argmin(summed[len(named) :]))):
                    gains = tuple(float(tried[at]) if row in rows else own for row, own in enumerate(guess.gains))
                    if gains != guess.gains:
                        yield _Step(summed[at], [node], replace(guess, gains=gains))

    def _gain_changes(self, guess: _Guess, direction: Direction, row: int, gains: Array) -> Array:
        fit = self._fit(direction, guess, guess)
        return _gain_changes(fit, self._rows[direction].index(row), gains / guess.gains[row])

    def _unproven(self, guess: _Guess) -> set[int]:
        rows: set[int] = set()
        for change, (one, other), step in self._exchanges(guess):
            moved = [row for row in (*one.values(), *other.values()) if step.floors[row] != guess.floors[row]]
            if change < _PROVEN and len(moved) == len(one) + len(other):
                rows.update(moved)
        for node in self._nodes:
            if any(guess.floors[row] for row in node.values()):
                slips = np.array([-1, 0.5, 2])
                changes = [self._gain_changes(guess, d, row, guess.gains[row] * slips) for d, row in node.items()]
                if np.sum(changes, axis=0).min() < _PROVEN:
                    rows.update(node.values())
        return rows


def _together_and_alone(directions: Sequence[Direction]) -> list[Sequence[Direction]]:
    return [directions, *([one] for one in directions)] if len(directions) > 1 else [directions]


def _gain_cost(gain: float) -> float:
    if gain == -1:
        return _REVERSED
    cost = _RESCALED
    if gain < 0:
        cost += _REVERSED / 2
    if 1 / _USUAL_GAIN < abs(gain) < _USUAL_GAIN:
        cost += _UNUSUAL
    return cost


def _shapes(spectra: Spectra, direction: Direction, modes: Modes) -> Shapes:
    rows, numbers = spectra.rows(direction), tuple(sorted(modes[direction]))
    peaks = [modes[direction][number] for number in numbers]
    values, spreads = np.array([p.shape[rows] for p in peaks]), np.array([p.spread[rows] for p in peaks])
    places, floors = zip(*((spectra.sensors[row].position_m, spectra.sensors[row].floor) for row in rows), strict=True)
    is_spread_out = len(set(places) - {None}) > 1 or len(set(floors)) < len(floors)
    return Shapes(
        numbers,
        np.array([peak.frequency_hz for peak in peaks]),
        values.real,
        np.hypot(spreads, values.imag / 3),  # what is out of phase is no part of the mode, and some of it is in phase
        _SPREAD_OVER_PLAN if is_spread_out else _GAIN_SPREAD,
    )


def _exchange_changes(fit: ShapeFit) -> Array:
    """[channel, channel]: how the cost changes when the two exchange their values."""
    modes, channels = fit.values.shape
    size = modes * channels
    pull = (fit.precision @ fit.residual)[:size].reshape(modes, channels)
    precision = fit.precision[:size, :size].reshape(modes, channels, modes, channels).transpose(1, 3, 0, 2)
    own = np.einsum("ccmn->cmn", precision)
    apart = fit.values.T[None, :] - fit.values.T[:, None]
    curvature = own[:, None] + own[None, :] - precision - precision.transpose(1, 0, 2, 3)
    linear = np.einsum("abm,abm->ab", apart, pull.T[:, None] - pull.T[None, :])
    return fit.cost_changes(2 * linear + np.einsum("abm,abmn,abn->ab", apart, curvature, apart))


def _gain_changes(fit: ShapeFit, channel: int, factors: Array) -> Array:
    """How the cost changes when one channel's gain is multiplied by each factor."""
    modes, channels = fit.values.shape
    at = channel + channels * np.arange(modes)
    values, spreads = fit.values[:, channel], fit.spreads[:, channel]
    # What the other channels expect of it, in axes where that and the channel's own noise are both uncorrelated.
    covariance = np.linalg.inv(fit.precision[np.ix_(at, at)])
    expected = values - covariance @ (fit.precision @ fit.residual)[at]
    variances, axes = np.linalg.eigh(covariance / np.outer(spreads, spreads))
    tried = np.append(factors, 1.0)[:, None]
    variance = 1 + tried**2 * (variances - 1).clip(1e-3)
    costs = (((values - tried * expected) / spreads @ axes) ** 2 / variance + np.log(variance)).sum(axis=1)
    return np.asarray(costs[:-1] - costs[-1])
