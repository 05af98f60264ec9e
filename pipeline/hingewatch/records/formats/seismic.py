"""What ObsPy reads: its waveform formats, its streams, and StationXML."""

import io
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.units import quantity_of, spell_unit
from hingewatch.records.record import Record

# PICKLE would run code from the file. The others open further files that the first one names.
_NEVER = {"PICKLE", "CSS", "NNSA_KB_CORE", "Q"}
_CALIBRATED_TO_M_S2 = {"KINEMETRICS_EVT", "KNET"}
_SAC_QUANTITIES = {6: "displacement", 7: "velocity"}


class Trace(Protocol):
    """What is used of an `obspy.Trace`."""

    @property
    def id(self) -> str: ...

    data: Any
    stats: Any


def from_trace(trace: Trace, file: str = "", number: int | None = None) -> Record:
    if not hasattr(trace, "stats"):
        raise HingewatchError(f"expected records from hingewatch.read() or an ObsPy Stream, got {type(trace).__name__}")
    stats, unit = trace.stats, None
    # A merged stream masks its gaps.
    samples = np.ma.filled(trace.data.astype(float), np.nan) if np.ma.isMaskedArray(trace.data) else trace.data
    if stats.get("_format") in _CALIBRATED_TO_M_S2:
        samples, unit = samples * float(stats.calib), "m/s2"
    quantity = _SAC_QUANTITIES.get(stats.get("sac", {}).get("idep"), "acceleration")
    if stated := stats.get("ascii", {}).get("unit"):
        unit, quantity = unit_and_quantity(stated)
    return Record(
        trace.id, stats.starttime.timestamp, float(stats.sampling_rate), samples, unit, file, number, quantity
    )


def unit_and_quantity(stated: str) -> tuple[str | None, str]:
    quantity = quantity_of(spell_unit(stated))
    return stated if quantity == "acceleration" else None, "acceleration" if quantity in (None, "raw") else quantity


def read_with_obspy(content: bytes, file: str) -> list[Record] | None:
    """None if ObsPy knows no such format."""
    from obspy.core.util.base import ENTRY_POINTS

    # Some of its readers want a file name. This one has no wildcards, and no neighbours.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        (path := Path(folder) / "record").write_bytes(content)
        for name, plugin in ENTRY_POINTS["waveform"].items():
            if name not in _NEVER and _recognises(name, plugin, path):
                try:
                    stream = _plugin_function(name, plugin, "readFormat")(str(path))
                except Exception as error:  # its readers raise whatever their parsing runs into
                    problem = str(error).replace(str(path), file) or type(error).__name__
                    raise HingewatchError(f"{file}: not readable as {name}: {problem}") from error
                return _records(stream, name, file)
    return None


def _records(stream: Any, format_name: str, file: str) -> list[Record]:
    records = []
    for number, trace in enumerate(stream, 1):
        if len(trace.data) < trace.stats.npts:
            raise HingewatchError(
                f"{file}: {trace.id} has {len(trace.data)} samples; its header says {trace.stats.npts}"
            )
        trace.stats._format = format_name
        if trace.data.dtype.kind in "iuf":
            records.append(from_trace(trace, file, number))
    return records


def _plugin_function(name: str, plugin: Any, function: str) -> Any:
    from obspy.core.util.misc import buffered_load_entry_point

    return buffered_load_entry_point(plugin.dist.name, f"obspy.plugin.waveform.{name}", function)


def _recognises(name: str, plugin: Any, path: Path) -> bool:
    try:
        return bool(_plugin_function(name, plugin, "isFormat")(str(path)))
    except Exception:  # a test that trips over the bytes has not recognised them
        return False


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
