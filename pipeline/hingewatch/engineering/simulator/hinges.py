"""The springs' laws, and their equilibrium with the elastic structure."""

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.engineering.simulator.structure import Concrete, Structure

_UNLOADING_EXPONENT = 0.4


class _Steel:
    """Elastic-perfectly-plastic parts beside a hardening one, which gives kinematic hardening."""

    def __init__(self, structure: Structure) -> None:
        self._part = structure.spring_stiffness * (1 - structure.hardening) / len(structure.yield_spread)
        self._reach = np.outer(structure.yield_spread, structure.yield_rotation)
        self._slip = self._tried = np.zeros_like(self._reach)

    def trial(self, rotation: Array) -> tuple[Array, Array]:
        """The relief at that rotation, and its slope."""
        self._tried = np.minimum(np.maximum(self._slip, rotation - self._reach), rotation + self._reach)
        return self._part * self._tried.sum(axis=0), self._part * (self._tried != self._slip).sum(axis=0)

    def keep(self) -> None:
        self._slip = self._tried


class _Takeda:
    """A trilinear skeleton, Takeda's unloading stiffness, and reloading towards the furthest point so far.

    Takeda's further rules for inner loops are left out. Row 0 of a pair is the positive side; both are sizes.
    """

    def __init__(self, structure: Structure, concrete: Concrete) -> None:
        self._first, self._yield = structure.spring_stiffness, structure.yield_rotation
        self._strength = self._first * concrete.secant_share * self._yield
        self._crack = concrete.crack_share * self._strength / self._first
        self._cracked = self._strength * (1 - concrete.crack_share) / (self._yield - self._crack)
        self._last = structure.hardening * self._first * concrete.secant_share
        self._rotation = self._moment = np.zeros_like(self._first)
        self._tried = self._rotation, self._moment
        self._peak = np.tile(np.maximum(self._crack, concrete.reached), (2, 1))
        self._origin = np.zeros_like(self._peak)
        self._aims: Array = np.empty(0)
        self.keep()

    def _skeleton(self, size: Array) -> tuple[Array, Array]:
        slope = np.where(size < self._yield, self._cracked, self._last)
        return self._strength + slope * (size - self._yield), slope

    def trial(self, rotation: Array) -> tuple[Array, Array]:
        rising = rotation >= self._rotation
        sign = np.where(rising, 1.0, -1.0)
        at, (origin, peak, reloading) = sign * rotation, np.where(rising, self._aims[:, 0], self._aims[:, 1])
        bound, slope = self._skeleton(at)
        bound, slope = np.where(at < peak, reloading * (at - origin), bound), np.where(at < peak, reloading, slope)
        straight = sign * (self._moment + self._unloading * (rotation - self._rotation))
        is_bound = (at > origin) & ((bound < straight) | (sign * self._moment < 0))
        self._tried = rotation, sign * np.where(is_bound, bound, straight)
        return self._first * rotation - self._tried[1], self._first - np.where(is_bound, slope, self._unloading)

    def keep(self) -> None:
        self._rotation, self._moment = rotation, moment = self._tried
        self._peak = np.maximum(self._peak, [rotation, -rotation])
        top, turned = self._skeleton(self._peak)[0], np.minimum(self._peak, self._yield)
        unloading = (self._skeleton(turned)[0] + self._first * self._crack) / (turned + self._crack)
        unloading = np.maximum(unloading * (turned / self._peak) ** _UNLOADING_EXPONENT, top / self._peak)
        self._unloading = np.where(moment >= 0, *unloading)
        unloaded = rotation - moment / self._unloading
        self._origin = np.where([moment <= 0, moment >= 0], [unloaded, -unloaded], self._origin)
        self._aims = np.array(
            [self._origin, self._peak, top / np.maximum(self._peak - self._origin, top / self._first)]
        )


class Hinges:
    def __init__(self, structure: Structure, rotation_from_relief: Array) -> None:
        self._law = _Takeda(structure, structure.concrete) if structure.concrete else _Steel(structure)
        self._from_relief = np.ascontiguousarray(rotation_from_relief.T)
        self._tolerance = 1e-8 * structure.yield_rotation
        self.relief = np.zeros(len(structure.spring_stiffness))
        """The moment that yielding has taken off each spring."""
        self._added = np.zeros_like(self.relief)

    def settle(self, elastic_rotation: Array) -> Array:
        """Yield until rotation = elastic_rotation + rotation_from_relief @ relief holds, and return it."""
        rotation: Array = elastic_rotation + self._added
        for attempt in range(5000):
            relief, softening = self._law.trial(rotation)
            moved = np.flatnonzero(relief != self.relief)
            added = (
                self._added + (relief - self.relief)[moved] @ self._from_relief[moved] if len(moved) else self._added
            )
            error = elastic_rotation + added - rotation
            if (not attempt and not len(moved)) or (np.abs(error) < self._tolerance).all():
                self._law.keep()
                self.relief, self._added = relief, added
                return rotation
            # Newton's method can circle a corner; plain iteration is slow but cannot.
            if (attempt < 8 or attempt % 25 == 0) and attempt < 1000 and len(soft := np.flatnonzero(softening)):
                coupling = self._from_relief[soft] * softening[soft, None]
                error = error + np.linalg.solve(np.eye(len(soft)) - coupling[:, soft].T, error[soft]) @ coupling
            rotation = rotation + error
        raise HingewatchError("the simulation found no equilibrium; check the building file's values")
