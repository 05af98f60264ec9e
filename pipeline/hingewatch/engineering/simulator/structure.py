"""What the simulator takes: an elastic structure with springs that yield."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame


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
