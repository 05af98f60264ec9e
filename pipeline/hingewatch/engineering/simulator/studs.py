"""Stud columns: slender, strong columns from the middle of one beam to the middle of the next (p-delta, chapter 5).

They are sized between rigid beams, to cancel gravity's softening up to a drift of 1/50. Real beams bend, and further
drift makes the studs yield, so in a frame they only lessen it.
"""

from dataclasses import dataclass, replace
from typing import Self

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction
from hingewatch.building.steel import shape_of
from hingewatch.engineering.simulator.devices import Yielding
from hingewatch.engineering.simulator.fishbone import Fishbone
from hingewatch.engineering.simulator.plane_frame import Bars
from hingewatch.engineering.simulator.structure import Structure

_ELASTIC_UP_TO = 1 / 50
_SHEAR_SHARE = 0.15
"""Of its flexibility in bending, what shear adds in a slender H-section."""
_BEAM_ENDS = 6
"""On one floor of a usual frame of three bays, which has one stud."""


@dataclass(frozen=True, eq=False)
class Studs:
    """By storey, summed over its frames, in SI."""

    clear_height: Array
    bending: Array
    plastic_moment: Array

    @classmethod
    def sized(cls, building: Building, direction: Direction, beam_depth_m: float | None = None) -> Self:
        """Equations 5.3 and 5.5.

        The beams' depth is that of the file's members, else the one given, else a twelfth of their span, else nothing.
        """
        frame, depths = Frame.of(building, direction), []
        for number, storey in enumerate(building.storeys, 1):
            depth = beam_depth_m if beam_depth_m is not None else (building.beams_of(storey).span_m or 0) / 12
            if members := getattr(storey.members, direction):
                depth = max(shape_of(name).depth for name in members.beams)
            depths.append(0.0 if storey.isolator_limit_mm else depth)
            if depths[-1] >= storey.height_m:
                raise HingewatchError(f"the beams of storey {number} are as deep as it is high; give --beam-depth")
        clear = frame.height - depths
        return cls(clear, frame.weight * clear**3 / (12 * frame.height), frame.weight * clear * _ELASTIC_UP_TO / 2)

    def part(self, storeys: list[int]) -> Self:
        return replace(self, **{name: values[storeys] for name, values in vars(self).items()})

    def as_bars(self) -> Bars:
        length, bending = self.clear_height[:, None], self.bending[:, None]
        shearing = 12 * bending / length**2 / _SHEAR_SHARE
        return Bars(length, 0 * length, bending, shearing, 0 * length, self.plastic_moment[:, None])

    def beside(self, structure: Structure) -> Structure:
        """For a frame without members: a spring across each storey, of the stud in series with its two beams.

        A beam whose ends have yielded resists at its middle by 12·EI/L, twice what each end did. Two studs share that.
        """
        frame, clear = structure.frame, self.clear_height
        beams = Fishbone.like(frame).spring_stiffness[1:] / _BEAM_ENDS
        flexibility = (1 + _SHEAR_SHARE) * clear**3 / (12 * self.bending) + frame.height**2 / (2 * beams)
        return structure.with_devices(Yielding(1 / flexibility, 2 * self.plastic_moment / clear))
