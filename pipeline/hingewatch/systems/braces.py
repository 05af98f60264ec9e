"""Steel braces that buckle. Once they have stretched they hang slack, so their loops are pinched."""

from collections.abc import Iterable

from hingewatch.response.slow_drift import Span
from hingewatch.response.smoother import Smoothed
from hingewatch.systems.interface import DriftLimits, Passed, Ratios
from hingewatch.systems.plain import PlainStoreys
from hingewatch.systems.state import StoreyCondition

_SEISMIC_BREAK_AT, _ORDINARY_BREAK_AT = 0.0178, 0.0042
"""FEMA P-58's median drifts at fracture, with and without seismic detailing."""


class Braces(PlainStoreys):
    likely_yield_drift = (1 / 2000, 1 / 100)
    loops_mean_yield = True

    def fit(self, span: Span) -> Smoothed:
        return super().fit(span)

    def drift_limits(self, number: int) -> DriftLimits:
        usual = _ORDINARY_BREAK_AT if self.building.braces == "ordinary" else _SEISMIC_BREAK_AT
        return DriftLimits(red=self.limits(number).red_peak_drift_or(usual))

    def sway_rules(self, state: StoreyCondition, ratios: Ratios) -> Iterable[Passed]:
        return self.breaks_at_its_limit("braces_break", state)

    def yield_rules(self, state: StoreyCondition) -> Iterable[Passed]:
        return [
            rule._replace(code="braces_yielded") if rule.code == "yielded" else rule
            for rule in super().yield_rules(state)
        ]

    def to_inspect(self, state: StoreyCondition) -> Iterable[str]:
        return ["look_braces"]

    def method(self) -> Iterable[str]:
        return ["method_braces"]
