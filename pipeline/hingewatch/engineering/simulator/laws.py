"""The laws of the members' ends, in steel and in concrete."""

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.engineering.simulator.sliders import Sliders, Straight
from hingewatch.engineering.simulator.structure import Concrete, Flanges, Structure

_UNLOADING_EXPONENT = 0.4
_SIDES = np.array([[1.0], [-1.0]])
_BROKEN_SAGGING, _BROKEN_HOGGING = 0.2, 0.6
"""Of its moment, what a broken end still carries: through its web, and through the crack as it closes."""


class Steel:
    """Sliders beside a hardening spring, which gives kinematic hardening. Lower flanges may break."""

    def __init__(self, structure: Structure, own: slice) -> None:
        self._stiffness, yielding = structure.spring_stiffness[own], structure.yield_rotation[own]
        flanges = structure.flanges or Flanges(np.zeros(len(yielding)))
        self._sagging = flanges.sagging
        self._endurance = flanges.endurance * yielding
        self._may_break = bool(np.isfinite(self._endurance).any())
        reach = np.outer(structure.yield_spread, yielding)
        forward, backward = (reach * (1 + flanges.slab_gain * (self._sagging == sense)) for sense in (1, -1))
        self._sliders = Sliders(self._stiffness * (1 - structure.hardening), forward, backward)
        self._slid = np.zeros(len(yielding))
        self.broken = np.zeros(len(yielding), dtype=bool)
        self._has_broken = False

    def trial(self, rotation: Array) -> tuple[Array, Array]:
        relief, slope = self._sliders.trial(rotation)
        if not self._has_broken:
            return relief, slope
        moment = self._stiffness * rotation - relief
        lost = self.broken * (1 - np.where(moment * self._sagging > 0, _BROKEN_SAGGING, _BROKEN_HOGGING))
        return relief + lost * moment, slope + lost * (self._stiffness - slope)

    def keep(self) -> None:
        before = self._sliders.first_slip
        self._sliders.keep()
        if self._may_break:
            step = self._sliders.first_slip - before
            self._slid += np.abs(step)
            self.broken |= (self._slid >= self._endurance) & (step * self._sagging > 0)
            self._has_broken = bool(np.count_nonzero(self.broken))

    def straight(self) -> Straight | None:
        return None if self._has_broken else self._sliders.straight()


class Takeda:
    """A trilinear skeleton, Takeda's unloading stiffness, and reloading towards the furthest point so far.

    Takeda's further rules for inner loops are left out. Row 0 of a pair is the positive side; both are sizes.
    """

    def __init__(self, structure: Structure, concrete: Concrete, own: slice) -> None:
        self._first, self._yield = structure.spring_stiffness[own], structure.yield_rotation[own]
        self._strength = self._first * concrete.secant_share * self._yield
        self._crack = concrete.crack_share * self._strength / self._first
        self._cracked = self._strength * (1 - concrete.crack_share) / (self._yield - self._crack)
        self._last = structure.hardening * self._first * concrete.secant_share
        self._rotation = self._moment = np.zeros_like(self._first)
        self._tried = self._rotation, self._moment
        self._peak = np.tile(np.maximum(self._crack, concrete.reached), (2, 1))
        self._origin = np.zeros_like(self._peak)
        self._note_the_peaks()
        self.keep()

    def _skeleton(self, size: Array) -> tuple[Array, Array]:
        slope = np.where(size < self._yield, self._cracked, self._last)
        return self._strength + slope * (size - self._yield), slope

    def trial(self, rotation: Array) -> tuple[Array, Array]:
        rising = rotation >= self._rotation
        sign = np.where(rising, 1.0, -1.0)
        origin, peak, reloading = np.where(rising, self._aims[0], self._aims[1])
        at = sign * rotation
        bound, slope = reloading * (at - origin), reloading
        is_beyond = at >= peak
        if np.count_nonzero(is_beyond):
            on_skeleton, its_slope = self._skeleton(at)
            bound, slope = np.where(is_beyond, on_skeleton, bound), np.where(is_beyond, its_slope, slope)
        straight = sign * (self._moment + self._unloading * (rotation - self._rotation))
        is_bound = (at > origin) & ((bound < straight) | (sign * self._moment < 0))
        self._tried = rotation, sign * np.where(is_bound, bound, straight)
        return self._first * rotation - self._tried[1], self._first - np.where(is_bound, slope, self._unloading)

    def keep(self) -> None:
        self._rotation, self._moment = rotation, moment = self._tried
        reached = _SIDES * rotation
        if np.count_nonzero(reached > self._peak):
            self._peak = np.maximum(self._peak, reached)
            self._note_the_peaks()
        self._unloading = np.where(moment >= 0, self._unloadings[0], self._unloadings[1])
        unloaded = rotation - moment / self._unloading
        self._origin = np.where(_SIDES * moment <= 0, _SIDES * unloaded, self._origin)
        reloading = self._top / np.maximum(self._peak - self._origin, self._top / self._first)
        self._aims = np.array([self._origin, self._peak, reloading]).swapaxes(0, 1)

    def straight(self) -> Straight | None:
        """Once it has cracked, even the smallest sway makes loops."""
        if np.count_nonzero(self._peak > self._crack):
            return None
        return Straight(-self._crack, self._crack, np.zeros_like(self._crack))

    def _note_the_peaks(self) -> None:
        self._top = self._skeleton(self._peak)[0]
        turned = np.minimum(self._peak, self._yield)
        unloading = (self._skeleton(turned)[0] + self._first * self._crack) / (turned + self._crack)
        self._unloadings = np.maximum(unloading * (turned / self._peak) ** _UNLOADING_EXPONENT, self._top / self._peak)
