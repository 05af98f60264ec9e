"""The channel table that goes with WIN and WIN32 files: what each channel measures, and its size of a count."""

import re
from dataclasses import replace
from typing import NamedTuple

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.units import si_per, spell_unit
from hingewatch.records.formats.win import WIN, WIN32
from hingewatch.records.record import Record
from hingewatch.records.traces import unit_and_quantity

# The channel, two numbers, the station, the component, three numbers, the unit, and at least four numbers more.
_ROW = re.compile(r"\s*[0-9a-fA-F]{4}(\s+[-\d]+){2}\s+\S+\s+\S+(\s+[-+.\deE*]+){3}\s+[a-zA-Z*]\S*(\s+[-+.\deE*]+){4}")
_VOLTS_PER_UNIT, _UNIT, _GAIN_DB, _VOLTS_PER_COUNT = 7, 8, 11, 12


class _Sensor(NamedTuple):
    unit: str
    units_per_count: float | None


def is_channel_table(head: str) -> bool:
    rows = (line for line in head.splitlines() if line.strip() and not line.lstrip().startswith("#"))
    return bool(_ROW.match(next(rows, "")[:500]))


class ChannelTables:
    def __init__(self) -> None:
        self._sensors: dict[str, dict[_Sensor, str]] = {}

    def add(self, text: str, file: str) -> None:
        for line in text.splitlines():
            if _ROW.match(line[:500]):
                cells = line.split()
                sensor = _Sensor(cells[_UNIT], _units_per_count(cells))
                self._sensors.setdefault(f"...{cells[0].lower()}", {})[sensor] = file

    def apply(self, record: Record) -> Record:
        sensors = self._sensors.get(record.id)
        if not sensors or record.unit is not None or not record.layout.startswith((WIN, WIN32)):
            return record
        if len(sensors) > 1:
            files = " and ".join(dict.fromkeys(sensors.values()))
            raise HingewatchError(f"{files}: channel {record.id} has two calibrations; keep only the one of its time")
        (sensor,) = sensors
        unit, quantity = unit_and_quantity(sensor.unit)
        if not (unit and sensor.units_per_count):
            return replace(record, quantity=quantity)
        m_s2_a_count = sensor.units_per_count * si_per(spell_unit(unit))
        return replace(record, m_s2_a_count=m_s2_a_count, layout=f"{record.layout}; counts sized by the channel table")


def _units_per_count(cells: list[str]) -> float | None:
    """None where the table leaves a figure open, by a star or a zero."""
    try:
        gain = 10 ** (float(cells[_GAIN_DB]) / 20)
        return float(float(cells[_VOLTS_PER_COUNT]) / gain / float(cells[_VOLTS_PER_UNIT]))
    except (ValueError, ArithmeticError):
        return None
