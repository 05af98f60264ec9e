"""Reinforced concrete, which is judged by its drift: it cracks long before it yields, and stays softer."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from hingewatch.basics.findings import Finding, finding
from hingewatch.response import ranges
from hingewatch.response.storeys import Response
from hingewatch.systems.interface import Demand, DriftLimits, Passed, Ratios
from hingewatch.systems.plain import PlainStoreys, with_yielding
from hingewatch.systems.residual_capacity import loop_of
from hingewatch.systems.state import StoreyCondition
from hingewatch.systems.yielding import Yielding


class ConcreteStoreys(PlainStoreys):
    def drift_limits(self, number: int) -> DriftLimits:
        """The serviceability and safety drifts: the storey's own, or the limits."""
        lateral, limits = self.building.storeys[number - 1].lateral(self.direction), self.limits(number)
        if lateral and lateral.serviceability_drift and lateral.safety_drift:
            return DriftLimits(lateral.serviceability_drift, lateral.safety_drift)
        return DriftLimits(limits.yellow_concrete_drift, self.safety_drift(number))

    def safety_drift(self, number: int) -> float:
        return self.limits(number).red_concrete_drift

    def sway_rules(self, state: StoreyCondition, ratios: Ratios) -> Iterator[Passed]:
        yield from super().sway_rules(state, ratios)
        serviceability, safety = self.drift_limits(state.storey)
        if ratios.peak_high >= safety:
            yield Passed("past_safety", "red", ratios.peak, safety)
        elif ratios.peak >= serviceability:
            yield Passed("past_serviceability", "yellow", ratios.peak, serviceability)
        elif ratios.peak_high >= serviceability:
            yield Passed("may_be_cracked", "unknown", ratios.peak, serviceability)

    def to_inspect(self, state: StoreyCondition) -> Iterable[str]:
        return ["look_concrete"]


class ConcreteFrame(ConcreteStoreys):
    likely_yield_drift = (1 / 2500, 1 / 120)  # by its stiffness before it cracks

    def measure(self, response: Response, demands: list[Demand]) -> list[Demand]:
        """Its first stiffness says nothing of where it yields, so the serviceability drift stands for that."""
        yield_drift = response.frame.height * [self.drift_limits(number).yellow for number in self.numbers]
        ductility = response.peak / yield_drift
        yielding = Yielding(ductility, ductility).with_margin(ranges.peak_margin(response))
        rows = zip(with_yielding(response, demands, yielding, yield_drift), response.drift, response.shear, strict=True)
        return [replace(own, loop=loop_of(drift, shear)) for own, drift, shear in rows]

    def warnings(self, demands: Sequence[Demand] | None) -> Iterator[Finding]:
        yield from super().warnings(demands)
        if not self.is_graded:
            yield finding("no_grades")

    @property
    def is_graded(self) -> bool:
        return any(lateral.safety_drift for lateral in self.laterals)

    def yield_rules(self, state: StoreyCondition) -> Iterable[Passed]:
        return ()

    def method(self) -> Iterable[str]:
        return ["method_concrete", "method_concrete_limits"]
