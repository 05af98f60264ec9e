"""Basements: stiff boxes of walls under the frame. The beams on top of them cannot turn, and so carry no fatigue."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from hingewatch.basics.catalogue import runs
from hingewatch.basics.findings import Finding, finding
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction
from hingewatch.response.storeys import Response
from hingewatch.systems.interface import Demand
from hingewatch.systems.plain import PlainStoreys
from hingewatch.systems.state import StoreyCondition
from hingewatch.systems.yielding import ALL_BUT_YIELDED

_STIFFER = 3.0
"""Designers give a frame's storeys much the same drift. One with so many times less than those above has walls."""
_LEAST_YIELD_DRIFT = 1 / 1000
"""No wall's bars yield below this, and so small a drift may be the sensors' error or the soil's give."""


def basement_storeys(building: Building, direction: Direction) -> list[int]:
    """Counted from 0: those that the file marks, and in a steel building those that their stiffness shows."""
    frame, top = Frame.of(building, direction), -1
    standing = [at for at in range(frame.storeys) if at not in frame.layers]
    design_drift = (frame.ai_shear / frame.stiffness / frame.height)[standing]
    for count, at in enumerate(standing, 1):
        said = building.storeys[at].basement
        if said is False:
            break
        above = design_drift[count : count + 2]
        is_box = len(above) and _STIFFER * design_drift[:count].max() <= above.min()
        if said or (is_box and building.structure == "steel"):
            top = at
    return [at for at in standing if at <= top]


class Basement(PlainStoreys):
    def measure(self, response: Response, demands: list[Demand]) -> list[Demand]:
        most = np.where(response.peak < _LEAST_YIELD_DRIFT * response.frame.height, ALL_BUT_YIELDED, np.inf)
        return [
            replace(own, demand=min(own.demand, cap), demand_high=min(own.demand_high, cap), over_file=1.0)
            for own, cap in zip(super().measure(response, demands), most, strict=True)
        ]

    def warnings(self, demands: Sequence[Demand] | None) -> Iterator[Finding]:
        if not self.building.storeys[self.storeys[-1]].basement:
            yield finding("taken_as_basement", storeys=runs(self.numbers), direction=self.direction)

    def to_inspect(self, state: StoreyCondition) -> Iterable[str]:
        return ["look_basement"]

    def method(self) -> Iterable[str]:
        return ["method_basement"]
