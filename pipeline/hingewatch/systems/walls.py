"""Concrete walls. They fail at less drift than a frame does.

Their cracks open and close, which pinches their loops. Concrete's fit leans on the accelerations, and follows that.
"""

from collections.abc import Iterable

from hingewatch.systems.concrete import ConcreteStoreys
from hingewatch.systems.state import StoreyCondition

_SQUAT_FAIL_AT, _SLENDER_FAIL_AT = 0.013, 0.0186
"""FEMA P-58's median drifts of the last damage state."""


class Walls(ConcreteStoreys):
    likely_yield_drift = (1 / 10_000, 1 / 120)
    yield_code = "walls_yielded"

    def safety_drift(self, number: int) -> float:
        """Walls are taken as squat, which fail sooner, unless the file says otherwise."""
        usual = _SLENDER_FAIL_AT if self.building.walls == "slender" else _SQUAT_FAIL_AT
        return self.limits(number).red_peak_drift_or(usual)

    def to_inspect(self, state: StoreyCondition) -> Iterable[str]:
        return ["look_walls"]

    def method(self) -> Iterable[str]:
        return ["method_walls"]
