"""What StationXML says that counts are worth."""

import io
import math
import warnings
from dataclasses import replace
from typing import Any

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.units import si_per, spell_unit
from hingewatch.records.calibration import with_note
from hingewatch.records.counts import are_whole
from hingewatch.records.record import Record
from hingewatch.records.traces import unit_and_quantity

_SAME_SENSITIVITY = 0.01
_MOST_VOLTS = 100
"""For each m/s². A figure above this is of counts, whatever it is labelled."""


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
        """With what one of its counts is worth, for `calibrated` to use; or with a note on why that is not known."""
        if record.unit or record.m_s2_a_count or not self._channels:
            return record
        epochs = self._channels.get(record.id)
        if not epochs:
            return _unused(record, "does not list this channel")
        in_use = [epoch for epoch in epochs if _covers(epoch, record.start)]
        if not in_use:
            return _unused(record, "lists this channel only for other dates")
        responses = [epoch.response.instrument_sensitivity for epoch in in_use if epoch.response]
        given = [one for one in responses if one and one.value and math.isfinite(one.value)]
        if not given:
            return _unused(record, "gives this channel no sensitivity")
        if not all(math.isclose(one.value, given[0].value, rel_tol=_SAME_SENSITIVITY) for one in given):
            return _unused(record, "gives this channel different sensitivities for one date")
        return _with_sensitivity(record, given[0])


def _covers(epoch: Any, time: float) -> bool:
    began, ended = epoch.start_date, epoch.end_date
    return (not began or began.timestamp <= time) and (not ended or time < ended.timestamp)


def _with_sensitivity(record: Record, sensitivity: Any) -> Record:
    unit, quantity = unit_and_quantity(sensitivity.input_units or "")
    if quantity != "acceleration":
        return replace(record, quantity=quantity)
    if not unit:
        return _unused(record, "does not give this channel's sensitivity to acceleration")
    if sensitivity.value == 1:  # it only names the unit of calibrated samples
        return replace(record, samples=record.samples * si_per(spell_unit(unit)), unit="m/s2")
    is_in_volts = spell_unit(sensitivity.output_units or "") == "v" and sensitivity.value < _MOST_VOLTS
    if is_in_volts and are_whole(record.samples):
        return _unused(record, "gives this channel's sensitivity in volts, without the digitiser's")
    return replace(record, m_s2_a_count=si_per(spell_unit(unit)) / sensitivity.value)


def _unused(record: Record, why: str) -> Record:
    return with_note(record, f"The StationXML {why}, so it does not calibrate it.")
