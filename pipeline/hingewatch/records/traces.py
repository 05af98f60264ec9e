"""ObsPy's traces as records."""

import re
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.units import quantity_of, spell_unit
from hingewatch.records.calibration import BY_OBSPY, calibrated, with_note
from hingewatch.records.counts import are_whole, is_too_strong
from hingewatch.records.record import Record

_CALIB_IN_M_S2 = {"KINEMETRICS_EVT", "KNET"}
_SAC_QUANTITIES = {6: "displacement", 7: "velocity"}
_OUTPUTS = {"DISP": "displacement", "VEL": "velocity", "ACC": "acceleration"}
_DERIVATIVES = tuple(_OUTPUTS.values())
_SEISMOMETER = "H"
"""The second letter of a SEED channel code."""


class Trace(Protocol):
    """What is used of an `obspy.Trace`."""

    @property
    def id(self) -> str: ...

    data: Any
    stats: Any


def from_trace(trace: Trace, file: str = "", number: int | None = None) -> Record:
    if not hasattr(trace, "stats"):
        raise HingewatchError(f"expected records from hingewatch.read() or an ObsPy Stream, got {type(trace).__name__}")
    stats = trace.stats
    # A merged stream masks its gaps.
    samples = np.ma.filled(trace.data.astype(float), np.nan) if np.ma.isMaskedArray(trace.data) else trace.data
    record = Record(trace.id, stats.starttime.timestamp, float(stats.sampling_rate), samples, None, file, number)
    history = [str(step) for step in stats.get("processing", ())]
    if _steps(history, "normalize"):
        return replace(record, quantity="normalised motion")
    if removals := _steps(history, "remove_response") + _steps(history, "remove_sensitivity"):
        if len(removals) > 1:
            return replace(record, quantity="motion with its instrument removed twice")
        return _in_si(record, _derived(_output_of(removals[0], stats), history))
    if stats.get("_format") in _CALIB_IN_M_S2:
        if (quantity := _derived("acceleration", history)) != "acceleration" or stats.calib == 1:
            return _in_si(record, quantity)
        record = replace(record, m_s2_a_count=float(stats.calib))
        # Any others are best judged together with the rest of their stream.
        return calibrated([record])[0] if are_whole(record.samples) else record
    if stated := stats.get("ascii", {}).get("unit"):
        unit, quantity = unit_and_quantity(stated)
        return replace(record, unit=unit, quantity=quantity)
    return replace(record, quantity=_SAC_QUANTITIES.get(stats.get("sac", {}).get("idep"), "acceleration"))


def _steps(history: list[str], method: str) -> list[str]:
    """ObsPy notes each of its methods that has changed a trace, but no arithmetic on the data."""
    return [step for step in history if f": {method}(" in step]


def _output_of(removal: str, stats: Any) -> str:
    """What taking out the instrument has left: the quantity that was asked for, or else the sensor's own."""
    if asked := re.search("output='(ACC|VEL|DISP)'", removal, re.IGNORECASE):
        return _OUTPUTS[asked[1].upper()]
    if sensitivity := getattr(stats.get("response"), "instrument_sensitivity", None):
        return unit_and_quantity(sensitivity.input_units or "")[1]
    return "velocity" if stats.channel[1:2] == _SEISMOMETER else "acceleration"


def _derived(quantity: str, history: list[str]) -> str:
    if quantity not in _DERIVATIVES:
        return quantity
    order = _DERIVATIVES.index(quantity) + len(_steps(history, "differentiate")) - len(_steps(history, "integrate"))
    return _DERIVATIVES[order] if 0 <= order < len(_DERIVATIVES) else "another quantity"


def _in_si(record: Record, quantity: str) -> Record:
    """ObsPy calibrates to m/s², but its user may have gone on to gal."""
    if quantity != "acceleration":
        return replace(record, quantity=quantity)
    if is_too_strong(record.samples):
        return with_note(record, "The trace has been calibrated, but is too large to be in m/s2.")
    return replace(record, unit="m/s2", layout=BY_OBSPY)


def unit_and_quantity(stated: str) -> tuple[str | None, str]:
    """The unit only if it is one of acceleration, and what the channel measures."""
    quantity = quantity_of(spell_unit(stated))
    if quantity == "acceleration":
        return stated, quantity
    if quantity is None or quantity == "raw":  # counts or volts, which are taken to be of acceleration
        return None, "acceleration"
    return None, quantity
