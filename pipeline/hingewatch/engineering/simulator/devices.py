"""Springs across storeys: dampers, bearings, braces, walls and finishes. Their arrays run over all storeys."""

from dataclasses import dataclass

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.engineering.simulator.sliders import Law, Sliders, Straight

_FINISHES_SLIDING, _FINISHES_SLIP_SPREAD = 0.5, (1.0, 2.5, 6.0)
_FINISHES_CRACK_AT = 5.0
"""In first slips, so 1/1000. By 1/200 what cracks has lost three quarters of its stiffness."""
_PAST_RELIEF = 0.03
"""Of its first coefficient, what an oil damper keeps once its valve has opened."""


@dataclass(frozen=True, eq=False)
class Yielding:
    """Steel dampers and lead plugs. A storey with no stiffness has none."""

    stiffness: Array
    strength: Array
    hardening: float = 0.0
    spread: tuple[float, ...] = (1.0,)
    """It yields in equal parts, at these multiples of its strength over its stiffness."""

    @property
    def own_stiffness(self) -> Array:
        return np.asarray(self.stiffness[self.stiffness > 0])

    @property
    def reach(self) -> Array:
        return np.asarray(self.strength[self.stiffness > 0] / self.own_stiffness)

    def law(self, step_s: float) -> Law:
        reach = np.outer(self.spread, self.reach)
        return Sliders(self.own_stiffness * (1 - self.hardening), reach, reach)


@dataclass(frozen=True, eq=False)
class Pinched(Yielding):
    """Braces that stretch and then hang slack, and walls whose cracks must close before they bear again."""

    slack: float = 0.6
    """The share that does so. The rest makes full loops."""

    def law(self, step_s: float) -> Law:
        return _Slack(self.own_stiffness * (1 - self.hardening), np.outer(self.spread, self.reach), self.slack)


@dataclass(frozen=True, eq=False)
class Viscous(Yielding):
    """A dashpot on a brace of that stiffness. Its strength is the force at which its relief valve opens."""

    coefficient: Array | float = 0.0

    def law(self, step_s: float) -> Law:
        coefficient = (self.coefficient * np.ones_like(self.stiffness))[self.stiffness > 0]
        return _Dashpots(self.own_stiffness, coefficient / step_s, self.reach * self.own_stiffness)


@dataclass(frozen=True, eq=False)
class Finishes(Yielding):
    """Partitions and cladding. Their strength is the force at their first slip."""

    def law(self, step_s: float) -> Law:
        return _Finishes(self.own_stiffness, self.reach)


class _Slack:
    def __init__(self, stiffness: Array, reach: Array, share: float) -> None:
        self._full = Sliders(stiffness * (1 - share), reach, reach)
        self._part, self._reach = stiffness * share / len(reach), reach
        self._stretch = self._tried = np.zeros((2, *reach.shape))
        self._sum = np.ones(len(reach)).dot

    def trial(self, rotation: Array) -> tuple[Array, Array]:
        pulled = np.array([rotation, -rotation])[:, None]
        self._tried = np.maximum(self._stretch, pulled - self._reach)
        taken = np.maximum(pulled - self._tried, 0.0)
        is_taut = (pulled >= self._stretch) & (self._tried == self._stretch)
        relief, slope = self._full.trial(rotation)
        shed = self._sum(rotation - taken[0] + taken[1])
        return relief + self._part * shed, slope + self._part * self._sum(~(is_taut[0] | is_taut[1]))

    def keep(self) -> None:
        self._full.keep()
        self._stretch = self._tried

    def straight(self) -> Straight | None:
        """Once it has stretched, it has a corner wherever a part goes taut."""
        return None if np.count_nonzero(self._stretch) else self._full.straight()


class _Dashpots:
    """Over one time step a dashpot resists as a spring does, of its coefficient over the step."""

    def __init__(self, brace: Array, dashpot: Array, relief_force: Array) -> None:
        self._brace, self._dashpot, self._relief_force = brace, dashpot, relief_force
        self._stroke = self._tried = np.zeros_like(brace)
        self._together = brace + dashpot
        self._shut_slope = brace**2 / self._together

    def trial(self, rotation: Array) -> tuple[Array, Array]:
        locked = self._brace * (rotation - self._stroke)
        is_open = np.abs(locked) * self._dashpot > self._relief_force * self._together
        if not np.count_nonzero(is_open):
            self._tried = self._stroke + locked / self._together
            return self._brace * self._tried, self._shut_slope
        resistance = self._dashpot * np.where(is_open, _PAST_RELIEF, 1)
        held = np.where(is_open, (1 - _PAST_RELIEF) * np.sign(locked) * self._relief_force, 0)
        self._tried = self._stroke + (locked - held) / (self._brace + resistance)
        return self._brace * self._tried, self._brace**2 / (self._brace + resistance)

    def keep(self) -> None:
        self._stroke = self._tried

    def straight(self) -> None:
        """It creeps under any force."""


class _Finishes:
    """One half slides by friction. The other cracks, and stays as soft as its furthest sway has left it."""

    def __init__(self, stiffness: Array, first_slip: Array) -> None:
        reach = np.outer(_FINISHES_SLIP_SPREAD, first_slip)
        self._sliders = Sliders(_FINISHES_SLIDING * stiffness, reach, reach)
        self._brittle, self._crack = (1 - _FINISHES_SLIDING) * stiffness, _FINISHES_CRACK_AT * first_slip
        self._reached = self._tried = self._crack
        self._lost, self._is_cracking = np.zeros_like(stiffness), False

    def trial(self, rotation: Array) -> tuple[Array, Array]:
        relief, slope = self._sliders.trial(rotation)
        self._tried = rotation
        return relief + self._lost * rotation, slope + self._lost

    def keep(self) -> None:
        self._sliders.keep()
        self._is_cracking = bool(np.count_nonzero(np.abs(self._tried) > self._reached))
        if self._is_cracking:
            self._reached = np.maximum(self._reached, np.abs(self._tried))
            self._lost = self._brittle * (1 - (self._crack / self._reached) ** 0.86)

    def straight(self) -> Straight | None:
        if self._is_cracking or not (stuck := self._sliders.straight()):
            return None
        return Straight(np.maximum(stuck.low, -self._reached), np.minimum(stuck.high, self._reached), self._lost)
