"""One earthquake's figures up the height, with their ranges and limits, for every chart of them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from hingewatch.building.schema import Building, Direction
from hingewatch.systems.layout import drift_limits
from hingewatch.systems.residual_capacity import MINOR_ABOVE
from hingewatch.verdict.condition import Condition
from hingewatch.verdict.results import IsolatorResult, StoreyResult


@dataclass(frozen=True)
class Point:
    storey: int
    direction: Direction
    inferred: bool
    value: float
    low: float
    high: float
    yellow: float | None
    red: float | None
    plain: float | None = None
    """A limit that calls for a look, and leaves the verdict as it is."""


@dataclass(frozen=True)
class Profile:
    caption: str
    axis: str
    """These two are catalogue keys."""
    unit: str
    digits: int
    points: list[Point]


@dataclass(frozen=True)
class _Storey:
    building: Building
    result: StoreyResult
    peak_margin: float

    def peak_drift(self) -> Point | None:
        yellow, red = drift_limits(self.building, self.result.storey, self.result.direction)
        if (ratio := self.result.peak_drift_ratio) is None:
            return None
        ends_mm = self.result.peak_range_mm
        low, high = (end / self._height_mm for end in ends_mm) if ends_mm else (ratio, ratio)
        return self._point((ratio, low, high), 100, yellow, red)

    def residual_drift(self) -> Point | None:
        result = self.result
        if result.residual_drift_mm is None or result.residual_range_mm is None:
            return None
        lean = abs(result.residual_drift_mm)
        margin = result.residual_range_mm[1] - result.residual_drift_mm
        height_mm = self._height_mm
        ratios = lean / height_mm, max(0, lean - margin) / height_mm, (lean + margin) / height_mm
        limits = self.building.limits_of(result.storey, result.direction)
        return self._point(ratios, 100, limits.yellow_residual_drift, limits.red_residual_drift)

    def capacity(self) -> Point | None:
        left = self.result.residual_capacity
        return None if left is None else self._point((left, left, left), red=MINOR_ABOVE)

    def ductility(self) -> Point | None:
        limits = self.building.limits_of(self.result.storey, self.result.direction)
        return self._point(self._about_the_peak(self.result.ductility), 1, limits.yellow_ductility)

    def fatigue(self) -> Point | None:
        damage, limits = self.result.damage, self.building.limits_of(self.result.storey, self.result.direction)
        shares = (damage.estimate or 0, *damage.range) if damage.range else None
        return self._point(shares, 100, limits.yellow_damage, limits.red_damage)

    def dampers(self) -> Point | None:
        used = self.result.dampers.cumulative_ductility if self.result.dampers else None
        limits = self.building.limits_of(self.result.storey, self.result.direction)
        point = self._point((used, used, used)) if used else None
        return point and replace(point, plain=limits.damper_inspection_ductility)

    @property
    def _height_mm(self) -> float:
        return 1e3 * self.building.storeys[self.result.storey - 1].height_m

    def _about_the_peak(self, value: float | None) -> tuple[float, float, float] | None:
        factor = 1 + self.peak_margin
        return None if value is None else (value, value / factor, value * factor)

    def _point(
        self,
        ranged: tuple[float, float, float] | None,
        scale: float = 1,
        yellow: float = math.inf,
        red: float = math.inf,
    ) -> Point | None:
        if ranged is None:
            return None
        value, low, high = (scale * one for one in ranged)
        warning, danger = (scale * limit if math.isfinite(limit) else None for limit in (yellow, red))
        result = self.result
        return Point(result.storey, result.direction, result.inferred, value, low, high, warning, danger)


_QUANTITIES: tuple[tuple[str, str, str, int, Callable[[_Storey], Point | None]], ...] = (
    ("peak_drift", "plots.of_height", "%", 2, _Storey.peak_drift),
    ("residual_drift", "plots.of_height", "%", 2, _Storey.residual_drift),
    ("capacity", "plots.of_capacity", "%", 0, _Storey.capacity),
    ("ductility", "plots.times_yield", "", 2, _Storey.ductility),
    ("picture.fatigue", "plots.of_life", "%", 0, _Storey.fatigue),
    ("damper_ductility", "plots.times_yield", "", 0, _Storey.dampers),
)


def profiles_of(building: Building, results: Sequence[StoreyResult], effect: Condition) -> list[Profile]:
    """Those that some storey has a figure for. An isolation layer's travel has a table of its own."""
    margins = {(state.storey, state.direction): state.peak_margin for state in effect.storeys}
    storeys = [
        _Storey(building, result, margins.get((result.storey, result.direction), 0))
        for result in results
        if not building.storeys[result.storey - 1].isolator_limit_mm
    ]
    profiles = []
    for caption, axis, unit, digits, measure in _QUANTITIES:
        if points := list(filter(None, map(measure, storeys))):
            profiles.append(Profile(caption, axis, unit, digits, points))
    return profiles


def travel_profile(building: Building, layers: Sequence[IsolatorResult]) -> list[Profile]:
    """For a plot that stands alone, without that table. Each point is the travel over all measured directions."""
    points = []
    for layer in layers:
        direction, (low, high) = layer.directions[0], layer.peak_range_mm
        yellow = building.limits_of(layer.storey, direction).yellow_isolator_share * layer.limit_mm
        points.append(Point(layer.storey, direction, False, layer.peak_travel_mm, low, high, yellow, layer.limit_mm))
    return [Profile("plots.travel", "travel_mm", "mm", 0, points)] if points else []
