"""The waveform formats that ObsPy reads."""

import tempfile
import warnings
from pathlib import Path
from typing import Any

from hingewatch.basics.errors import HingewatchError
from hingewatch.records.record import Record
from hingewatch.records.traces import from_trace

# PICKLE would run code from the file. The others open further files that the first one names.
_NEVER = {"PICKLE", "CSS", "NNSA_KB_CORE", "Q"}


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
