"""Every storey's drift and shear along one line of the plan."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hingewatch.basics.arrays import Array, Mask
from hingewatch.building.frame import Frame
from hingewatch.response.damper_shear import DamperShear
from hingewatch.response.hysteresis import work
from hingewatch.response.shear_drops import ShearDrop
from hingewatch.response.slow_drift import STRAIGHT_LOOP

USUAL_STIFFNESS_ERROR = 1.5
"""Design stiffnesses leave out slabs and finishes. Beyond this factor the building file is taken to be wrong."""


@dataclass(frozen=True, eq=False)
class Coarse:
    """Histories at the fit's rate: `acceleration` by floor, the rest by storey."""

    rate_hz: float
    acceleration: Array
    shear: Array
    """The frame's own, without its dampers'."""
    drift: Array
    elastic: Array
    plastic: Array


@dataclass(frozen=True, eq=False)
class Response:
    """Histories as [storey, sample], in SI."""

    frame: Frame
    drift: Array
    shear: Array
    elastic: Array
    """The part of the drift that the shears explain."""
    coarse: Coarse
    dampers: list[DamperShear | None]
    residual_spread: Array
    """The fit's own standard deviation of each residual drift."""
    stray: Array
    """How far sensor faults that could not be taken out may have put each drift off."""
    drops: list[ShearDrop] | None
    """None where the records could not show any."""
    members: Array
    """[span, storey]: which storeys' drift is measured between each two floors with sensors."""
    hidden_floors: Array
    """By storey, how many floors in a row beside it have no sensor."""
    softness: Array
    """How many times softer than the building file each storey proved, beyond the usual error; mostly 1."""
    loop_width: Array
    """How far the plastic drift swings in the quick band, where integration is to be trusted."""

    def part(self, storeys: range) -> "Response":
        """Those storeys alone, as if they stood on the ground."""
        own, coarse = slice(storeys.start, storeys.stop), self.coarse
        histories = (history[own] for history in (coarse.shear, coarse.drift, coarse.elastic, coarse.plastic))
        drops = [replace(d, floor=d.floor - storeys.start) for d in self.drops or () if d.floor - 1 in storeys]
        return Response(
            frame=self.frame.part(storeys),
            drift=self.drift[own],
            shear=self.shear[own],
            elastic=self.elastic[own],
            coarse=Coarse(coarse.rate_hz, coarse.acceleration[storeys.start : storeys.stop + 1], *histories),
            dampers=self.dampers[own],
            residual_spread=self.residual_spread[own],
            stray=self.stray[own],
            drops=None if self.drops is None else drops,
            members=self.members[:, own],
            hidden_floors=self.hidden_floors[own],
            softness=self.softness[own],
            loop_width=self.loop_width[own],
        )

    @property
    def residual(self) -> Array:
        return np.asarray(self.coarse.plastic[:, -1] + self.held_by_dampers)

    @property
    def held_by_dampers(self) -> Array:
        """Dampers that have yielded come to rest under load, and hold even an elastic frame that far off plumb."""
        return np.asarray([-one.at_rest if one else 0 for one in self.dampers] / self.frame.stiffness)

    @cached_property
    def peak(self) -> Array:
        return np.asarray(np.maximum(self.drift.max(axis=1), -self.drift.min(axis=1)))

    @property
    def bracketed(self) -> Mask:
        """Storeys whose drift is measured, alone or with others. That of the rest is reckoned as elastic."""
        return np.asarray(self.members.any(axis=0))

    @property
    def loop_energy(self) -> Array:
        """The area of the shear–drift loops, viscous damping and dampers included."""
        return work(self.shear, self.drift)

    @property
    def is_straight(self) -> Mask:
        """Storeys whose drift followed their shear, with no loop that yielding would make."""
        return np.asarray(self.bracketed & (self.loop_width < STRAIGHT_LOOP * self.peak))

    @property
    def plastic_energy(self) -> Array:
        """The area of the frame's own loops, less the share of the elastic terms, among which is its damping."""
        return work(self.coarse.shear, self.coarse.drift - self.coarse.elastic).clip(0)
