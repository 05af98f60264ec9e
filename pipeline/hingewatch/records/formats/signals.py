"""What the laboratories' formats share: named signals, each with a unit as someone typed it."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.headings import Heading
from hingewatch.basics.units import M_S2_PER_UNIT, quantity_of, si_per, spell_unit
from hingewatch.records.pieces import Piece
from hingewatch.records.record import Record
from hingewatch.records.uneven import even_runs

_NO_UNIT = "", "none", "-", "eu"


class Signal(NamedTuple):
    name: str
    unit: str
    """As written, or empty."""
    runs: list[Piece]
    quantity: str | None = None
    """Where the file states it apart from the unit."""
    notes: tuple[str, ...] = ()


def timed_runs(times: Array, samples: NDArray[Any], where: str) -> list[Piece]:
    """From samples that each have a time in seconds. Lost ones stay a gap."""
    if len(times) < 2 or not np.isfinite(times).all() or times[-1] <= times[0] or np.diff(times).min() < 0:
        raise HingewatchError(f"{where}: the time does not rise from sample to sample")
    return [Piece(start, rate, rows[0]) for start, rate, rows in even_runs(times, samples[None].astype(float))]


def records_of(signals: list[Signal], file: str, remarks: list[str]) -> list[Record]:
    layout = "; ".join(dict.fromkeys(remarks))
    uses = Counter(signal.name for signal in signals)
    records = []
    for number, signal in enumerate(signals, 1):
        name = signal.name if signal.name and uses[signal.name] == 1 else f"{signal.name} #{number}".strip()
        unit, quantity, notes = _meaning(signal)
        for start, rate, samples in signal.runs:
            own_unit = unit
            if unit and unit not in M_S2_PER_UNIT:  # with a power of ten
                samples, own_unit = samples * si_per(unit), "m/s2"
            records.append(
                Record(name, start, rate, samples, own_unit, file, number, quantity, layout=layout, notes=notes)
            )
    return records


def _meaning(signal: Signal) -> tuple[str | None, str, tuple[str, ...]]:
    """The unit, the quantity and the notes."""
    stated = signal.unit.strip(" ()[]")
    if stated.lower() in _NO_UNIT:
        stated = Heading.of(signal.name).unit or ""
    unit = spell_unit(stated)
    of_unit = quantity_of(unit)
    if of_unit not in (None, "raw"):
        return unit if of_unit == "acceleration" else None, str(of_unit), signal.notes
    unknown = (f"The unit {stated!r} is not known.",) if stated and not of_unit else ()
    return None, signal.quantity or Heading.of(signal.name).named_quantity or "acceleration", signal.notes + unknown


def listed(names: list[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")
