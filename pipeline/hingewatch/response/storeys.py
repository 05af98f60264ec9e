"""Every storey's drift and shear along one line of the plan (damage-detection, part IV)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hingewatch.basics.arrays import Array, Mask
from hingewatch.building.frame import Frame
from hingewatch.motion.direction import Motion
from hingewatch.motion.floors import Line
from hingewatch.motion.signals import band_passed_displacement, decimate, fit_step, high_pass, integrate_twice, upsample
from hingewatch.response.concrete_drift import fit_concrete_span
from hingewatch.response.neighbours import pooled
from hingewatch.response.sensor_errors import stray_drift
from hingewatch.response.shear_drops import ShearDrop, shear_drops
from hingewatch.response.slow_drift import QUICK_FROM, SLOW_BAND, STRAIGHT_LOOP, fit_span
from hingewatch.response.spans import membership, shares, spans_of

USUAL_STIFFNESS_ERROR = 1.5
"""Design stiffnesses leave out slabs and finishes. Beyond this factor the building file is taken to be wrong."""


@dataclass(frozen=True, eq=False)
class Coarse:
    """Histories at the fit's rate: `acceleration` by floor, the rest by storey."""

    rate_hz: float
    acceleration: Array
    shear: Array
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
    residual_spread: Array
    """The fit's own standard deviation of each residual drift."""
    stray: Array
    """How far sensor faults that could not be taken out may have put each drift off."""
    drops: list[ShearDrop] | None
    """None where the records could not show any."""
    members: Array
    """[span, storey]: which storeys lie between each two measured floors."""
    softness: Array
    """How many times softer than the building file each storey proved, beyond the usual error; mostly 1."""

    @property
    def residual(self) -> Array:
        return self.coarse.plastic[:, -1]

    @property
    def bracketed(self) -> Mask:
        """Storeys with a sensor somewhere above and somewhere below."""
        return np.asarray(self.members.any(axis=0))

    @property
    def hidden_floors(self) -> Array:
        """By storey, how many floors in a row beside it have no sensor."""
        in_span = (self.members.sum(axis=1) - 1) @ self.members
        return np.where(self.bracketed, in_span, np.count_nonzero(~self.bracketed))

    @property
    def loop_energy(self) -> Array:
        """The area of the shear–drift loops, viscous damping included."""
        return _work(self.shear, self.drift)

    @cached_property
    def loop_width(self) -> Array:
        """How far the plastic drift swings in the quick band, where integration is to be trusted."""
        quick = high_pass(self.coarse.plastic, self.coarse.rate_hz, QUICK_FROM / self.frame.period)
        return np.asarray(np.ptp(quick, axis=1))

    @property
    def is_straight(self) -> Mask:
        """Storeys whose drift followed their shear, with no loop that yielding would make."""
        return np.asarray(self.bracketed & (self.loop_width < STRAIGHT_LOOP * np.abs(self.drift).max(axis=1)))

    @property
    def plastic_energy(self) -> Array:
        """The loops' area less the share of the elastic terms, among which are the fitted dampers."""
        return _work(self.coarse.shear, self.coarse.drift - self.coarse.elastic).clip(0)


def _work(force: Array, displacement: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", force[:, 1:] + force[:, :-1], np.diff(displacement)) / 2)


def respond(frame: Frame, motion: Motion, line: Line, *, residual: bool = True) -> Response:
    """With `residual` off the drift is band-passed only, as in usual practice."""
    length = line.acceleration.shape[1]
    step = fit_step(frame.period, line.rate_hz, length)
    slow_acceleration = decimate(line.acceleration, step)
    shear, slow_shear = frame.shear(line.acceleration), frame.shear(slow_acceleration)

    relative = np.diff(line.acceleration[list(line.measured_floors)], axis=0)
    relative -= np.outer(np.diff(frame.level[list(line.measured_floors)]), motion.foundation.turning)
    raw = integrate_twice(relative, line.rate_hz)
    slow_raw = decimate(raw, step)
    drops = shear_drops(frame, line)
    fit_one = fit_concrete_span if frame.softens else fit_span
    fits = [fit_one(span) for span in spans_of(frame, motion, line, slow_raw, slow_acceleration, step, drops or [])]
    fits = pooled(
        fits, np.diff(frame.level[list(line.measured_floors)]), line.rate_hz / step, frame.period, frame.softens
    )
    slow_drift, slow_elastic = np.array([fit.drift for fit in fits]), np.array([fit.elastic for fit in fits])
    plastic, spread = np.array([fit.plastic for fit in fits]), np.array([fit.residual_spread for fit in fits])
    if residual:
        # Everything quicker than the fit's rate comes straight from the double integral.
        drift = raw - upsample(slow_raw - slow_drift, step, length)
    else:
        drift = band_passed_displacement(relative, line.rate_hz, SLOW_BAND / frame.period)
        slow_drift, plastic = decimate(drift, step), np.zeros_like(plastic)
    elastic = upsample(slow_elastic, step, length)

    stray = stray_drift(motion, slow_acceleration[list(line.measured_floors)], line.rate_hz / step, frame.period)
    members = membership(frame.storeys, line.measured_floors)
    softness = _softness(members, slow_drift - plastic, slow_shear / frame.stiffness[:, None])
    if len(members) < frame.storeys:
        load = np.abs(slow_shear).max(axis=1) / frame.yield_shear
        by_flexibility = shares(members, frame.yield_drift * softness)
        # The most loaded storeys yield most.
        by_load = shares(members, frame.yield_drift * softness * np.maximum(load, 1e-3))
        drift = by_flexibility @ elastic + by_load @ (drift - elastic)
        slow_drift = by_flexibility @ slow_elastic + by_load @ (slow_drift - slow_elastic)
        elastic, slow_elastic = by_flexibility @ elastic, by_flexibility @ slow_elastic
        plastic, spread = by_load @ plastic, np.abs(by_load) @ spread
        stray = np.abs(by_flexibility) @ stray
        # Beyond the outermost sensors only the shear is known.
        outside = ~members.any(axis=0)
        drift[outside] = elastic[outside] = shear[outside] / frame.stiffness[outside, None]
        slow_drift[outside] = slow_elastic[outside] = slow_shear[outside] / frame.stiffness[outside, None]
        plastic[outside] = spread[outside] = 0

    coarse = Coarse(line.rate_hz / step, slow_acceleration, slow_shear, slow_drift, slow_elastic, plastic)
    return Response(frame, drift, shear, elastic, coarse, spread, stray, drops, members, softness)


def _softness(members: Array, measured: Array, by_file: Array) -> Array:
    ratio = (np.linalg.norm(measured, axis=1) + 1e-12) / (np.linalg.norm(members @ by_file, axis=1) + 1e-12)
    return np.asarray(1 + (ratio / np.clip(ratio, 1 / USUAL_STIFFNESS_ERROR, USUAL_STIFFNESS_ERROR) - 1) @ members)
