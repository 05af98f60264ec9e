"""A building as it appears on the wire, where every channel is a SEED id and states no unit."""

from collections import Counter
from collections.abc import Sequence

from hingewatch import Building, HingewatchError
from hingewatch.assessment import require_sensors
from hingewatch.building.schema import Sensor
from hingewatch_edge.wire import is_seed_id

_COMPONENTS = {"x": "E", "y": "N", "z": "Z"}


def wire_sensors(building: Building) -> list[Sensor]:
    """A channel named after a file's column can only be replayed. It gets an id by its place, and travels in m/s²."""
    uses, seen = Counter(sensor.channel for sensor in building.sensors), Counter[tuple[int, str]]()
    sensors = []
    for sensor in building.sensors:
        changes: dict[str, object] = {"file": None}
        if not is_seed_id(sensor.channel) or uses[sensor.channel] > 1:
            place = sensor.floor, sensor.direction
            seen[place] += 1
            channel = f"XR.F{sensor.floor:02d}.{seen[place]:02d}.HN{_COMPONENTS[sensor.direction]}"
            changes |= {"channel": channel, "scale": 1.0, "unit": "m/s2"}
        sensors.append(sensor.model_copy(update=changes))
    return sensors


def live_building(building: Building) -> Building:
    """Checked for what watching needs."""
    require_sensors(building)
    if len({sensor.floor for sensor in building.sensors}) < 2:
        raise HingewatchError(f"{building.name}: sensors: expected them on two floors or more, to detect shaking")
    sensors = wire_sensors(building)
    for number, sensor in enumerate(sensors, 1):
        if sensor.unit is None:
            raise HingewatchError(
                f"{building.name}: sensors[{number}].unit: missing; expected it, since live data state no unit"
            )
    return building.model_copy(update={"sensors": tuple(sensors)})


def live_buildings(buildings: Sequence[Building]) -> list[Building]:
    if twice := [name for name, count in Counter(building.id.lower() for building in buildings).items() if count > 1]:
        raise HingewatchError(f"two buildings have the id {twice[0]!r}; give each its own `id`")
    return [live_building(building) for building in buildings]
