"""A moment frame as one column with a yielding rotational spring at each floor.

The springs stand for all the beam ends of a floor, so beams yield apart from the storey. The one at floor 0
is the column bases. Floors also tilt as the columns stretch and shorten.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame
from hingewatch.building.loads import sum_from_top
from hingewatch.engineering.simulator.structure import Concrete, Linear, Structure

BEAM_SHARE = 0.6
"""Of a storey's elastic drift, what beam rotation causes in a usual frame."""
SHARP_YIELD = (1.0, 1.2, 1.5)
"""Rotations at which a floor's beam ends yield, over the first one's."""


def _by_floor(by_storey: Array) -> Array:
    """The mean of the storeys below and above each floor, the base first."""
    return np.convolve(np.pad(by_storey, 1, mode="edge"), [0.5, 0.5], "valid")


@dataclass(frozen=True, eq=False)
class Fishbone:
    frame: Frame
    column_stiffness: Array
    """EI/h of each storey."""
    spring_stiffness: Array
    """By floor, the base first."""
    spring_strength: Array
    overturning_stiffness: Array
    yield_spread: tuple[float, ...] = SHARP_YIELD
    hardening: float = 0.02

    @classmethod
    def like(cls, frame: Frame, *, width: float = 20.0, yield_spread: tuple[float, ...] = SHARP_YIELD) -> "Fishbone":
        """A weak-beam frame with about the given storey stiffnesses and strengths, `width` metres wide."""
        end_moment = frame.yield_shear * frame.height / 2
        strength = np.append(end_moment, 0) + np.insert(end_moment, 0, 0)
        strength[0] *= 1.3  # columns are made stronger than their beams
        # Column area follows the weight carried: about 60 MPa under gravity, at a radius of gyration of width / 3.
        overturning = 205e9 * sum_from_top(frame.mass) * 9.8 / 60e6 * (width / 3) ** 2 / frame.height

        def sized(ratio: Array) -> "Fishbone":
            column = end_moment / (6 * (1 - BEAM_SHARE) * ratio)
            at_floor = _by_floor(ratio)
            spring = strength / (BEAM_SHARE * at_floor)
            spring[0] = 40 * column[0]
            return cls(frame, column, spring, strength, overturning, yield_spread)

        ratio = frame.yield_drift / frame.height
        forces = frame.yield_shear - np.append(frame.yield_shear[1:], 0)
        for _ in range(4):
            drift = np.diff(np.linalg.solve(sized(ratio).structure.stiffness, forces), prepend=0)
            ratio = ratio * np.clip(frame.yield_drift / drift, 0.7, 1.4)
        return sized(ratio)

    @cached_property
    def structure(self) -> Structure:
        n = self.frame.storeys
        unknown = np.eye(3 * n + 1)
        shift = np.vstack([np.zeros(3 * n + 1), unknown[:n]])
        joint = unknown[n : 2 * n + 1]
        tilt = np.vstack([np.zeros(3 * n + 1), unknown[2 * n + 1 :]])
        chord = np.diff(shift, axis=0) / self.frame.height[:, None]
        foot, head, spring = joint[:-1] - chord, joint[1:] - chord, joint - tilt

        def energy(stiffness: Array, strain: Array) -> Array:
            return strain.T @ (stiffness[:, None] * strain)

        full = (
            energy(3 * self.column_stiffness, foot + head)
            + energy(self.column_stiffness, foot - head)
            + energy(self.spring_stiffness, spring)
            + energy(self.overturning_stiffness, np.diff(tilt, axis=0))
        )
        from_u = -np.linalg.solve(full[n:, n:], full[n:, :n])
        from_m = np.linalg.solve(full[n:, n:], spring[:, n:].T)
        return Structure(
            frame=self.frame,
            stiffness=full[:n, :n] + full[:n, n:] @ from_u,
            springs=Linear(spring[:, n:] @ from_u, spring[:, n:] @ from_m),
            spring_stiffness=self.spring_stiffness,
            yield_rotation=self.spring_strength / self.spring_stiffness / float(np.mean(self.yield_spread)),
            beam_floor=np.arange(n + 1),
            floor_tilt=Linear(tilt[:, n:] @ from_u, tilt[:, n:] @ from_m),
            joint_rotation=Linear(joint[:, n:] @ from_u, joint[:, n:] @ from_m),
            hardening=self.hardening,
            yield_spread=self.yield_spread,
        )

    def as_concrete(self, crack_share: Array, secant_share: Array) -> Structure:
        """With Takeda springs that give each storey about those shares of its strength and first stiffness."""

        # The columns stay elastic, so all of a storey's softening comes from the springs.
        secant = BEAM_SHARE / (1 / _by_floor(secant_share) - 1 + BEAM_SHARE)
        return replace(
            self.structure,
            yield_rotation=self.spring_strength / self.spring_stiffness / secant,
            concrete=Concrete(_by_floor(crack_share), secant, np.zeros(len(secant))),
        )
