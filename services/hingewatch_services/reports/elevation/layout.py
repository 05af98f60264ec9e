"""Where each part of the drawing goes, in pixels from its top left."""

from dataclasses import dataclass
from itertools import accumulate
from statistics import median
from typing import Self

from hingewatch import Building
from hingewatch.building.storey_names import storeys_below_ground

WIDTH = 330
ROOM = 26
"""Beside the building, for it to lean or sway into."""
MOAT = 18
WORDS_WIDTH = 72
MOST_NAME_WIDTH = 84
_SKY, _SOIL = 40, 18
_LOWEST, _HIGHEST, _LOWEST_LAYER = 11.5, 52.0, 18.0
"""A storey is drawn high enough for its name, and an isolation layer for its bearings."""
_USUAL_HEIGHT, _MOST_HEIGHT = 330, 700
_NARROWEST_BAY = 22


@dataclass(frozen=True)
class Layout:
    left: float
    width: float
    floors: tuple[float, ...]
    """The base first."""
    ground_floor: int
    px_per_m: float
    pitch: float
    """The height of a usual storey."""

    @classmethod
    def of(cls, building: Building, name_width: float) -> Self:
        storeys = building.storeys
        usual_m = median([one.height_m for one in storeys if not one.isolator_limit_mm] or [storeys[0].height_m])
        pitch = min(_HIGHEST, max(_LOWEST, _USUAL_HEIGHT / (len(storeys) + 1)))
        scale = min(pitch / usual_m, _MOST_HEIGHT / sum(one.height_m for one in storeys))
        heights = [max(scale * one.height_m, _LOWEST_LAYER if one.isolator_limit_mm else _LOWEST) for one in storeys]
        floors = tuple(accumulate(reversed(heights), initial=float(_SKY)))[::-1]

        ground = storeys_below_ground(storeys)
        if ground < len(storeys) and storeys[ground].isolator_limit_mm:
            ground += 1  # bearings under the entrance stand in a pit
        left = max(name_width + 12, 34) + ROOM
        free = WIDTH - WORDS_WIDTH - ROOM - left
        width = min(free, 110 + 2.5 * pitch)  # a tower is slender
        return cls(left + (free - width) / 2, width, floors, ground, scale, pitch)

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def ground(self) -> float:
        return self.floors[self.ground_floor]

    @property
    def bottom(self) -> float:
        return self.floors[0] + _SOIL

    @property
    def bays(self) -> int:
        """An odd number, so that the entrance is in the middle."""
        return 5 if self.width >= 5 * max(_NARROWEST_BAY, 0.6 * self.pitch) else 3

    def height(self, storey: int) -> float:
        return self.floors[storey - 1] - self.floors[storey]
