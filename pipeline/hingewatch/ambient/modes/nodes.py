"""The channels that share a housing, and how to turn them back to the building's axes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hingewatch.ambient.modes.spectra import Spectra
from hingewatch.basics.arrays import Array
from hingewatch.building.schema import Sensor

AXES = "xyz"
_LEAST_SHARE = 0.3
"""Channels that see less of a direction than this cannot stand for it."""


@dataclass(frozen=True)
class Node:
    """Up to one channel for each axis, on one floor. They share a clock and a mounting."""

    floor: int
    sensors: tuple[Sensor, ...]

    @property
    def horizontal(self) -> list[Sensor]:
        return [sensor for sensor in self.sensors if sensor.direction != "z"]

    def rows(self, spectra: Spectra) -> list[int]:
        """Of its channels that the spectra have, x first."""
        return [spectra.row_of[sensor] for sensor in self.sensors if sensor in spectra.row_of]

    def horizontal_rows(self, spectra: Spectra) -> list[int]:
        return [row for row in self.rows(spectra) if spectra.sensors[row].direction != "z"]


def nodes_of(sensors: Sequence[Sensor]) -> list[Node]:
    """Lowest first. A floor's channels go together by their position, and then by their order in the file."""
    grouped: dict[object, list[Sensor]] = {}
    so_far = Counter[object]()
    on_floor = Counter[tuple[int, str]]((sensor.floor, sensor.direction) for sensor in sensors)
    for sensor in sorted(sensors, key=lambda sensor: (sensor.floor, sensor.direction)):
        is_alone = all(on_floor[sensor.floor, axis] < 2 for axis in AXES)
        place = sensor.floor, None if is_alone else sensor.position_m
        so_far[place, sensor.direction] += 1
        grouped.setdefault((place, so_far[place, sensor.direction]), []).append(sensor)
    return [Node(own[0].floor, tuple(own)) for own in grouped.values()]


def pointing(sensor: Sensor) -> Array:
    """The x and y parts of a horizontal sensor's axis, as the building file has it."""
    angle = np.radians((sensor.heading_deg or 0) + square_deg(sensor))
    return np.array([np.cos(angle), np.sin(angle)])


def square_deg(sensor: Sensor) -> int:
    """The angle from x to the direction that a horizontal sensor is listed in."""
    return 90 if sensor.direction == "y" else 0


def unmixed(spectra: Spectra, mixing: Sequence[tuple[list[int], Array]]) -> Spectra:
    """Each entry gives some rows, and what each of them reads of the motion in each of their directions."""
    if not mixing:
        return spectra
    values, noise = spectra.values.copy(), spectra.noise.copy()
    for rows, matrix in mixing:
        inverse = np.linalg.inv(matrix)
        values[rows] = inverse @ values[rows]
        noise[rows] = np.sqrt(inverse**2 @ noise[rows] ** 2)
    return replace(spectra, values=values, noise=noise)


def as_filed(spectra: Spectra) -> Spectra:
    """With the headings and gains of the building file taken out."""
    mixing = []
    for node in nodes_of(spectra.sensors):
        if any(sensor.heading_deg or sensor.gain for sensor in node.sensors):
            rows = node.horizontal_rows(spectra)
            sensors = [spectra.sensors[row] for row in rows]
            columns = [AXES.index(sensor.direction) for sensor in sensors]
            matrix = np.array([pointing(sensor)[columns] for sensor in sensors])
            if rows and abs(np.linalg.det(matrix)) > _LEAST_SHARE:
                mixing.append((rows, matrix * [[sensor.gain or 1] for sensor in sensors]))
    return unmixed(spectra, mixing)
