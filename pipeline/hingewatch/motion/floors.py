"""From the sensors of one direction to the acceleration of every floor, at the plan's centre and edges."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction
from hingewatch.motion.channels import Channel, Recording
from hingewatch.motion.signals import decimate, fit_step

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


@dataclass(frozen=True, eq=False)
class CrossAxes:
    """What may leak into one direction's sensors: the other horizontal axis, and the vertical."""

    by_floor: tuple[dict[int, Array], dict[int, Array]]
    coarse: Array
    """[axis, measured floor, sample] at the fits' rate, and zero for an axis that no sensor has."""

    @classmethod
    def of(cls, frame: Frame, direction: Direction, recording: Recording) -> Self:
        floors = list(_by_floor(recording, direction))
        step = fit_step(frame.weak_period, recording.rate_hz, recording.length)
        coarse, axes = np.zeros((2, len(floors), -(-recording.length // step))), []
        for at, axis in enumerate(("y" if direction == "x" else "x", "z")):
            seen = mean_by_floor(recording, axis)
            # Slow motion is much the same on all floors, so the nearest one that has this axis stands in.
            axes.append({floor: seen[_nearest(seen, floor)] for floor in floors if seen})
            if seen:
                coarse[at] = decimate(np.array(list(axes[at].values())), step)
        return cls((axes[0], axes[1]), coarse)

    def on_floor(self, floor: int) -> list[Array | None]:
        return [axis.get(floor) for axis in self.by_floor]


def _nearest(floors: Iterable[int], floor: int) -> int:
    return min(floors, key=lambda other: abs(other - floor))


def _by_floor(recording: Recording, direction: str) -> dict[int, list[Channel]]:
    by_floor: dict[int, list[Channel]] = {}
    for channel in recording.along(direction):
        by_floor.setdefault(channel.sensor.floor, []).append(channel)
    return by_floor


def mean_by_floor(recording: Recording, direction: str) -> dict[int, Array]:
    """Of each floor that has sensors in that direction, lowest first."""
    return {
        floor: own[0].samples if len(own) == 1 else np.mean([channel.samples for channel in own], axis=0)
        for floor, own in _by_floor(recording, direction).items()
    }


def floor_means(recording: Recording, direction: Direction) -> tuple[tuple[int, ...], Array]:
    """The same as the floors' numbers, and one array."""
    means = mean_by_floor(recording, direction)
    return tuple(means), np.array(list(means.values()))


def lines_of(building: Building, direction: Direction, frame: Frame, recording: Recording) -> list[Line]:
    """The centre line, then the two edges if some floor's sensors show its twist."""
    by_floor, rate_hz = _by_floor(recording, direction), recording.rate_hz
    floors, means = floor_means(recording, direction)
    channels = [channel for on_floor in by_floor.values() for channel in on_floor]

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


def membership(storeys: int, measured_floors: tuple[int, ...]) -> Array:
    """[span, storey]: 1 where the storey lies in the span."""
    floors, storey = np.array(measured_floors)[:, None], np.arange(storeys)
    return np.asarray((floors[:-1] <= storey) & (storey < floors[1:]), dtype=float)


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
