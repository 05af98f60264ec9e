"""One direction of a building as a stack of shear springs, in SI."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from hingewatch.basics.arrays import Array, Mask
from hingewatch.basics.units import GRAVITY
from hingewatch.building.estimates import SECOND_STIFFNESS
from hingewatch.building.loads import ai_shear, sum_from_top
from hingewatch.building.schema import Building, Direction, Lateral

_ISOLATED_PERIODS_S = (2.0, 5.0)
"""Between which bearings are designed to sway."""
_USUAL_SHARE_OF_MOST = 0.7
_USUAL_PEAK_LOAD = 1.3
"""Of its nominal strength, what a frame carries as it yields."""


def natural_modes(stiffness: Array, mass: Array) -> tuple[Array, Array]:
    """Circular frequencies, lowest first, and mass-normalised shapes as [floor, mode]."""
    scale = 1 / np.sqrt(mass)
    squares, shapes = np.linalg.eigh(stiffness * np.outer(scale, scale))
    return np.sqrt(squares), shapes * scale[:, None]


def _rubber_stiffness(lateral: Lateral, mass_above: float) -> float:
    """The file's second stiffness; else a usual share of its first, as far as that gives a usual period."""
    if lateral.isolator_second_stiffness_kn_per_mm:
        return 1e6 * lateral.isolator_second_stiffness_kn_per_mm
    stiffest, softest = (mass_above * (2 * np.pi / period) ** 2 for period in _ISOLATED_PERIODS_S)
    first = 1e6 * lateral.stiffness_kn_per_mm
    return min(first, float(np.clip(SECOND_STIFFNESS * first, softest, stiffest)))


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
    damper_stiffness: Array | float = 0.0
    damper_strength: Array | float = 0.0
    """Of what yields beside the springs: hysteretic dampers, and the lead in bearings."""
    is_damped: bool = False
    """Whether it has dampers, be their values known or not."""
    layers: tuple[int, ...] = ()
    """Where the isolation layers are. Their spring is the rubber, and its strength the shear at their limit."""
    sketched: tuple[int, ...] = ()
    """The storeys whose yield drift rests on an estimate."""

    @classmethod
    def of(cls, building: Building, direction: Direction) -> Self:
        laterals, mass = building.laterals(direction), np.array([storey.mass_t * 1e3 for storey in building.storeys])
        stiffness = 1e6 * np.array([lateral.stiffness_kn_per_mm for lateral in laterals])
        strength = 1e3 * np.array([lateral.yield_shear_kn for lateral in laterals])
        damper_stiffness = 1e6 * np.array([float(lateral.damper_stiffness_kn_per_mm) for lateral in laterals])
        damper_strength = 1e3 * np.array([float(lateral.damper_yield_kn) for lateral in laterals])
        limits = {
            at: storey.isolator_limit_mm for at, storey in enumerate(building.storeys) if storey.isolator_limit_mm
        }
        for at, limit_mm in limits.items():
            rubber = _rubber_stiffness(laterals[at], mass[at:].sum())
            damper_stiffness[at] += stiffness[at] - rubber
            damper_strength[at] += strength[at] * (1 - rubber / stiffness[at])
            stiffness[at], strength[at] = rubber, rubber * limit_mm / 1e3
        return cls(
            height=np.array([storey.height_m for storey in building.storeys]),
            mass=mass,
            stiffness=stiffness,
            yield_shear=strength,
            damping_ratio=building.damping_ratio,
            softens=building.structure == "rc",
            damper_stiffness=damper_stiffness,
            damper_strength=damper_strength,
            is_damped=building.system_in(direction) == "damped",
            layers=tuple(limits),
            sketched=tuple(at for at, storey in enumerate(building.storeys) if not storey.has_model_in(direction)),
        )

    @cached_property
    def with_dampers(self) -> Self:
        """As it is in weak motion, before dampers or lead have yielded."""
        stiffness, strength = self.stiffness + self.damper_stiffness, self.yield_shear + self.damper_strength
        return replace(self, stiffness=stiffness, yield_shear=strength, damper_stiffness=0.0, damper_strength=0.0)

    def part(self, storeys: Sequence[int]) -> Self:
        """The springs of those storeys alone."""
        at = list(storeys)
        return replace(
            self,
            height=self.height[at],
            mass=self.mass[at],
            stiffness=self.stiffness[at],
            yield_shear=self.yield_shear[at],
            damper_stiffness=0.0,
            damper_strength=0.0,
            layers=tuple(at.index(layer) for layer in self.layers if layer in at),
            sketched=tuple(at.index(storey) for storey in self.sketched if storey in at),
        )

    @property
    def is_layer(self) -> Mask:
        return np.array([at in self.layers for at in range(self.storeys)])

    @property
    def is_sketched(self) -> Mask:
        return np.array([at in self.sketched for at in range(self.storeys)])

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
        return replace(self, yield_shear=np.where(self.is_layer, self.yield_shear, np.minimum(proven, likely)))

    @property
    def level(self) -> Array:
        """Height of each floor above the base, the base included."""
        return np.concatenate([[0.0], np.cumsum(self.height)])

    @property
    def weight(self) -> Array:
        """That each storey carries."""
        return GRAVITY * sum_from_top(self.mass)

    @property
    def gravity_stiffness(self) -> Array:
        """What P-delta takes from each storey. A bearing's stiffness is measured under its load, and has lost it."""
        return np.asarray(self.weight / self.height * ~self.is_layer)

    @property
    def ai_shear(self) -> Array:
        return ai_shear(self.mass, self.height)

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
    def weak_period(self) -> float:
        """The first, in weak motion."""
        has_dampers = np.count_nonzero(self.damper_stiffness) > 0
        return self.with_dampers.period if has_dampers else self.period

    @cached_property
    def period(self) -> float:
        """The first, in strong motion: dampers and lead, which then yield, are left out."""
        return float(2 * np.pi / self.modes[0][0])

    def shear(self, acceleration: Array) -> Array:
        """Storey shear from the absolute acceleration of every floor, the base first (damage-detection, part IV)."""
        return sum_from_top(-self.mass[:, None] * acceleration[1:])
