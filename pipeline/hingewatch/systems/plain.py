"""Storeys of any kind, judged on their drift and their yielding. The other load-bearing systems build on this."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.catalogue import runs
from hingewatch.basics.findings import Finding, finding
from hingewatch.building.frame import Frame
from hingewatch.response import ranges
from hingewatch.response.concrete_drift import fit_concrete_span
from hingewatch.response.finishes import finishes_terms
from hingewatch.response.slow_drift import Span, fit_spans
from hingewatch.response.smoother import Smoothed
from hingewatch.response.storeys import Response
from hingewatch.systems.interface import Demand, DriftLimits, Passed, Ratios, System, gravest, ratios_of
from hingewatch.systems.p_delta import stability_drift
from hingewatch.systems.state import StoreyCondition
from hingewatch.systems.yielding import Habits, Yielding, allowing_for_estimates, by_the_evidence, by_the_file

_LEAN_STEPS, _LEAN_THAT_MATTERS = 2, 1 / 1000
_WORTH_A_WARNING = 1.25


class PlainStoreys(System):
    habits: ClassVar[Habits] = Habits(loops_mean_yield=False)
    yield_code: ClassVar[str] = "yielded"
    """The finding that says what has yielded."""

    def fit(self, spans: Sequence[Span]) -> list[Smoothed]:
        if self.building.structure == "rc":
            return [fit_concrete_span(span) for span in spans]
        return fit_spans([_with_finishes_and_breaks(span) for span in spans])

    def measure(self, response: Response, demands: list[Demand]) -> list[Demand]:
        yielding = allowing_for_estimates(response, by_the_file(response)).with_margin(ranges.peak_margin(response))
        if self.building.structure == "steel":
            yielding = by_the_evidence(response, yielding, self.habits)
        return with_yielding(response, demands, yielding)

    def warnings(self, demands: Sequence[Demand] | None) -> Iterator[Finding]:
        yield from self._unlikely_yield_drifts()
        is_modelled = any(self.building.storeys[at].has_model_in(self.direction) for at in self.storeys)
        over_file = demands[0].over_file if demands else 1.0
        if is_modelled and max(over_file, 1 / over_file) >= _WORTH_A_WARNING:
            code = "stronger_than_file" if over_file > 1 else "weaker_than_file"
            yield finding(code, direction=self.direction, value=over_file)

    def drift_limits(self, number: int) -> DriftLimits:
        return DriftLimits(red=self.limits(number).red_peak_drift)

    def rules(self, state: StoreyCondition) -> Iterator[Passed]:
        ratios = ratios_of(self.building, state)
        yield from self._lean(state, ratios)
        yield from self.sway_rules(state, ratios)
        yield from gravest(Passed("cladding", "green", ratios.peak, self.limits(state.storey).cladding_drift))
        yield from self.yield_rules(state)
        yield from _losses(state)
        yield from self._stability(state, ratios)

    def to_inspect(self, state: StoreyCondition) -> Iterable[str]:
        return ["look_frame"]

    def method(self) -> Iterable[str]:
        return ["method_plain"]

    def sway_rules(self, state: StoreyCondition, ratios: Ratios) -> Iterable[Passed]:
        limit = self.limits(state.storey).red_peak_drift
        return gravest(
            Passed("swayed_far", "red", ratios.peak, limit),
            Passed("sway_may_be_red", "unknown", ratios.peak_high, limit),
        )

    def yield_rules(self, state: StoreyCondition) -> Iterable[Passed]:
        limit = self.limits(state.storey).yellow_ductility
        return gravest(
            Passed(self.yield_code, "yellow", state.ductility, limit),
            Passed("may_have_yielded", "unknown", state.ductility_high, limit),
        )

    @property
    def has_known_hardening(self) -> bool:
        """Whether its slope after yield may be assumed where the file has no pushover."""
        return False

    @cached_property
    def _frame(self) -> Frame:
        return Frame.of(self.building, self.direction)

    def _lean(self, state: StoreyCondition, ratios: Ratios) -> Iterator[Passed]:
        limits = self.limits(state.storey)
        yield from gravest(
            Passed("leaning", "red", ratios.lean, limits.red_residual_drift),
            Passed("leaning", "yellow", ratios.lean, limits.yellow_residual_drift),
            Passed("may_lean", "unknown", ratios.lean_high, limits.yellow_residual_drift),
        )
        if ratios.lean < limits.red_residual_drift <= ratios.lean_high:
            yield Passed("lean_may_be_red", "unknown", ratios.lean_high, limits.red_residual_drift)
        if state.lean_steps >= _LEAN_STEPS and ratios.lean >= _LEAN_THAT_MATTERS:
            yield Passed("lean_grows", "yellow", ratios.lean, _LEAN_THAT_MATTERS)
        if state.lean_steps and ratios.lean:
            yield Passed("left_leaning", "yellow", ratios.lean)

    def _stability(self, state: StoreyCondition, ratios: Ratios) -> Iterator[Passed]:
        storey = self.building.storeys[state.storey - 1]
        lateral = storey.lateral(self.direction)
        if lateral and state.ductility >= 1 and (lateral.pushover or self.has_known_hardening):
            tipping = stability_drift(lateral, storey.height_m, self._frame.weight[state.storey - 1])
            if tipping is not None and ratios.peak >= tipping:
                yield Passed("unstable", "yellow", ratios.peak, tipping)

    def _unlikely_yield_drifts(self) -> Iterator[Finding]:
        if not self.likely_yield_drift:
            return
        frame, (low, high) = self._frame, self.likely_yield_drift
        ratios = {at + 1: float(frame.yield_drift[at] / frame.height[at]) for at in self.storeys}
        excess = {number: max(low / ratio, ratio / high) for number, ratio in ratios.items()}
        if unlikely := [number for number, by in excess.items() if by > 1]:
            worst = max(unlikely, key=lambda number: excess[number])
            yield finding(
                "unlikely_yield_drift",
                storeys=runs(unlikely),
                storey=worst,
                direction=self.direction,
                value=ratios[worst],
                low=low,
                high=high,
            )


def with_yielding(
    response: Response, demands: list[Demand], yielding: Yielding, yield_drift: Array | None = None
) -> list[Demand]:
    """μ and η are counted in the file's yield drift as the evidence has corrected it, unless another is given."""
    frame, over_file = response.frame, yielding.over_file
    yield_drift = over_file * frame.yield_drift if yield_drift is None else yield_drift
    eta = response.plastic_energy / (over_file * frame.yield_shear * yield_drift)
    rows = np.transpose([yield_drift, response.peak / yield_drift, eta, yielding.demand, yielding.high]).tolist()
    return [
        replace(own, yield_drift=drift, ductility=mu, eta=eta, demand=demand, demand_high=high, over_file=over_file)
        for own, (drift, mu, eta, demand, high) in zip(demands, rows, strict=True)
    ]


def _with_finishes_and_breaks(span: Span) -> Span:
    return span.with_terms(finishes_terms(span.load, span.yield_drift / span.height).beside(span.broken))


def _losses(state: StoreyCondition) -> Iterator[Passed]:
    """A loss is recorded only when it is large."""
    if state.stiffness_lost:
        yield Passed("softened", "yellow", state.stiffness_lost)
    if state.strength_lost:
        yield Passed("weakened", "yellow", state.strength_lost)
    if state.is_stiffness_unclear:
        yield Passed("stiffness_unclear", "unknown")
