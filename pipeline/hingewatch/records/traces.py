"""ObsPy's traces as records."""

from typing import Any, Protocol

import numpy as np

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.units import quantity_of, spell_unit
from hingewatch.records.record import Record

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
