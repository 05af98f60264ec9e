"""From whatever a program hands over to ground motions, each one unbroken channel."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from hingewatch.basics.arguments import check, unfit
from hingewatch.basics.errors import HingewatchError
from hingewatch.building.schema import Building, Direction
from hingewatch.records.bare_samples import is_array
from hingewatch.records.given import Told, as_records, is_collection, is_single
from hingewatch.records.record import Record

_EXPECTED = "a path, a record, an ObsPy Trace, a pandas Series, or a row of samples"


def as_motion(given: Any, told: Told, name: str = "motion") -> Record:
    if not (is_single(given) or is_collection(given)):
        raise unfit(name, _EXPECTED, given)
    records = as_records({name: given} if is_array(given) else given, told)
    records = [record for record in records if record.quantity == "acceleration"]
    if len(records) != 1:
        held = ", ".join(dict.fromkeys(record.id for record in records)) or "nothing"
        raise HingewatchError(f"{name}: expected one unbroken channel, got {held}; choose one record from read()")
    if records[0].unit is None:
        raise HingewatchError(f"{records[0].file or name}: {records[0].id} states no unit; give it with --unit")
    return records[0]


def as_motions(given: Any, told: Told) -> list[Record]:
    """One motion, or a list of them."""
    is_one_row = isinstance(given, list | tuple) and is_array(given) and isinstance(given[0], Real)
    if is_single(given) or isinstance(given, np.ndarray) or is_one_row or not is_collection(given):
        return [as_motion(given, told)]
    if not (motions := [as_motion(one, told, f"motion {number}") for number, one in enumerate(given, 1)]):
        raise unfit("motions", "at least one ground motion", given)
    return motions


def by_direction(given: Any, building: Building, told: Told) -> dict[Direction, Record]:
    """A motion alone will do for a building that has one direction."""
    if isinstance(given, Mapping):
        for direction in given:
            check("motions' keys", direction, Direction)
        return {direction: as_motion(one, told, f"motion in {direction}") for direction, one in given.items()}
    motion = as_motion(given, told)
    if len(building.directions) != 1:
        raise HingewatchError("motions: say which way the ground moves, as {'x': motion} or {'x': one, 'y': other}")
    return {building.directions[0]: motion}
