"""Whether the working sensors, and the time that they cover, can support a verdict."""

from collections.abc import Iterable, Iterator

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.catalogue import runs
from hingewatch.basics.findings import Finding, finding
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building, Direction
from hingewatch.motion.channels import Recording
from hingewatch.motion.floors import Line
from hingewatch.motion.signals import blocks

_LEAST_SAMPLES_A_PERIOD = 6
_NEGLIGIBLE_M_S2 = 0.01
"""Root mean square. People barely feel it, and cheap sensors' noise stays below it."""
_DIED_AWAY = 0.5
_MOST_FLOORS_LOST = 1 / 3
_MOST_MASS_UNSEEN = 0.4


def obstacle(direction: Direction, frame: Frame, recording: Recording, floors: set[int]) -> Finding | None:
    """What keeps a direction from being assessed at all."""
    if len(floors) < 2:
        return finding("too_few_floors", "unknown", direction=direction)
    if recording.rate_hz < (least := max(5.0, _LEAST_SAMPLES_A_PERIOD / frame.weak_period)):
        return finding("too_slow", "unknown", rate=recording.rate_hz, least=least)
    if (seconds := recording.length / recording.rate_hz) < (least := max(3.0, 2 * frame.period)):
        return finding("too_short", "unknown", seconds=seconds, least=least)
    return None


def floor_findings(building: Building, direction: Direction, floors: set[int]) -> Iterator[Finding]:
    fitted = {sensor.floor for sensor in building.sensors if sensor.direction == direction}
    lost = fitted - floors
    if 0 not in floors:
        yield finding("too_few_floors", "unknown", direction=direction)
    elif max(fitted) in lost or len(lost) > _MOST_FLOORS_LOST * len(fitted):
        yield finding("floors_lost", "unknown", direction=direction, floors=runs(lost))
    if is_shear_guessed(Frame.of(building, direction), floors):
        yield finding("shear_guessed", "unknown", direction=direction)
    if without := set(range(len(building.storeys) + 1)) - floors:
        yield finding("inferred", direction=direction, floors=runs(without))


def is_shear_guessed(frame: Frame, floors: Iterable[int]) -> bool:
    return bool(frame.mass[max(floors) :].sum() > _MOST_MASS_UNSEEN * frame.mass.sum())


def time_findings(direction: Direction, frame: Frame, line: Line) -> Iterator[Finding]:
    """The record must begin before the strong shaking, and end when ground and building are both calming."""
    ground_and_top = line.acceleration[[line.measured_floors[0], line.measured_floors[-1]]]

    def is_strong_at_start(acceleration: Array, seconds: float) -> bool:
        level = blocks(acceleration, round(seconds * line.rate_hz)).std(axis=-1)
        return bool((level[:, 0] > np.maximum(_DIED_AWAY * level.max(axis=1), _NEGLIGIBLE_M_S2)).any())

    if is_strong_at_start(ground_and_top, 1.0):
        yield finding("began_shaking", "unknown", direction=direction)
    if is_strong_at_start(ground_and_top[:, ::-1], max(2.0, frame.period)):
        yield finding("still_shaking", "unknown", direction=direction)
