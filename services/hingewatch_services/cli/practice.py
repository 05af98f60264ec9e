"""`hingewatch simulate --quiet`: records to practise commissioning on, with slips to find."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from hingewatch import Building, HingewatchError, load_building
from hingewatch.building.estimates import finishes_stiffening
from hingewatch.building.schema import Sensor, Storey
from hingewatch.engineering.simulator.instruments import MEMS, SERVO
from hingewatch.engineering.simulator.quiet import quiet_periods, quiet_records
from hingewatch_services.cli.common import print_json, writing
from hingewatch_services.reports.simulated import TRUTH, require_room, write_records

_OVER_THE_ESTIMATE = {"x": 1.5, "y": 1.15}
"""No real building has a sketch's stiffness, or the same in both directions."""


@dataclass(frozen=True)
class Slips:
    """As the flags have them. Floors are the file's."""

    turns: Sequence[str]
    swaps: Sequence[str]

    def made_in(self, building: Building) -> Building:
        """The building as it was really installed."""
        places = {sensor.floor: sensor.floor for sensor in building.sensors}
        turned = dict(_floor_and_number("--turn", text, building) for text in self.turns)
        for one, other in (_floor_and_number("--swap", text, building) for text in self.swaps):
            if other not in places or other == one:
                raise HingewatchError(f"--swap: expected two floors that have sensors, got {one} and {other:g}")
            places[one], places[int(other)] = places[int(other)], places[one]

        def installed(sensor: Sensor) -> Sensor:
            heading = sensor.heading_deg
            if sensor.floor in turned:
                heading = (heading or 0) + turned[sensor.floor]
            return sensor.model_copy(update={"floor": places[sensor.floor], "heading_deg": heading})

        return building.model_copy(update={"sensors": tuple(map(installed, building.sensors))})


def _floor_and_number(flag: str, text: str, building: Building) -> tuple[int, float]:
    if not (parts := re.fullmatch(r"(\d{1,3}):(-?\d{1,3}(?:\.\d+)?)", text)):
        raise HingewatchError(f"{flag}: expected a floor, a colon and a number, got {text!r}")
    if all(sensor.floor != int(parts[1]) for sensor in building.sensors):
        raise HingewatchError(f"{flag}: floor {parts[1]} has no sensor")
    return int(parts[1]), float(parts[2])


def _unlike_its_estimates(building: Building) -> Building:
    def as_built(storey: Storey) -> Storey:
        stiffer: dict[str, object] = {
            along: own.model_copy(update={"stiffness_kn_per_mm": own.stiffness_kn_per_mm * _OVER_THE_ESTIMATE[along]})
            for along in building.directions
            if (own := storey.lateral(along)) and f"{along}.stiffness_kn_per_mm" in storey.estimated
        }
        return storey.model_copy(update=stiffer)

    return building.model_copy(update={"storeys": tuple(map(as_built, building.storeys))})


def write_quiet_records(
    file: Path, folder: Path, minutes: float, sway_mm_s2: float, sensor: str, seed: int, slips: Slips, as_json: bool
) -> None:
    building = _unlike_its_estimates(load_building(file))
    require_room(building, folder)
    finishes = finishes_stiffening(building.structure)
    records = quiet_records(
        slips.made_in(building),
        minutes,
        roof_sway_mm_s2=sway_mm_s2,
        instrument=SERVO if sensor == "servo" else MEMS,
        seed=seed,
        stiffness_factor=finishes,
    )
    periods = {direction: quiet_periods(building, direction, finishes)[:3] for direction in building.directions}
    truth = {"minutes": minutes, "periods_s": periods, "turned": slips.turns, "swapped": slips.swaps}
    with writing(folder):
        written = write_records(records, folder)
        (folder / TRUTH).write_text(json.dumps(truth, indent=2) + "\n", encoding="utf-8")
    if as_json:
        print_json(truth)
        return
    print(f"Wrote {minutes:g} simulated quiet minutes of {len(records)} channels to {written}.")
    first_periods = " and ".join(f"{own[0]:.3f} s in {along}" for along, own in periods.items())
    print(f"The true first period is {first_periods}.")
