"""The waveform formats that ObsPy reads."""

import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from hingewatch.basics.errors import HingewatchError
from hingewatch.records.formats.sample_times import cut_by_sample_times
from hingewatch.records.record import Record
from hingewatch.records.traces import from_trace

# PICKLE would run code from the file. The next three open further files that the first one names.
# Its WIN reader joins what lies either side of a gap.
_NEVER = {"PICKLE", "CSS", "NNSA_KB_CORE", "Q", "WIN"}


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
                return _records(stream, name, content, file)
    return None


def _records(stream: Any, format_name: str, content: bytes, file: str) -> list[Record]:
    records = []
    for number, trace in enumerate(stream, 1):
        if len(trace.data) < trace.stats.npts:
            raise HingewatchError(
                f"{file}: {trace.id} has {len(trace.data)} samples; its header says {trace.stats.npts}"
            )
        trace.stats._format = format_name
        if trace.data.dtype.kind in "iuf":
            record = from_trace(trace, file, number)
            records.append(replace(record, layout="; ".join(filter(None, [f"{format_name}, by ObsPy", record.layout]))))
    return cut_by_sample_times(_as_channels(records), format_name, content)


def _as_channels(traces: list[Record]) -> list[Record]:
    """A trace that follows another of its name is that channel after a gap, and shares its number.

    Traces that start together, or have no name, are different channels.
    """
    records = []
    latest: dict[str, Record] = {}
    count = 0
    for trace in traces:
        earlier = latest.get(trace.id)
        if earlier and trace.start != earlier.start and trace.id.strip("."):
            trace = replace(trace, number=earlier.number)
        else:
            count += 1
            trace = replace(trace, number=count)
        latest[trace.id] = trace
        records.append(trace)
    nameless = [record for record in records if not record.id.strip(".")]
    if len(nameless) < 2:
        return records
    return [replace(record, id=str(record.number)) if record in nameless else record for record in records]


def _plugin_function(name: str, plugin: Any, function: str) -> Any:
    from obspy.core.util.misc import buffered_load_entry_point

    return buffered_load_entry_point(plugin.dist.name, f"obspy.plugin.waveform.{name}", function)


def _recognises(name: str, plugin: Any, path: Path) -> bool:
    try:
        return bool(_plugin_function(name, plugin, "isFormat")(str(path)))
    except Exception:  # a test that trips over the bytes has not recognised them
        return False
