"""What the sensors' offsets tell, in records that keep gravity: which way is up, and the vertical channels' scale."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from hingewatch.ambient.modes.nodes import Node
from hingewatch.basics.units import GRAVITY
from hingewatch.building.schema import Sensor

STEEPEST_DEG = 10.0
"""Beyond mounting by eye, and beyond the bias of a cheap sensor, which can pass for 7°."""
_ALIKE = 0.15
_LEAST_OVER_NOISE = 2000.0
"""Gravity over a noise density, in √Hz. It is 4,000 for a phone's sensor and 44,000 for a good MEMS."""
_LEAST_OFFSET = 0.002
"""In m/s². Offsets that are all smaller were taken off by the recorder."""
_LOST = 0.03


@dataclass(frozen=True)
class Gravity:
    offsets: Mapping[Sensor, float]
    """In m/s², over the file's gains."""
    reading: float | None
    """What most vertical channels read of it, with its sign; None if the records do not keep it."""

    @classmethod
    def of(cls, nodes: Sequence[Node], offsets: Mapping[Sensor, float], noise: Mapping[Sensor, float]) -> Self:
        offsets = {sensor: offset / (sensor.gain or 1) for sensor, offset in offsets.items() if sensor in noise}
        vertical = [sensor for sensor in offsets if sensor.direction == "z"]

        def reads_gravity(sensor: Sensor, node: Node) -> bool:
            """Its offset stands far above its noise, and above its other axes' offsets."""
            size = abs(offsets[sensor])
            others = [abs(offsets.get(other, 0)) for other in node.sensors if other != sensor]
            return size > _LEAST_OVER_NOISE * noise[sensor] and all(size > 4 * other for other in others)

        upright = [offsets[s] for node in nodes for s in node.sensors if s in vertical and reads_gravity(s, node)]
        true = [one for one in upright if is_alike(abs(one), GRAVITY)]
        usual = [one for one in upright if is_alike(abs(one), float(np.median(np.abs(upright))))]
        if true:
            return cls(offsets, GRAVITY if 2 * sum(one > 0 for one in true) >= len(true) else -GRAVITY)
        return cls(offsets, float(np.median(usual)) if len(usual) > max(1, len(vertical) / 2) else None)

    @property
    def common_gain(self) -> float:
        """Of most sensors."""
        return abs(self.reading or GRAVITY) / GRAVITY

    @property
    def _horizontal_sizes(self) -> list[float]:
        return [abs(offset) for sensor, offset in self.offsets.items() if sensor.direction != "z"]

    def _of(self, node: Node) -> dict[str, float]:
        """In units of gravity, and positive upwards."""
        unit = self.reading or GRAVITY
        return {s.direction: self.offsets[s] / unit for s in node.sensors if s in self.offsets}

    def is_on_its_side(self, node: Node) -> bool:
        own = self._of(node)
        level = self._horizontal_sizes
        if not level or np.percentile(level, 50, method="lower") > 0.3 * abs(self.reading or GRAVITY):
            return False  # such offsets are the recorder's own
        return is_alike(float(np.linalg.norm(list(own.values()))), 1) and abs(own.get("z", 0)) < 0.6

    def is_upside_down(self, node: Node) -> bool:
        return self.reading is not None and self._of(node).get("z", 0) < -2 * _LOST

    def vertical_gain(self, node: Node, noise_ratio: float) -> float | None:
        """Against most sensors. None if it keeps no gravity, as a recorder of another make may not."""
        gain = abs(self._of(node).get("z", 0))
        if self.reading is None or not gain or (gain < _LOST and not 0.5 < gain / noise_ratio < 2):
            return None
        return gain

    def level_deg(self, sensor: Sensor, gain: float) -> float | None:
        """How far a horizontal channel points upwards. Its bias counts in, since nothing here can tell it apart."""
        if sensor.direction == "z" or sensor not in self.offsets:
            return None
        if self.reading is None and not _LEAST_OFFSET < np.median(self._horizontal_sizes) < GRAVITY * np.sin(
            np.radians(3)
        ):
            return None
        sine = self.offsets[sensor] / gain / (self.reading or GRAVITY)
        return float(np.degrees(np.arcsin(sine))) if abs(sine) < 1 else None


def is_alike(one: float, other: float, within: float = _ALIKE) -> bool:
    return abs(one - other) <= within * abs(other)
