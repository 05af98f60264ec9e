"""From the sensors of one direction to the acceleration of every floor, at the plan's centre and edges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction
from hingewatch.motion.channels import Channel

_LEAST_LEVER = 0.1
"""Sensors closer together than this share of the plan's width would show noise, not twist."""


@dataclass(frozen=True, eq=False)
class Line:
    """The absolute acceleration of every floor, the base first, along one vertical line of the building."""

    rate_hz: float
    acceleration: Array
    measured_floors: tuple[int, ...]
    position_m: float | None = None
    """For an edge, its place across the direction of motion."""
    twist: Array | None = None
    """For an edge, the part of the acceleration that twist adds."""


def lines_of(
    building: Building, direction: Direction, frame: Frame, channels: Sequence[Channel], rate_hz: float
) -> list[Line]:
    """The centre line, then the two edges if some floor's sensors show its twist."""
    by_floor: dict[int, list[Channel]] = {}
    for channel in sorted(channels, key=lambda channel: channel.sensor.floor):
        by_floor.setdefault(channel.sensor.floor, []).append(channel)
    floors = tuple(by_floor)
    means = np.array([np.mean([channel.samples for channel in by_floor[floor]], axis=0) for floor in floors])

    across = 1 if direction == "x" else 0
    places = {c.sensor: c.sensor.position_m[across] for c in channels if c.sensor.position_m is not None}
    edges = (0.0, building.plan_m[across]) if building.plan_m else _extent(building, across)
    centre, width = sum(edges) / 2, edges[1] - edges[0]
    slopes: dict[int, Array] = {}
    for floor, on_floor in by_floor.items():
        placed = [channel for channel in on_floor if channel.sensor in places]
        at = np.array([places[channel.sensor] for channel in placed])
        if len(placed) > 1 and np.ptp(at) > _LEAST_LEVER * width:
            lever = at - at.mean()
            slopes[floor] = lever / (lever @ lever) @ np.array([channel.samples for channel in placed])
    if not any(floor > 0 for floor in slopes):
        return [Line(rate_hz, infer_floors(frame, floors, means), floors)]

    slopes = {0: np.zeros(means.shape[1])} | slopes  # the ground does not twist unless it is seen to
    slope = infer_floors(frame, tuple(slopes), np.array(list(slopes.values())))
    off_centre = np.array([np.mean([places.get(c.sensor, centre) for c in by_floor[f]]) - centre for f in floors])
    middle = infer_floors(frame, floors, means - off_centre[:, None] * slope[list(floors)])
    twists = [(edge, (edge - centre) * slope) for edge in edges]
    return [Line(rate_hz, middle, floors), *(Line(rate_hz, middle + t, floors, edge, t) for edge, t in twists)]


def _extent(building: Building, axis: int) -> tuple[float, float]:
    """With no plan given, the outermost sensors stand for its edges."""
    places = [sensor.position_m[axis] for sensor in building.sensors if sensor.position_m]
    return min(places, default=0.0), max(places, default=0.0)


def infer_floors(frame: Frame, floors: tuple[int, ...], measured: Array) -> Array:
    """Fill in the floors without a sensor by the mix of mode shapes, low ones preferred, that fits those with one."""
    if len(floors) == frame.storeys + 1:
        return measured
    frequencies, shapes = frame.modes
    shapes = np.vstack([np.zeros(frame.storeys), shapes])
    covariance = (shapes / frequencies**3) @ shapes.T
    covariance += 1e4 * covariance.max()  # the ground may move by any amount
    seen = list(floors)
    weights = np.linalg.solve(covariance[np.ix_(seen, seen)], covariance[seen]).T
    weights[seen] = np.eye(len(seen))
    return np.asarray(weights @ measured, dtype=float)
