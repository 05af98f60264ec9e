"""An isolation layer. Its drift is the bearings' travel, which is harmless up to their limit."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from hingewatch.basics.findings import Finding, finding
from hingewatch.building.frame import Frame
from hingewatch.motion.signals import envelope, high_pass
from hingewatch.response.hysteresis import held_until_slip
from hingewatch.response.slow_drift import SLOW_BAND, Span, smooth_span
from hingewatch.response.smoother import Smoothed, Terms
from hingewatch.response.storeys import Response
from hingewatch.systems.interface import Demand, Passed, System, gravest
from hingewatch.systems.state import StoreyCondition

_YIELD_LOADS = (0.15, 0.3, 0.5, 0.75, 1.0, 1.25, 1.55, 2.0, 2.8)
"""In the file's yield shear. Lead, rubber and sliders all round their corner, and the file is a guess."""
_WELL_PAST_YIELD = 2.0
_ROUNDS = 3
_MISFIT, _CORRELATED = 0.1, 3.0
_FLOW = 1e-3  # the variance of the loops' centre, for each squared move
_LEAST = 1e-5
_SETTLING = 0.1
"""Of the most offset that the lead can hold: how far the true loops may end from where the fitted ones do."""


class Isolators(System):
    def fit(self, spans: Sequence[Span]) -> list[Smoothed]:
        return [self._fit_layer(span) for span in spans]

    def _fit_layer(self, span: Span) -> Smoothed:
        """The rubber is a spring, and the lead holds back each part of the shear until it slips."""
        frame, at = Frame.of(self.building, self.direction), self.storeys[0]
        yields_at = 1e3 * self.laterals[0].yield_shear_kn / frame.yield_shear[at]
        held = np.array([held_until_slip(span.load, times * yields_at) for times in _YIELD_LOADS])
        lead = 1 - frame.stiffness[at] / frame.with_dampers.stiffness[at]
        terms = span.elastic.beside(Terms(held, -lead * np.equal(_YIELD_LOADS, 1), np.full(len(held), 0.5)))

        sway = span.sway
        level, misfit = envelope(sway, span.period * span.rate_hz), _MISFIT
        flow, size = _FLOW * np.diff(sway) ** 2 + _LEAST**2, float(level.max()) + _LEAST
        for _ in range(_ROUNDS):
            fit = smooth_span(span, terms, level=level, misfit=misfit, flow=flow, plastic_size=size, tilting=0 * sway)
            left = np.linalg.norm(fit.drift - fit.plastic - fit.elastic) / (np.linalg.norm(level) + _LEAST)
            misfit = max(_MISFIT, _CORRELATED * float(left))
        # All of its drift counts as slow, since it may stay where the lead last slipped.
        unit, calm = span.yield_drift, round(span.period * span.rate_hz)
        centre = fit.plastic + fit.elastic - high_pass(fit.elastic, span.rate_hz, SLOW_BAND / span.period)
        centre[-calm:] = centre[-calm:].mean()
        spread = np.hypot(fit.residual_spread, _SETTLING * min(size, yields_at))
        return Smoothed(fit.drift * unit, centre * unit, (fit.drift - centre) * unit, float(spread) * unit)

    def measure(self, response: Response, demands: list[Demand]) -> list[Demand]:
        (lateral,), (own,) = self.laterals, demands
        is_pushed = np.abs(response.coarse.shear).max() > _WELL_PAST_YIELD * 1e3 * lateral.yield_shear_kn
        has_slid = own.sway.peak_mm > lateral.yield_shear_kn / lateral.stiffness_kn_per_mm
        return [replace(own, are_devices_idle=bool(is_pushed and not has_slid))]

    def warnings(self, demands: Sequence[Demand] | None) -> Iterator[Finding]:
        floors = {sensor.floor for sensor in self.building.sensors if sensor.direction == self.direction}
        if not floors >= {self.storeys.start, self.storeys.stop}:
            yield finding("layer_unbracketed", storeys=str(self.numbers[0]), direction=self.direction)

    @property
    def limit_mm(self) -> float:
        return self.building.storeys[self.storeys[0]].isolator_limit_mm or np.inf

    def rules(self, state: StoreyCondition) -> Iterator[Passed]:
        limits, travel = self.limits(state.storey), travel_mm(state)
        high, warned_from = travel * (1 + state.peak_margin), limits.yellow_isolator_share * self.limit_mm
        # A moat's wall stops the layer at its limit, so the travel may never read as more.
        if high >= self.limit_mm:
            yield Passed("isolators_at_limit", "red", travel, self.limit_mm)
        elif travel >= warned_from:
            yield Passed("isolators_near_limit", "yellow", travel, self.limit_mm)
        elif high >= warned_from:
            yield Passed("isolators_may_be_near_limit", "unknown", high, self.limit_mm)
        if state.are_devices_idle:
            yield Passed("isolators_stuck", "green")
        yield from gravest(
            Passed("isolators_offset", "green", abs(state.centre.residual_mm), limits.isolator_offset_mm)
        )

    def to_inspect(self, state: StoreyCondition) -> Iterable[str]:
        return ["look_isolators"]

    def method(self) -> Iterable[str]:
        return ["method_isolators"]


def travel_mm(state: StoreyCondition) -> float:
    """The furthest that any bearing has been from where it first stood. A survey may have found it further."""
    return max(state.peak_mm, abs(state.centre.residual_mm), (state.travel and state.travel.peak_mm) or 0)
