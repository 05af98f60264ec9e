"""Steel braces that buckle. Once they have stretched they hang slack, so their loops are pinched."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from hingewatch.response.pinching import SLACK_PERIOD, pinching_terms
from hingewatch.response.slow_drift import Span
from hingewatch.response.smoother import Smoothed
from hingewatch.response.storeys import Response
from hingewatch.systems.interface import Demand, DriftLimits, Passed, Ratios
from hingewatch.systems.plain import PlainStoreys
from hingewatch.systems.state import StoreyCondition
from hingewatch.systems.yielding import Habits

_SEISMIC_BREAK_AT, _ORDINARY_BREAK_AT = 0.0178, 0.0042
"""FEMA P-58's median drifts at fracture, with and without seismic detailing."""
_SLACK_PEAK = 0.1
"""The share by which slack may put a peak drift off, since the shear then says little of it."""


class Braces(PlainStoreys):
    likely_yield_drift = (1 / 2000, 1 / 100)
    # A diagonal is strained by half the drift, and mild steel yields at 0.12%.
    habits = Habits(loops_mean_yield=True, first_yield=1 / 400, by_degrees=False)
    yield_code = "braces_yielded"

    def fit(self, spans: Sequence[Span]) -> list[Smoothed]:
        return super().fit([_with_slack(span) for span in spans])

    def measure(self, response: Response, demands: list[Demand]) -> list[Demand]:
        return [
            replace(own, peak_margin=math.hypot(own.peak_margin, _SLACK_PEAK)) if own.demand >= 1 else own
            for own in super().measure(response, demands)
        ]

    def drift_limits(self, number: int) -> DriftLimits:
        usual = _ORDINARY_BREAK_AT if self.building.has_ordinary_braces else _SEISMIC_BREAK_AT
        return DriftLimits(red=self.limits(number).red_peak_drift_or(usual))

    def sway_rules(self, state: StoreyCondition, ratios: Ratios) -> Iterable[Passed]:
        return self.breaks_at_its_limit("braces_break", state)

    def to_inspect(self, state: StoreyCondition) -> Iterable[str]:
        return ["look_braces"]

    def method(self) -> Iterable[str]:
        return ["method_braces"]


def _with_slack(span: Span) -> Span:
    slack = pinching_terms(span)
    return replace(span, period=SLACK_PERIOD * span.period).with_terms(slack) if len(slack.histories) else span
