"""Stepping through time by Newmark's average acceleration."""

from collections.abc import Callable

import numpy as np

from hingewatch.basics.arrays import Array, Mask
from hingewatch.engineering.simulator.hinges import Hinges
from hingewatch.engineering.simulator.sliders import Straight
from hingewatch.engineering.simulator.structure import Structure

_LOOK_EVERY = 10
"""Steps between two looks at whether the building is down, or has stopped yielding."""
_SHORTEST_RUN, _LONGEST_RUN = 24, 768


class Steps:
    """A state is the floors' places, speeds and accelerations in a row, relative to the ground.

    A step first finds the elastic places, which the floors would take if no spring had ever yielded.
    """

    def __init__(
        self, structure: Structure, stiffness: Array, damping: Array, load: Array, preload: Array, step_s: float
    ) -> None:
        """`load` is [floor, step], and `preload` the springs' rotation at rest."""
        springs = structure.springs
        mass = np.diag(structure.frame.mass)
        one = np.eye(len(mass))
        rate = 2 / step_s
        flexibility = np.linalg.inv(stiffness + rate * damping + rate**2 * mass)
        self._from_state = flexibility @ np.hstack([rate**2 * mass + rate * damping, 2 * rate * mass + damping, mass])
        self._from_ground = load.T @ flexibility.T
        self._from_relief = flexibility @ springs.from_u.T
        self._turning, self._preload = springs.from_u, preload
        # The next state is from_place @ its places + from_last @ the last state.
        self._from_place = np.kron([[1], [rate], [rate**2]], one)
        self._from_last = -np.kron([[0, 0, 0], [rate, 1, 0], [rate**2, 2 * rate, 1]], one)
        self.hinges = Hinges(structure, springs.from_u @ self._from_relief + springs.from_m, step_s)
        self.states = np.zeros((load.shape[1], 3 * len(mass)))
        self.reliefs = np.zeros((load.shape[1], len(preload)))
        self.at = 0
        """The last step taken."""

    def take_all(self, first_acceleration: float, is_down: Callable[[Array], Mask]) -> bool:
        """Whether it ended early, since `is_down` held of the floors' places."""
        floors, last = len(self._from_state), len(self.states) - 1
        self.states[0, 2 * floors :] = first_acceleration
        while self.at < last:
            elastic = self._take_up_to(min(self.at - self.at % _LOOK_EVERY + _LOOK_EVERY, last))
            if self.at % _LOOK_EVERY == 0 and is_down(self.states[self.at, :floors]):
                return True
            if straight := self.hinges.straight():
                self._run_along(straight, elastic, is_down)
        return False

    def _take_up_to(self, last: int) -> Array:
        """One by one, each with its springs' equilibrium. Gives the last one's elastic places."""
        state, hinges = self.states[self.at], self.hinges
        for at in range(self.at + 1, last + 1):
            elastic: Array = self._from_state.dot(state) + self._from_ground[at]
            hinges.settle(self._turning.dot(elastic) + self._preload)
            place = elastic + self._from_relief.dot(hinges.relief)
            state = self._from_place.dot(place) + self._from_last.dot(state)
            self.states[at], self.reliefs[at] = state, hinges.relief
        self.at = last
        return elastic

    def _run_along(self, straight: Straight, settled: Array, is_down: Callable[[Array], Mask]) -> None:
        """While no spring yields, a step is one product. Runs of such steps are taken on trust, and then checked."""
        hinges = self.hinges
        floors = len(settled)
        length = _SHORTEST_RUN
        turning = hinges.tangent(straight.slope).follow(self._turning).T
        shedding = turning * straight.slope
        giving = self._from_relief @ shedding.T
        from_elastic = self._from_place + self._from_place @ giving
        advance = from_elastic @ self._from_state + self._from_last
        constant = self._from_place @ (self._from_relief @ hinges.relief - giving @ settled)
        while len(from_ground := self._from_ground[self.at + 1 : self.at + 1 + length]):
            states = _recur(advance, self.states[self.at], from_ground @ from_elastic.T + constant)
            change = states[:-1] @ self._from_state.T + from_ground - settled
            rotation = hinges.rotation + change @ turning
            is_off = ~((straight.low < rotation) & (rotation < straight.high)).all(axis=1)
            is_off |= is_down(states[1:, :floors])
            good = int(is_off.argmax()) if is_off.any() else len(is_off)
            taken = slice(self.at + 1, self.at + 1 + good)
            self.states[taken], self.reliefs[taken] = states[1 : good + 1], hinges.relief + change[:good] @ shedding
            self.at += good
            if good < length:
                return
            length = min(2 * length, _LONGEST_RUN)


def _recur(advance: Array, state: Array, pushes: Array) -> Array:
    """The first state, and each next one: advance @ the last + its push."""
    states = np.vstack([state, pushes])
    for following in states[1:]:
        following += advance.dot(state)
        state = following
    return states
