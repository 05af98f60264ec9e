"""One direction of a building as a stack of shear springs, in SI."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.units import GRAVITY
from hingewatch.building.schema import Building, Direction

# A beam yields at a strain of 0.12 to 0.2%, which usual spans and depths turn into these drifts. Concrete's first
# stiffness is that before it cracks.
_LIKELY_YIELD_DRIFTS = {
    ("steel", "moment-frame"): (1 / 500, 1 / 70),
    ("steel", "damped"): (1 / 2000, 1 / 70),
    ("steel", "braced"): (1 / 2000, 1 / 100),
    ("rc", "moment-frame"): (1 / 2500, 1 / 120),
    ("rc", "wall"): (1 / 10_000, 1 / 120),
}
_USUAL_SHARE_OF_MOST = 0.7
_USUAL_PEAK_LOAD = 1.3
"""Of its nominal strength, what a frame carries as it yields."""


def sum_from_top(values: Array) -> Array:
    """For each storey, the sum over it and those above."""
    return np.cumsum(values[::-1], axis=0)[::-1]


def natural_modes(stiffness: Array, mass: Array) -> tuple[Array, Array]:
    """Circular frequencies, lowest first, and mass-normalised shapes as [floor, mode]."""
    scale = 1 / np.sqrt(mass)
    squares, shapes = np.linalg.eigh(stiffness * np.outer(scale, scale))
    return np.sqrt(squares), shapes * scale[:, None]


@dataclass(frozen=True, eq=False)
class Frame:
    """Arrays run over storeys, bottom first. A storey's mass is that of the floor on top of it."""

    height: Array
    mass: Array
    stiffness: Array
    yield_shear: Array
    damping_ratio: float
    softens: bool = False
    """As concrete does, for good, when it cracks."""
    likely_yield_drift: tuple[float, float] = (0.0, np.inf)
    """The drift ratios between which such buildings have their strength over their stiffness."""

    @classmethod
    def of(cls, building: Building, direction: Direction, *, dampers: bool = True) -> Self:
        laterals = building.laterals(direction)
        return cls(
            height=np.array([storey.height_m for storey in building.storeys]),
            mass=np.array([storey.mass_t * 1e3 for storey in building.storeys]),
            stiffness=np.array(
                [(one.stiffness_kn_per_mm + dampers * one.damper_stiffness_kn_per_mm) * 1e6 for one in laterals]
            ),
            yield_shear=np.array([(one.yield_shear_kn + dampers * one.damper_yield_kn) * 1e3 for one in laterals]),
            damping_ratio=building.damping_ratio,
            softens=building.structure == "rc",
            likely_yield_drift=_LIKELY_YIELD_DRIFTS.get((building.structure, building.system), (0.0, np.inf)),
        )

    @property
    def storeys(self) -> int:
        return len(self.height)

    @property
    def yield_drift(self) -> Array:
        return self.yield_shear / self.stiffness

    def with_likely_strength(self, peak_shear: Array) -> Self:
        """For the fits: no weaker than it has proved, and no stronger than is likely, whatever the file says."""
        proven = self.yield_shear * max(1.0, float(np.median(peak_shear / self.yield_shear)) / _USUAL_PEAK_LOAD)
        likely = _USUAL_SHARE_OF_MOST * self.likely_yield_drift[1] * self.height * self.stiffness
        return replace(self, yield_shear=np.minimum(proven, likely))

    @property
    def level(self) -> Array:
        """Height of each floor above the base, the base included."""
        return np.concatenate([[0.0], np.cumsum(self.height)])

    @property
    def weight(self) -> Array:
        """That each storey carries."""
        return GRAVITY * sum_from_top(self.mass)

    @property
    def ai_shear(self) -> Array:
        """Storey shears for a base shear of 1: Japan's Ai distribution, at the design period 0.03·H."""
        share, period = self.weight / self.weight[0], 0.03 * self.level[-1]
        return np.asarray(share * (1 + (1 / np.sqrt(share) - share) * 2 * period / (1 + 3 * period)))

    @cached_property
    def drift_of(self) -> Array:
        """Turns floor displacements into storey drifts."""
        return np.eye(self.storeys) - np.eye(self.storeys, k=-1)

    def across_storeys(self, stiffness: Array) -> Array:
        """The floors' stiffness matrix for one spring across each storey."""
        return self.drift_of.T @ (stiffness[:, None] * self.drift_of)

    @cached_property
    def modes(self) -> tuple[Array, Array]:
        return natural_modes(self.across_storeys(self.stiffness), self.mass)

    @property
    def period(self) -> float:
        return float(2 * np.pi / self.modes[0][0])

    def shear(self, acceleration: Array) -> Array:
        """Storey shear from the absolute acceleration of every floor, the base first (damage-detection, part IV)."""
        return sum_from_top(-self.mass[:, None] * acceleration[1:])
