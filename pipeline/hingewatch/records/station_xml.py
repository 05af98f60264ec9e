"""Calibrating counts by StationXML."""

import io
import warnings
from dataclasses import replace
from typing import Any

from hingewatch.basics.errors import HingewatchError
from hingewatch.records.record import Record
from hingewatch.records.traces import unit_and_quantity


def is_station_xml(head: str) -> bool:
    return "FDSNStationXML" in head


class Sensitivities:
    """The overall sensitivities in StationXML files. An accelerometer's response is flat, so no more is needed."""

    def __init__(self) -> None:
        self._channels: dict[str, list[Any]] = {}

    def add(self, content: bytes, file: str) -> None:
        import obspy

        if b"<!DOCTYPE" in content:
            raise HingewatchError(f"{file}: has a DOCTYPE, which StationXML never needs")
        try:
            with warnings.catch_warnings(action="ignore"):
                inventory = obspy.read_inventory(io.BytesIO(content), format="STATIONXML")
        except Exception as error:  # from lxml, or from ObsPy's own checks
            raise HingewatchError(f"{file}: not readable as StationXML: {error}") from error
        for network in inventory:
            for station in network:
                for channel in station:
                    name = f"{network.code}.{station.code}.{channel.location_code}.{channel.code}"
                    self._channels.setdefault(name, []).append(channel)

    def apply(self, record: Record) -> Record:
        for channel in self._channels.get(record.id, []) if record.unit is None else []:
            began, ended = channel.start_date, channel.end_date
            in_use = (not began or began.timestamp <= record.start) and (not ended or record.start < ended.timestamp)
            sensitivity = channel.response and channel.response.instrument_sensitivity
            if in_use and sensitivity and sensitivity.value:
                unit, quantity = unit_and_quantity(sensitivity.input_units or "")
                samples = record.samples / sensitivity.value if unit else record.samples
                return replace(record, samples=samples, unit=unit, quantity=quantity)
        return record
