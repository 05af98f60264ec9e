"""What a commissioning comes to, and each sensor's part in that."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

from hingewatch import Building
from hingewatch.ambient.results import Commissioning, SensorCheck
from hingewatch_edge.wire import is_seed_id

Outcome = Literal["sound", "faults", "partly", "too_still"]
_WORST_FIRST = ("faulty", "absent", "unproven", "good")


@dataclass(frozen=True)
class Unit:
    """The axes that share one housing, as far as a building file shows that."""

    floor: int
    axes: tuple[SensorCheck, ...]
    faults: tuple[str, ...]
    """The codes of the problems that name it."""

    @property
    def name(self) -> str:
        """Its SEED station, or else its channels."""
        names = [axis.channel for axis in self.axes]
        if len(names) > 1 and all(map(is_seed_id, names)):
            names = [name.rpartition(".")[0].strip(".") for name in names]
        return ", ".join(dict.fromkeys(names))

    @property
    def state(self) -> str:
        """A vertical axis has no sway to prove itself by."""
        states = {axis.state for axis in self.axes if (axis.direction, axis.state) != ("z", "unproven")}
        return "faulty" if self.faults else next((state for state in _WORST_FIRST if state in states), "unproven")


def units_of(result: Commissioning) -> list[Unit]:
    """Top first."""
    seen = Counter[tuple[int, str]]()
    together = dict[tuple[int, int], list[SensorCheck]]()
    for check in sorted(result.sensors, key=lambda check: (-check.floor, check.direction)):
        seen[check.floor, check.direction] += 1
        together.setdefault((check.floor, seen[check.floor, check.direction]), []).append(check)

    def faults(floor: int, axes: list[SensorCheck]) -> tuple[str, ...]:
        faulty = [axis.channel for axis in axes if axis.state == "faulty"]
        named = (one for one in result.problems if floor in one.floors and set(faulty) & set(one.channels))
        return tuple(dict.fromkeys(problem.code for problem in named))

    return [Unit(floor, tuple(axes), faults(floor, axes)) for (floor, _), axes in together.items()]


def floors_that_are(result: Commissioning, *states: str) -> set[int]:
    return {unit.floor for unit in units_of(result) if unit.state in states}


def outcome_of(building: Building, result: Commissioning) -> Outcome:
    """The base and the basements hardly move on a quiet day, so they cannot be asked to prove themselves."""
    if result.is_too_still:
        return "too_still"
    if result.problems or floors_that_are(result, "faulty", "absent"):
        return "faults"
    without_a_period = set(building.watched_directions) - {mode.direction for mode in result.modes if mode.mode == 1}
    is_partly = without_a_period or any(floor > building.ground_floor for floor in floors_that_are(result, "unproven"))
    return "partly" if is_partly else "sound"
