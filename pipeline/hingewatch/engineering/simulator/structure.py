"""What the simulator takes: an elastic structure with springs that yield."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame, natural_modes
from hingewatch.engineering.simulator.devices import Finishes, Viscous, Yielding

FINISHES_SLIP_AT = 1 / 5000
"""The drift ratio from which partitions and cladding make loops."""


@dataclass(frozen=True, eq=False)
class Linear:
    """Some quantities, as linear in the floor displacements u and the moments m that yielding has taken off springs."""

    from_u: Array
    from_m: Array

    def of(self, u: Array, m: Array) -> Array:
        return self.from_u @ u + self.from_m @ m


@dataclass(frozen=True, eq=False)
class Concrete:
    """Takeda's skeleton, by spring."""

    crack_share: Array
    """The cracking moment over the yield moment."""
    secant_share: Array
    """The stiffness to the yield point over the first."""
    reached: Array
    """The largest rotation in earlier earthquakes."""


@dataclass(frozen=True, eq=False)
class Flanges:
    """How steel beam ends differ between their two senses, by spring."""

    sagging: Array
    """+1 or −1: the sense of rotation that pulls on the lower flange. 0 where the spring is no beam end."""
    slab_gain: float = 0.0
    """The share by which the slab adds to the strength in sagging."""
    endurance: Array | float = np.inf
    """The cumulative plastic ductility at which the lower flange breaks."""


@dataclass(frozen=True, eq=False)
class Structure:
    """The floor forces are stiffness @ u − springs.from_u.T @ m."""

    frame: Frame
    stiffness: Array
    springs: Linear
    spring_stiffness: Array
    yield_rotation: Array
    """At which a spring's ductility is 1."""
    beam_floor: NDArray[np.int_]
    """For each spring, the floor whose beam end it is; else 0."""
    floor_tilt: Linear
    joint_rotation: Linear
    hardening: Array | float
    yield_spread: tuple[float, ...] = (1.0,)
    """Each steel spring yields in equal parts, at these multiples of its yield rotation."""
    concrete: Concrete | None = None
    flanges: Flanges | None = None
    devices: tuple[Yielding, ...] = ()
    """Their springs come after the members', in this order."""
    fixed_damping: Array | None = None
    """Where Rayleigh's damping of the whole would be wrong, since dampers or bearings bring their own."""
    base_rotation: Linear | None = None
    """Of the foundation on its soil. The floor displacements include it."""

    @property
    def damping(self) -> Array:
        """Rayleigh's on the first stiffness, with the frame's ratio in modes 1 and 3."""
        if self.fixed_damping is not None:
            return self.fixed_damping
        frame = self.frame
        frequencies, _ = natural_modes(self.stiffness, frame.mass)
        low, high = frequencies[0], frequencies[min(2, frame.storeys - 1)]
        return np.asarray(2 * frame.damping_ratio / (low + high) * (low * high * np.diag(frame.mass) + self.stiffness))

    def with_devices(self, devices: Yielding) -> "Structure":
        if not (count := len(devices.reach)):
            return self

        def widened(linear: Linear) -> Linear:
            return Linear(linear.from_u, np.pad(linear.from_m, ((0, 0), (0, count))))

        from_m = linalg.block_diag(self.springs.from_m, np.zeros((count, count)))
        from_u = np.vstack([self.springs.from_u, self.frame.drift_of[devices.stiffness > 0]])
        return replace(
            self,
            stiffness=self.stiffness + self.frame.across_storeys(devices.stiffness),
            springs=Linear(from_u, np.asarray(from_m, dtype=float)),
            spring_stiffness=np.append(self.spring_stiffness, devices.own_stiffness),
            yield_rotation=np.append(self.yield_rotation, devices.reach),
            beam_floor=np.append(self.beam_floor, np.zeros(count, dtype=int)),
            floor_tilt=widened(self.floor_tilt),
            joint_rotation=widened(self.joint_rotation),
            devices=(*self.devices, devices),
            fixed_damping=self.damping if isinstance(devices, Viscous) else self.fixed_damping,
        )

    def with_finishes(self, stiffness: Array) -> "Structure":
        """With partitions and cladding of that first stiffness in each storey."""
        return self.with_devices(Finishes(stiffness, stiffness * self.frame.height * FINISHES_SLIP_AT))

    def within(self, whole: Frame, storeys: Sequence[int]) -> "Structure":
        """As those storeys of a taller building. Its others only shear, as bearings and basements do.

        They get the whole frame's stiffness, as elastic springs.
        """
        is_own = np.isin(np.arange(whole.storeys), storeys)
        own_u = np.cumsum(whole.drift_of[is_own], axis=0)
        own_floor = np.append(0, np.cumsum(is_own))
        others = whole.across_storeys(whole.stiffness * ~is_own)

        def by_floor(linear: Linear) -> Linear:
            return Linear(linear.from_u[own_floor] @ own_u, linear.from_m[own_floor])

        def spread_out(devices: Yielding) -> Yielding:
            arrays: dict[str, Any] = {
                name: value for name, value in vars(devices).items() if isinstance(value, np.ndarray)
            }
            return replace(devices, **{name: value @ np.eye(whole.storeys)[is_own] for name, value in arrays.items()})

        return replace(
            self,
            frame=whole,
            stiffness=own_u.T @ self.stiffness @ own_u + others,
            springs=Linear(self.springs.from_u @ own_u, self.springs.from_m),
            beam_floor=np.append(0, np.flatnonzero(is_own) + 1)[self.beam_floor],
            floor_tilt=by_floor(self.floor_tilt),
            joint_rotation=by_floor(self.joint_rotation),
            devices=tuple(map(spread_out, self.devices)),
            fixed_damping=own_u.T @ self.damping @ own_u + others * whole.damping_ratio * whole.period / np.pi,
        )

    def on_soil(self, rocking_stiffness: float) -> "Structure":
        """On a foundation with no mass of its own, which turns against a spring. Add this last."""
        level = self.frame.level[1:]
        moment_from_u, moment_from_m = level @ self.stiffness, -self.springs.from_u @ level
        resistance = rocking_stiffness + moment_from_u @ level
        turn = Linear(moment_from_u[None] / resistance, moment_from_m[None] / resistance)

        def less_the_turn(linear: Linear, share_kept: float = 0.0) -> Linear:
            per_turn = linear.from_u @ level[:, None] - share_kept
            return Linear(linear.from_u - per_turn @ turn.from_u, linear.from_m - per_turn @ turn.from_m)

        return replace(
            self,
            stiffness=self.stiffness - np.outer(moment_from_u, turn.from_u),
            springs=less_the_turn(self.springs),
            floor_tilt=less_the_turn(self.floor_tilt, share_kept=1.0),
            joint_rotation=less_the_turn(self.joint_rotation),
            base_rotation=turn,
        )
