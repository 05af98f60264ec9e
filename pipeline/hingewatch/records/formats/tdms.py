"""National Instruments' TDMS, through npTDMS."""

import io
import struct
from collections import Counter, defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.listing import listed
from hingewatch.basics.seconds import LABVIEW_EPOCH_S
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.units import seconds_per
from hingewatch.records.formats.lab_signals import Signal, records_of
from hingewatch.records.formats.variables import Variables, Workspace
from hingewatch.records.pieces import Piece, joined
from hingewatch.records.record import Record

_MARK = b"TDSm"
_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 0x40
_NEVER_CLOSED = 2**64 - 1
_TIMING = "wf_start_time", "wf_start_offset", "wf_increment"
_UNSET_STEP = 1.0
_EPOCH = np.datetime64(0, "s")
_A_YEAR_S = 365 * 86400

_Timings = dict[int, dict[str, Any]]
"""A channel's timing, by the first sample that it was stated for."""


def is_tdms(content: bytes) -> bool:
    return content.startswith(_MARK)


def read_tdms(content: bytes, file: str, options: TableOptions) -> list[Record]:
    from nptdms import TdmsFile

    is_closed = _check_segments(content, file)
    timings = _timings(content)
    tdms = TdmsFile.read(io.BytesIO(content))
    if is_closed and tdms.file_status.channel_statuses:
        raise HingewatchError(f"{file}: its last segment holds other amounts of data than it says")
    found: list[tuple[str, Signal]] = []
    remarks, left_out = [], []
    for group in tdms.groups():
        untimed = _properties_as_variables(tdms.properties | group.properties)
        for channel in filter(len, group.channels()):
            values, properties = _values(channel, file), channel.properties
            if values is None or not _is_over_time(properties):
                left_out.append(channel.name)
            elif _states_its_step(properties):
                found.append((group.name, Signal(channel.name, _unit(channel), _runs(values, timings[channel.path]))))
                remarks.append("time from the waveforms' properties")
            else:
                untimed |= {(channel.name,): values, (f"{channel.name} unit",): [_unit(channel)]}
        workspace = Workspace(untimed, file, options)
        found += [(group.name, signal) for signal in workspace.signals()]
        remarks += workspace.remarks
        left_out += workspace.left_out
    if left_out and not found:
        raise HingewatchError(f"{file}: no channel has a time or a rate ({listed(left_out)}); give --rate")

    notes = () if is_closed else ("The program that wrote this file never closed it, so its end may be missing.",)
    uses = Counter(signal.name for _, signal in found)
    signals = [
        signal._replace(name=signal.name if uses[signal.name] == 1 else f"{group}/{signal.name}", notes=notes)
        for group, signal in found
    ]
    return records_of(signals, file, remarks, left_out)


def _check_segments(content: bytes, file: str) -> bool:
    """Whether the file was closed. A torn one is refused, where npTDMS would read what is left."""
    at = 0
    while at < len(content):
        if not content.startswith(_MARK, at) or at + _LEAD_IN_BYTES > len(content):
            raise HingewatchError(f"{file}, byte {at:,}: expected a segment; the file is cut short or damaged")
        (size,) = struct.unpack_from(">Q" if content[at + 4] & _BIG_ENDIAN else "<Q", content, at + 12)
        if size == _NEVER_CLOSED:
            return False
        if at + _LEAD_IN_BYTES + size > len(content):
            raise HingewatchError(f"{file}, byte {at:,}: the file ends inside this segment")
        at += _LEAD_IN_BYTES + size
    return True


def _timings(content: bytes) -> dict[str, _Timings]:
    """npTDMS keeps only a property's last value. That would join a pause, and move the start to after it."""
    from nptdms.reader import TdmsReader

    timings: dict[str, _Timings] = defaultdict(dict)
    counts: dict[str, int] = {}

    class Watching(TdmsReader):  # type: ignore[misc]
        def _update_object_properties(self, stated: Any, *others: Any) -> None:
            super()._update_object_properties(stated, *others)
            for path, properties in (stated or {}).items():
                if any(name in _TIMING for name, _ in properties):
                    timings[path][counts.get(path, 0)] = dict(self.object_metadata[path].properties)
            counts.update({path: known.num_values for path, known in self.object_metadata.items()})

    Watching(io.BytesIO(content)).read_metadata()
    return timings


def _runs(values: NDArray[Any], timings: _Timings) -> list[Piece]:
    stated = [(first, timing) for first, timing in timings.items() if "wf_increment" in timing]
    # The first statement is of the whole channel, even if it came after some samples.
    (_, earliest), *later = stated
    stated = [(0, earliest), *((first, timing) for first, timing in later if first < len(values))]
    stops = [*(first for first, _ in stated[1:]), len(values)]
    pieces: list[Piece] = []
    last_start = None
    for (first, timing), stop in zip(stated, stops, strict=True):
        seconds = seconds_per(str(timing.get("wf_xunit_string", "s")))
        start = _seconds_of(timing.get("wf_start_time")) + seconds * float(timing.get("wf_start_offset", 0))
        own_start = pieces[-1].start + pieces[-1].duration_s if start == last_start else start
        pieces.append(Piece(own_start, round(1 / (seconds * float(timing["wf_increment"])), 9), values[first:stop]))
        last_start = start
    return joined(pieces)


def _seconds_of(stamp: Any) -> float:
    """A signal with no date counts its time from near 1904."""
    if not hasattr(stamp, "second_fractions"):
        return 0.0
    since_1904 = int(stamp.seconds) + int(stamp.second_fractions) / 2**64
    return since_1904 if abs(since_1904) < _A_YEAR_S else since_1904 + LABVIEW_EPOCH_S


def _values(channel: Any, file: str) -> NDArray[Any] | None:
    from nptdms.scaling import get_scaling

    properties = channel.properties
    is_unscaled = properties.get("NI_Scaling_Status") == "unscaled" and properties.get("NI_Number_Of_Scales")
    if is_unscaled and get_scaling(properties, {}, {}) is None:
        raise HingewatchError(f"{file}: {channel.name} has a kind of scale that is not read; save it scaled")
    values: NDArray[Any] = channel[:]
    if values.dtype.kind == "M":
        return np.asarray((values - _EPOCH) / np.timedelta64(1, "s"))
    return values if values.dtype.kind in "iuf" else None


def _states_its_step(properties: dict[str, Any]) -> bool:
    """One second is what LabVIEW writes when it was given none. One millisecond is meant."""
    seconds = seconds_per(str(properties.get("wf_xunit_string", "s")))
    return "wf_increment" in properties and (properties["wf_increment"] != _UNSET_STEP or seconds < 1)


def _is_over_time(properties: dict[str, Any]) -> bool:
    """A spectrum is stored as a waveform too."""
    axis = f"{properties.get('wf_xname', '')} {properties.get('wf_xunit_string', '')}".lower()
    return "freq" not in axis and "hz" not in axis


def _unit(channel: Any) -> str:
    stated = (channel.properties.get(name) for name in ("unit_string", "NI_UnitDescription", "unit", "Unit", "units"))
    return str(next(filter(None, stated), ""))


def _properties_as_variables(properties: dict[str, Any]) -> Variables:
    """A rate may be among them."""
    return {(name,): np.array(value) for name, value in properties.items() if type(value) in (int, float)}
