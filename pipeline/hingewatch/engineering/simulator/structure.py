"""What the simulator takes: an elastic structure with springs that yield."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame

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
    hardening: float
    yield_spread: tuple[float, ...] = (1.0,)
    """Each steel spring yields in equal parts, at these multiples of its yield rotation."""
    concrete: Concrete | None = None
    flanges: Flanges | None = None
    has_finishes: bool = False
    """Then the last springs, one for each storey, are its partitions and cladding."""
    base_rotation: Linear | None = None
    """Of the foundation on its soil. The floor displacements include it."""

    def stiffened(self, by_storey: Array) -> "Structure":
        """With an elastic spring across each storey."""
        return replace(self, stiffness=self.stiffness + self.frame.across_storeys(by_storey))

    def with_dampers(self, stiffness: Array, strength: Array) -> "Structure":
        """With a yielding spring across each storey that has a stiffness."""
        has = stiffness > 0
        count, drift = int(has.sum()), self.frame.drift_of[has]

        def widened(linear: Linear) -> Linear:
            return Linear(linear.from_u, np.pad(linear.from_m, ((0, 0), (0, count))))

        from_m = linalg.block_diag(self.springs.from_m, np.zeros((count, count)))
        return replace(
            self.stiffened(stiffness),
            springs=Linear(np.vstack([self.springs.from_u, drift]), np.asarray(from_m, dtype=float)),
            spring_stiffness=np.append(self.spring_stiffness, stiffness[has]),
            yield_rotation=np.append(self.yield_rotation, strength[has] / stiffness[has]),
            beam_floor=np.append(self.beam_floor, np.zeros(count, dtype=int)),
            floor_tilt=widened(self.floor_tilt),
            joint_rotation=widened(self.joint_rotation),
        )

    def with_finishes(self, stiffness: Array) -> "Structure":
        """With partitions and cladding of that first stiffness in each storey."""
        finished = self.with_dampers(stiffness, stiffness * self.frame.height * FINISHES_SLIP_AT)
        return replace(finished, has_finishes=True)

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
