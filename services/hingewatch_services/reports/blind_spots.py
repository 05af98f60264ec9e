"""The directions and storeys of which a verdict says nothing, or less."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from hingewatch import Building
from hingewatch.basics.catalogue import runs
from hingewatch.building.schema import DIRECTIONS, Direction

Spot = tuple[int, str]
"""A sensor's floor and direction."""


@dataclass(frozen=True)
class Working:
    """Whether a server watches the building, and which of its sensors do not work."""

    is_watched: bool = True
    unfit: tuple[Spot, ...] = ()


ALL_WORKING = Working()


def blind_directions(building: Building, working: Working) -> list[Direction]:
    """Drift needs a sensor at the ground and one above it."""
    blind = []
    for direction in DIRECTIONS:
        floors = _floors(building, direction, working)
        has_both = len(floors) > 1 and min(floors) <= building.ground_floor
        if direction not in building.watched_directions or not has_both:
            blind.append(direction)
    return blind


def blind_storeys(building: Building, working: Working) -> set[int]:
    """Those above the highest working sensor of a direction that is watched."""
    blind = blind_directions(building, working)
    highest = [max(_floors(building, one, working)) for one in DIRECTIONS if one not in blind]
    return set(range(min(highest) + 1, len(building.storeys) + 1)) if highest else set()


def blind_spots(building: Building, working: Working, t: Callable[..., str]) -> list[str]:
    """The gravest first. Storeys that lie between two sensors are only less sure, and are worded so."""
    if not building.sensors:  # a simulation's building needs none
        return []
    by_the_file = blind_directions(building, ALL_WORKING)
    blind = blind_directions(building, working)
    said = [] if working.is_watched else [t("summary.blind_all")]
    for direction in blind:
        key = "summary.blind_direction" if direction in by_the_file else "summary.lost_direction"
        said.append(t(key, direction=direction))
    storeys = range(1, len(building.storeys) + 1)
    above = blind_storeys(building, working)
    lost = set[int]()
    between = set[int]()
    for direction in (one for one in DIRECTIONS if one not in blind):
        fitted = _floors(building, direction, ALL_WORKING)
        floors = _floors(building, direction, working)
        lost |= fitted - floors
        between |= {storey for storey in storeys if storey > building.ground_floor and {storey - 1, storey} - fitted}
    beside_lost = {storey for storey in storeys if {storey - 1, storey} & lost}
    if above:
        said.append(t("summary.blind_storeys", storeys=runs(above)))
    if beside_lost - above:
        said.append(t("summary.lost_floors", floors=runs(lost), storeys=runs(beside_lost)))
    if inferred := between - above - beside_lost:
        said.append(t("summary.inferred", storeys=runs(inferred)))
    return said


def _floors(building: Building, direction: Direction, working: Working) -> set[int]:
    """Those with a working sensor. A floor may have several."""
    spots = Counter[Spot]((sensor.floor, sensor.direction) for sensor in building.sensors) - Counter(working.unfit)
    return {floor for floor, own in spots if own == direction}
