"""Finding each sensor's records among all that were read."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import PurePath

import numpy as np

from hingewatch.basics.column_headings import Heading
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.listing import listed
from hingewatch.basics.tables.keys import plain_label
from hingewatch.building.schema import Building, Sensor
from hingewatch.motion.scaling import reconciled
from hingewatch.records.calibration import with_note
from hingewatch.records.record import Record


def records_by_sensor(
    building: Building, records: Sequence[Record], *, is_handed_over: bool = True
) -> dict[Sensor, list[Record]]:
    """Each sensor that has records, with them in time order. Channels that the building does not use are left out.

    Records that come straight from the sensors were not handed over, and are surely counts.
    """
    in_files = {sensor: _in_its_file(sensor, records) for sensor in building.sensors}
    named = {sensor: _by_name(sensor.channel, own) for sensor, own in in_files.items()}
    chosen = _with_numbers(named, in_files)
    found = {sensor: _checked(sensor, own) for sensor, own in chosen.items() if own}
    if not found:
        wanted = listed([sensor.label for sensor in building.sensors], 6)
        held = listed(list(dict.fromkeys(record.id for record in records)), 6) or "nothing"
        raise HingewatchError(f"none of the building's channels ({wanted}) is in the records, which hold {held}")
    return reconciled(found, is_handed_over=is_handed_over)


def _in_its_file(sensor: Sensor, records: Sequence[Record]) -> list[Record]:
    pattern = (sensor.file or "*").lower()
    files = {f for f in {r.file for r in records} if PurePath(f.lower()).match(pattern) or f.lower().endswith(pattern)}
    return [record for record in records if len(record.samples) and (not sensor.file or record.file in files)]


def _plain(name: str) -> str:
    """A column's name with or without its unit, in any letter case."""
    return plain_label(Heading.of(name).name)


def _by_name(name: str, records: list[Record]) -> list[Record]:
    if own := [record for record in records if record.id == name]:
        return own
    wanted, plain = _plain(name), {id_: _plain(id_) for id_ in {record.id for record in records}}
    if own := [record for record in records if plain[record.id] == wanted]:
        return own
    own = [record for record in records if wanted in map(_plain, record.other_names)]
    rivals = [r.id for r in records if r not in own and any(_plain(n).endswith(f" {wanted}") for n in r.other_names)]
    if own and rivals:  # several sheets have that heading
        note = f"Channel {name} is taken to be {own[0].id}, and not {listed(rivals, 3)}."
        return [with_note(record, note) for record in own]
    return own


def _with_numbers(
    named: dict[Sensor, list[Record]], in_files: dict[Sensor, list[Record]]
) -> dict[Sensor, list[Record]]:
    """A number is a channel's place in its file, unless the channels are headed by numbers and all those are found."""
    placed = {
        sensor: [record for record in records if record.number == int(sensor.channel)]
        for sensor, records in in_files.items()
        if sensor.channel.isdecimal()
    }
    if not any(named[sensor] and named[sensor] != own for sensor, own in placed.items()):
        return named | placed
    if not all(placed.values()):  # one heading must not be taken for another's place
        return named | {s: own for s, own in placed.items() if not named[s] and own and not own[0].id.isdecimal()}
    if not all(named[sensor] for sensor in placed):
        return named | placed
    note = "The sensors' channel numbers are taken as its headings, and not as the places of its columns."
    return named | {sensor: [with_note(record, note) for record in named[sensor]] for sensor in placed}


def _checked(sensor: Sensor, records: list[Record]) -> list[Record]:
    own = sorted(records, key=lambda record: record.start)
    if other := next((record for record in own if record.quantity != "acceleration"), None):
        raise HingewatchError(
            f"{other.file or 'the records'}: {other.id} is {other.quantity}, and acceleration is needed"
        )
    for earlier, later in pairwise(own):
        rivals = earlier.file != later.file and later.start < (earlier.start + earlier.end) / 2
        if earlier.id != later.id or (rivals and not np.array_equal(earlier.samples, later.samples)):
            raise HingewatchError(
                f"channel {sensor.channel} is in both {earlier.file} and {later.file};"
                " say which with this sensor's `file` in the building file"
            )
    return own
