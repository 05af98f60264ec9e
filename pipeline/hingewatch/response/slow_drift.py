"""The drift between two measured floors, residual drift included (docs/method.md, "The slow part").

Accelerations fix the drift's quick changes, and the frame's mechanics fix its slow ones: apart from plastic
steps under high load, drift follows shear. Reweighting decides where those steps are.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from hingewatch.basics.arrays import Array
from hingewatch.basics.units import GRAVITY
from hingewatch.motion.signals import SAMPLES_PER_PERIOD, envelope, high_pass
from hingewatch.response.smoother import Equations, Smoothed, Terms, Variances, smooth

FLOW_ONSET = 0.3
"""No plastic flow below this share of the yield load. Beams yield from about 0.6, and sooner on reversal."""
_FIRST_YIELD = 0.55
SLOW_BAND = 0.3
"""Below this share of the first frequency, integration alone cannot be trusted."""
QUICK_FROM = 0.15
"""From this share of the first frequency, the fitted plastic drift is well measured."""
STRAIGHT_LOOP = 0.1
"""A storey whose plastic drift swings by less than this share of its peak has stayed straight."""

_LEAST_CREEP = 1e-4  # of the height
_ROUNDS = 4
_MISFIT = 0.02  # the least error of the elastic model, as a share of the present amplitude
_MISFIT_PER_HIDDEN_FLOOR = 0.01
_MISFIT_AT_REST = 0.001  # in yield drifts
_CORRELATED = 3.0  # model errors last for several samples, so each counts for less than its size suggests
_POOR_FIT = (0.04, 0.1)  # errors from which the fit is trusted less, and not at all
_PLASTIC_SIZE = 0.7  # the usual plastic drift, in yield drifts
_STILL = 1e-5  # the step of a plastic drift that stands still
_BACKWARD_FLOW = 0.1  # flow against the load would create energy

FLOOR_TILT = 0.02  # floor tilt for each unit of drift ratio
_LASTING_TILT = 0.003  # what plastic flow leaves beyond that
_STRAY_TILT = 0.003  # what follows none of the terms
_BIAS_WALK = 1e-5  # m/s² per √s
_WALK_PER_NOISE = 0.05  # noisy sensors wander more


@dataclass(frozen=True)
class _Sensed:
    """What the sensors give, and the variances of their errors, in the smoother's unit. No round changes them."""

    acceleration: Array
    faults: Terms
    noise: Array
    walk: Array


@dataclass(frozen=True)
class Span:
    """The storeys between two measured floors, at the fit's rate."""

    rate_hz: float
    period: float
    height: float
    yield_drift: float
    file_over_likely: float
    """How many times stronger the building file has the span than the fit takes it to be."""
    hidden_floors: int
    raw_drift: Array
    """The unfiltered double integral of the relative acceleration."""
    noise_density: float
    passing_errors: Array
    """By sample, the variance of the relative acceleration beyond that noise."""
    nudge: Array
    """Between samples, the variance of a step in the sensors' offsets."""
    has_stray_sway: bool
    """Whether the other direction's motion, or the foundation's tipping, may be mixed into the raw drift."""
    faults: Terms
    """What the two sensors may add to the relative acceleration."""
    elastic: Terms
    """In yield drifts. The first is the span's own shear over its strength."""
    drift_ratios: Array
    """Elastic, of the span and its neighbours: what tilts its floors."""
    dampers_load: Array
    """What dampers carry beside that load, in the same unit."""
    broken: Terms
    """What beam ends that have broken may add to the elastic terms."""

    @property
    def load(self) -> Array:
        return np.asarray(self.elastic.histories[0])

    @cached_property
    def sway(self) -> Array:
        """The raw drift above the slow band, in yield drifts."""
        return high_pass(self.raw_drift / self.yield_drift, self.rate_hz, SLOW_BAND / self.period)

    @property
    def per_acceleration(self) -> float:
        """Turns m/s² into the smoother's unit, yield drifts for each squared sample."""
        return (1 / self.rate_hz) ** 2 / self.yield_drift

    @cached_property
    def sensed(self) -> _Sensed:
        scale, step = self.per_acceleration, 1 / self.rate_hz
        wander = (_BIAS_WALK**2 + (_WALK_PER_NOISE * self.noise_density) ** 2) * step * scale**2
        return _Sensed(
            acceleration=np.diff(self.raw_drift / self.yield_drift, 2),
            faults=replace(self.faults, histories=self.faults.histories[:, 1:-1] * scale),
            noise=(self.noise_density * scale) ** 2 / step + self.passing_errors[1:-1] * scale**2,
            walk=wander + self.nudge * scale**2,
        )

    def with_terms(self, terms: Terms) -> "Span":
        return replace(self, elastic=self.elastic.beside(terms))


def fit_spans(spans: Sequence[Span]) -> list[Smoothed]:
    """Of each, the drift and its elastic and plastic parts, in metres."""
    fits = _fit(spans, may_yield=True)
    again = [at for at, span in enumerate(spans) if _only_seems_to_yield(span, fits[at])]
    for at, fit in zip(again, _fit([spans[at] for at in again], may_yield=False), strict=True):
        fits[at] = fit
    return fits


