"""From the floors' accelerations to the storeys' response (damage-detection, part IV)."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice, pairwise

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame
from hingewatch.motion.direction import Motion
from hingewatch.motion.floors import Line, membership
from hingewatch.motion.signals import band_passed_displacement, decimate, fit_step, high_pass, integrate_twice, upsample
from hingewatch.response.damper_shear import SWAY_FROM, DamperShear
from hingewatch.response.mechanics import Mechanics
from hingewatch.response.neighbours import pooled
from hingewatch.response.sensor_errors import stray_drift
from hingewatch.response.shear_drops import shear_drops
from hingewatch.response.slow_drift import QUICK_FROM, SLOW_BAND, Span
from hingewatch.response.smoother import Smoothed
from hingewatch.response.storey_spans import shares, spans_of
from hingewatch.response.storeys import USUAL_STIFFNESS_ERROR, Coarse, Response

_SAMPLES_AT_ONCE = 5000
"""Short spans are fitted quicker together, as long as they stay in the processor's cache."""
_RECKONING_ERROR = 0.6
"""The share by which a drift may be off that is reckoned from inferred floors' shear and the file's stiffness."""


def respond(frame: Frame, systems: Sequence[Mechanics], motion: Motion, line: Line, *, residual: bool) -> Response:
    """With `residual` off the drift is band-passed only, as in usual practice."""
    length, floors = line.acceleration.shape[1], list(line.measured_floors)
    step = fit_step(frame.weak_period, line.rate_hz, length)
    rate, slow_acceleration = line.rate_hz / step, decimate(line.acceleration, step)
    dampers = _dampers(frame, systems, slow_acceleration, motion.foundation.turning, step, rate)
    damper_shear = np.array([one.whole if one else np.zeros(slow_acceleration.shape[1]) for one in dampers])
    shear, slow_shear = frame.shear(line.acceleration), frame.shear(slow_acceleration) - damper_shear

    relative = np.diff(line.acceleration[floors], axis=0)
    if motion.foundation.turning.any():
        relative -= np.outer(np.diff(frame.level[floors]), motion.foundation.turning)
    raw = integrate_twice(relative, line.rate_hz)
    slow_raw, drops = decimate(raw, step), shear_drops(frame, line, shear)
    if drops and any(dampers):
        drops = [drop for drop in drops if drop.is_sharp]
    spans = spans_of(frame, motion, line, slow_raw, slow_acceleration, damper_shear, step, drops or [])
    fits = _fits(frame, systems, spans, floors, rate)
    slow_drift, slow_elastic = np.array([fit.drift for fit in fits]), np.array([fit.elastic for fit in fits])
    plastic, spread = np.array([fit.plastic for fit in fits]), np.array([fit.residual_spread for fit in fits])
    if residual:
        # Everything quicker than the fit's rate comes straight from the double integral.
        drift = raw - upsample(slow_raw - slow_drift, step, length)
    else:
        drift = band_passed_displacement(relative, line.rate_hz, SLOW_BAND / frame.period)
        slow_drift, plastic = decimate(drift, step), np.zeros_like(plastic)
    elastic = upsample(slow_elastic, step, length)

    stray = stray_drift(motion, slow_acceleration[floors], rate, frame.period)
    between = membership(frame.storeys, line.measured_floors)
    # Beside a layer's travel, the drift of other storeys between the same two sensors cannot be seen.
    members = np.where((between * frame.is_layer).any(axis=1, keepdims=True), between * frame.is_layer, between)
    by_shear = slow_shear / frame.stiffness[:, None]
    softness = np.where(frame.is_layer, 1, _softness(members, slow_drift - plastic, by_shear))
    if len(members) < frame.storeys:
        by_flexibility, by_load = _shares_of_spans(frame, systems, members, softness, slow_shear)
        unseen = members.sum(axis=0) == 0
        reckoned = by_shear * unseen[:, None]
        reckoned -= by_flexibility @ between @ reckoned
        slow_drift = by_flexibility @ slow_elastic + by_load @ (slow_drift - slow_elastic) + reckoned
        slow_elastic = by_flexibility @ slow_elastic + reckoned
        yielded = by_load @ (drift - elastic)
        elastic = upsample(slow_elastic, step, length)
        drift, plastic, spread = elastic + yielded, by_load @ plastic, np.abs(by_load) @ spread
        stray = np.abs(by_flexibility) @ stray + frame.is_layer * _RECKONING_ERROR * np.abs(reckoned).max(axis=1)

    outside = between.sum(axis=0) == 0
    return Response(
        frame=frame,
        drift=drift,
        shear=shear,
        elastic=elastic,
        coarse=Coarse(rate, slow_acceleration, slow_shear, slow_drift, slow_elastic, plastic),
        dampers=dampers,
        residual_spread=spread,
        stray=stray,
        drops=drops,
        members=members,
        hidden_floors=np.where(outside, np.count_nonzero(outside), (between.sum(axis=1) - 1) @ between),
        softness=softness,
        loop_width=np.ptp(high_pass(plastic, rate, QUICK_FROM / frame.period), axis=1),
    )


