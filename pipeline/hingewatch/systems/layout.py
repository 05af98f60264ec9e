"""Which systems a building has, and in which storeys. docs/contributing.md has the steps for adding one."""

from collections.abc import Iterator

from hingewatch.building.schema import Building, Direction
from hingewatch.systems.basement import Basement, basement_storeys
from hingewatch.systems.braces import Braces
from hingewatch.systems.columns import Columns
from hingewatch.systems.concrete import ConcreteFrame, ConcreteStoreys
from hingewatch.systems.dampers import Dampers
from hingewatch.systems.interface import DriftLimits, System
from hingewatch.systems.isolators import Isolators
from hingewatch.systems.plain import PlainStoreys
from hingewatch.systems.steel.moment_frame import SteelFrame
from hingewatch.systems.steel.welds import BrittleWelds
from hingewatch.systems.walls import Walls

_BY_KIND: dict[tuple[str, str], tuple[type[System], ...]] = {
    ("steel", "moment-frame"): (Columns, SteelFrame),
    ("steel", "damped"): (Columns, SteelFrame, Dampers),
    ("steel", "braced"): (Braces,),
    ("rc", "moment-frame"): (Columns, ConcreteFrame),
    ("rc", "damped"): (Columns, ConcreteFrame, Dampers),
    ("rc", "wall"): (Walls,),
}
"""In the order in which an inspector should look at them."""
_OTHERWISE: dict[str, tuple[type[System], ...]] = {"steel": (PlainStoreys,), "rc": (ConcreteStoreys,)}


def systems_of(building: Building, direction: Direction) -> list[System]:
    """From the bottom up. Of each storey's systems, exactly one fits its drift."""
    kinds, count = _BY_KIND.get(_kind(building, direction), _OTHERWISE[building.structure]), len(building.storeys)
    if direction not in building.directions:  # an earlier file had it
        return [_OTHERWISE[building.structure][0](building, direction, range(count))]

    if Columns not in kinds and any(lateral.weak_columns for lateral in building.laterals(direction)):
        kinds = (Columns, *kinds)  # an open storey under walls or braces, say
    found: list[System] = []
    basements = basement_storeys(building, direction)
    layers = [at for at, storey in enumerate(building.storeys) if storey.isolator_limit_mm]
    framed = [at for at in range(count) if at not in basements + layers]
    found += [Basement(building, direction, storeys) for storeys in _runs(basements)]
    found += [Isolators(building, direction, range(at, at + 1)) for at in layers]
    for storeys in _runs(framed):
        found += [kind(building, direction, storeys) for kind in kinds]
    if building.structure == "steel":
        brittle = [at for at in framed if building.beams_of(building.storeys[at]).connection == "brittle"]
        found += [BrittleWelds(building, direction, storeys) for storeys in _runs(brittle)]
    return sorted(found, key=lambda one: one.storeys.start)


def watched_systems(building: Building) -> list[System]:
    directions = building.watched_directions or building.directions
    return [system for direction in directions for system in systems_of(building, direction)]


def systems_at(building: Building, number: int, direction: Direction) -> list[System]:
    return [system for system in systems_of(building, direction) if number in system.numbers]


def drift_limits(building: Building, number: int, direction: Direction) -> DriftLimits:
    """The strictest of the storey's systems'."""
    yellows, reds = zip(*(s.drift_limits(number) for s in systems_at(building, number, direction)), strict=True)
    return DriftLimits(min(yellows), min(reds))


def weak_storeys(building: Building, direction: Direction) -> list[int]:
    """The numbers of those whose columns, by the file, yield in place of their beams."""
    columns = (system for system in systems_of(building, direction) if isinstance(system, Columns))
    return [number for system in columns for number in system.weak_by_file]


def has_its_own_system(building: Building, direction: Direction) -> bool:
    return _kind(building, direction) in _BY_KIND


def _kind(building: Building, direction: Direction) -> tuple[str, str]:
    """What stands on bearings is a moment frame, unless the file names another system."""
    system = building.system_in(direction)
    return building.structure, "moment-frame" if system == "isolated" and building.is_framed(direction) else system


def _runs(places: list[int]) -> Iterator[range]:
    """
    >>> list(_runs([0, 1, 3]))
    [range(0, 2), range(3, 4)]
    """
    starts = [at for at in places if at - 1 not in places]
    ends = [at + 1 for at in places if at + 1 not in places]
    return map(range, starts, ends)
