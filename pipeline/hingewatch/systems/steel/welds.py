"""Welds from before the Northridge and Kobe earthquakes, which break at a small drift (FEMA P-58)."""

from collections.abc import Iterable

from hingewatch.systems.interface import DriftLimits, Passed, System, gravest, ratios_of
from hingewatch.systems.state import StoreyCondition


class BrittleWelds(System):
    def drift_limits(self, number: int) -> DriftLimits:
        return DriftLimits(self.limits(number).yellow_brittle_drift, self.limits(number).red_brittle_drift)

    def rules(self, state: StoreyCondition) -> Iterable[Passed]:
        ratios, limits = ratios_of(self.building, state), self.limits(state.storey)
        return gravest(
            Passed("welds_fail", "red", ratios.peak_high, limits.red_brittle_drift),
            Passed("welds_begin_to_fail", "yellow", ratios.peak, limits.yellow_brittle_drift),
        )
