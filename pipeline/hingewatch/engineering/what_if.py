"""What a recorded earthquake would do if it came again."""

from collections.abc import Iterable, Mapping

import numpy as np

from hingewatch.assessment import Context, as_recorded, assess_with
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.findings import finding
from hingewatch.building.schema import Building, Direction, Sensor
from hingewatch.engineering.simulation import simulate
from hingewatch.motion.channels import Recording
from hingewatch.records.record import Record
from hingewatch.verdict.assessed import Assessment
from hingewatch.verdict.condition import Condition


def what_if_again(building: Building, records: Iterable[Record], prior: Condition, scale: float = 1.0) -> Assessment:
    """For the ground motion that the building's own records hold. A sketch gets the stiffness that they show."""
    building, recording = as_recorded(building, records)
    return what_if(building, _base_motions(building, recording), prior, scale)


def _base_motions(building: Building, recording: Recording) -> dict[Direction, Record]:
    motions = {}
    for direction in building.watched_directions:
        base = [one.samples for one in recording.channels if (one.sensor.floor, one.sensor.direction) == (0, direction)]
        if not base:
            raise HingewatchError(f"the ground's motion in {direction} was not recorded")
        motions[direction] = Record(direction, recording.start, recording.rate_hz, np.mean(base, axis=0), "m/s2")
    return motions


def what_if(
    building: Building, motions: Mapping[Direction, Record], prior: Condition, scale: float = 1.0
) -> Assessment:
    """The assessment that the monitor would give, with a good sensor on every floor, if that motion came now."""
    floors = range(len(building.storeys) + 1)
    sensors = tuple(Sensor(floor=f, direction=d, channel=f"{f}{d}", unit="m/s2") for d in motions for f in floors)
    instrumented = building.model_copy(update={"sensors": sensors})
    simulation = simulate(instrumented, motions, scale=scale, prior=prior)
    known = simulation.assumptions
    if simulation.truth.collapsed:
        known = (finding("collapsed", "red"), *known)
    return assess_with(instrumented, simulation.records(), prior, Context(known, is_simulated=True))
