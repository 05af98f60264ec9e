"""One direction's motion, with the sensors' mounting and the foundation's turning set apart."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction
from hingewatch.motion.channels import Knock, Recording
from hingewatch.motion.floors import CrossAxes, Line, lines_of
from hingewatch.motion.foundation import Foundation, foundation_of
from hingewatch.motion.mounting import Mounting, mounting_of, remounted


@dataclass(frozen=True, eq=False)
class Motion:
    lines: list[Line]
    """The plan's centre first."""
    foundation: Foundation
    mounting: Mounting
    cross_axes: Array
    """[axis, measured floor, sample] at the fits' rate."""
    knocks: list[tuple[int, Knock]]
    """With their floors."""

    @classmethod
    def of(cls, building: Building, direction: Direction, frame: Frame, recording: Recording) -> Self:
        foundation, cross = foundation_of(frame, direction, recording), CrossAxes.of(frame, direction, recording)
        mounting = mounting_of(frame, direction, recording, cross, foundation.turning)
        true = remounted(recording, direction, cross, mounting)
        knocks = [(channel.sensor.floor, knock) for channel in true.channels for knock in channel.knocks]
        return cls(lines_of(building, direction, frame, true), foundation, mounting, cross.coarse, knocks)

    @property
    def axes_seen(self) -> list[bool]:
        """Whether the other horizontal axis, and the vertical, were recorded."""
        return [bool(axis.any()) for axis in self.cross_axes]

    @property
    def unseen_leak(self) -> Array:
        """By span, the share of the floors' motion that leaks in from a horizontal axis that was not recorded."""
        return np.zeros_like(self.mounting.unseen_leak) if self.axes_seen[0] else self.mounting.unseen_leak