def _only_seems_to_yield(span: Span, fit: Smoothed) -> bool:
    """Where neither the file nor the loops speak of yield, a lean that creeps in is the sensors'."""
    load_by_file = np.abs(span.load).max() / span.file_over_likely
    was_overruled = load_by_file < FLOW_ONSET < load_by_file * span.file_over_likely
    creep = np.abs(fit.plastic).max()
    may_have_crept = creep > _LEAST_CREEP * span.height
    if load_by_file >= _FIRST_YIELD or not (may_have_crept or was_overruled):
        return False
    loop = np.ptp(high_pass(fit.plastic, span.rate_hz, QUICK_FROM / span.period))
    is_straight = loop < STRAIGHT_LOOP * np.abs(fit.drift).max()
    return bool(is_straight and (was_overruled or creep > 2 * loop))


def _fit(spans: Sequence[Span], *, may_yield: bool) -> list[Smoothed]:
    every = [_Reweighting(span, may_yield=may_yield) for span in spans]
    while unsettled := [one for one in every if one.rounds_left]:
        for one, fit in zip(unsettled, smooth([one.equations() for one in unsettled]), strict=True):
            one.learn_from(fit)
    return [one.in_metres() for one in every]


class _Reweighting:
    """One span's rounds, in yield drifts. Each takes its weights from the fit before it."""

    def __init__(self, span: Span, *, may_yield: bool) -> None:
        cycle, load = span.period * span.rate_hz, span.load
        level, pushing, moves = envelope(load, cycle), load[1:] + load[:-1], np.diff(span.sway)
        if span.has_stray_sway:  # then only a high load lets the frame yield
            loaded = level[1:] > _FIRST_YIELD
        else:  # a large drift speaks for up to three times the load, in case the building file overrates the strength
            loaded = np.clip(envelope(span.sway, cycle) / 2, level, 3 * level)[1:] > FLOW_ONSET
        loaded &= may_yield
        if span.dampers_load.any():  # their share of the shear is known no better than the frame's
            level = level + envelope(span.dampers_load, cycle)

        self._span, self._level, self._pushing = span, level, pushing
        self._is_loaded = bool(loaded.any())
        self._may_flow = ndimage.maximum_filter1d(loaded & (pushing * moves > 0), 3).astype(float)
        self._flow = 0.3 * self._may_flow * moves**2 + _STILL**2
        self._least_misfit = self._misfit = _MISFIT + _MISFIT_PER_HIDDEN_FLOOR * span.hidden_floors
        self._plastic = np.zeros_like(load)
        self.rounds_left = _ROUNDS if self._is_loaded else 2

    def equations(self) -> Equations:
        span = self._span
        return _equations(span, span.elastic, self._level, self._misfit, self._flow, _PLASTIC_SIZE, self._plastic)

    def learn_from(self, fit: Smoothed) -> None:
        self._fit, self._plastic, steps = fit, fit.plastic, np.diff(fit.plastic)
        seen = 3 * steps**2 * np.where(steps * self._pushing < 0, _BACKWARD_FLOW, 1)
        self._flow = self._may_flow * (seen + 0.02 * self._flow) + _STILL**2
        missed = fit.drift - fit.plastic - fit.elastic
        self._left = math.sqrt(missed @ missed) / (math.sqrt(self._level @ self._level) + _STILL)
        self._misfit = max(self._least_misfit, _CORRELATED * self._left)
        self.rounds_left -= 1
        if self._misfit == self._least_misfit and not self._is_loaded:  # another round would have the same weights
            self.rounds_left = 0

    def in_metres(self) -> Smoothed:
        span, fit = self._span, self._fit
        drift, unit = fit.drift, span.yield_drift
        # A model that fits poorly cannot tell sensor faults from motion, so there the band-passed drift leads.
        if self._left > _POOR_FIT[0]:
            modelled = fit.elastic + fit.plastic
            plain = modelled + span.sway - high_pass(modelled, span.rate_hz, SLOW_BAND / span.period)
            drift = drift + np.interp(self._left, _POOR_FIT, (0, 1)) * (plain - drift)
        return Smoothed(drift * unit, fit.plastic * unit, fit.elastic * unit, fit.residual_spread * unit)


def smooth_span(
    span: Span, elastic: Terms, *, level: Array, misfit: Array | float, flow: Array, plastic_size: float, tilting: Array
) -> Smoothed:
    """One round, in yield drifts. The elastic terms miss by `misfit` times `level`, and `tilting` tilts the floors."""
    return smooth([_equations(span, elastic, level, misfit, flow, plastic_size, tilting)])[0]


def _equations(
    span: Span, elastic: Terms, level: Array, misfit: Array | float, flow: Array, plastic_size: float, tilting: Array
) -> Equations:
    sensed, cycle = span.sensed, span.period * span.rate_hz
    per_ratio, yield_ratio = GRAVITY * span.per_acceleration, span.yield_drift / span.height
    ratios = np.concatenate([span.drift_ratios, tilting[None] * yield_ratio])
    tilts = Terms.about_zero((ratios[:, 1:] - ratios[:, :-1]) * per_ratio, FLOOR_TILT)
    variances = Variances(
        kinematics=sensed.noise + (_STRAY_TILT * yield_ratio * per_ratio * level[1:-1]) ** 2 * cycle + 1e-30,
        mechanics=(misfit * level + _MISFIT_AT_REST) ** 2 * cycle / SAMPLES_PER_PERIOD,
        flow=flow,
        walk=sensed.walk + (_LASTING_TILT * yield_ratio * per_ratio) ** 2 * flow,
        plastic=plastic_size**2,
    )
    return Equations(sensed.acceleration, elastic, sensed.faults, tilts, variances)