def _shares_of_spans(
    frame: Frame, systems: Sequence[Mechanics], members: Array, softness: Array, shear: Array
) -> tuple[Array, Array]:
    """[storey, span]: each storey's share of the elastic drift, and of the plastic. The most loaded yield most."""
    load = np.abs(shear).max(axis=1) / frame.yield_shear
    for system in systems:
        load[system.storeys] *= [system.readiness_to_yield(at) for at in system.storeys]
    by_flexibility = shares(members, frame.yield_drift * softness)
    by_load = shares(members, frame.yield_drift * softness * np.maximum(load, 1e-3))
    unseen = members.sum(axis=0) == 0
    by_flexibility[unseen] = by_load[unseen] = 0
    return by_flexibility, by_load


def _dampers(
    frame: Frame, systems: Sequence[Mechanics], acceleration: Array, turning: Array, step: int, rate_hz: float
) -> list[DamperShear | None]:
    """`turning` is still to be thinned by `step`, as `acceleration` has been."""
    found: list[DamperShear | None] = [None] * frame.storeys
    for system in (system for system in systems if system.has_dampers):
        relative = np.diff(acceleration, axis=0) - np.outer(frame.height, decimate(turning, step))
        sways = high_pass(integrate_twice(relative, rate_hz), rate_hz, SWAY_FROM / frame.period)
        shear = frame.shear(acceleration)
        for at in system.storeys:
            found[at] = system.damper_shear(frame, at, sways, shear[at], rate_hz)
    return found


def _fits(
    frame: Frame, systems: Sequence[Mechanics], spans: Iterable[Span], floors: list[int], rate: float
) -> list[Smoothed]:
    """Each span is fitted by the system of its isolation layer, or else of its most flexible storey."""
    give = np.where(frame.is_layer, np.inf, frame.yield_drift)
    leading = [foot + int(give[foot:head].argmax()) for foot, head in pairwise(floors)]
    fits, waiting = [], iter(spans)
    for own_systems, alike in groupby(leading, key=lambda at: [system for system in systems if at in system.storeys]):
        for group in _in_groups(islice(waiting, len(list(alike)))):
            offers = (system.fit(group) for system in own_systems)
            fits += next(offer for offer in offers if offer)
    # Columns do not run through an isolation layer.
    joined, heights = [], np.diff(frame.level[floors])
    for is_layer, run in groupby(range(len(fits)), key=lambda span: leading[span] in frame.layers):
        places = list(run)
        own = [fits[span] for span in places]
        joined += own if is_layer else pooled(own, heights[places], rate, frame.period, frame.softens)
    return joined


def _in_groups(spans: Iterator[Span]) -> Iterator[list[Span]]:
    for first in spans:
        yield [first, *islice(spans, _SAMPLES_AT_ONCE // len(first.raw_drift))]


def _softness(members: Array, measured: Array, by_file: Array) -> Array:
    ratio = (np.linalg.norm(measured, axis=1) + 1e-12) / (np.linalg.norm(members @ by_file, axis=1) + 1e-12)
    return np.asarray(1 + (ratio / np.clip(ratio, 1 / USUAL_STIFFNESS_ERROR, USUAL_STIFFNESS_ERROR) - 1) @ members)
