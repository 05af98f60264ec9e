"""What the laboratories' formats share: named signals, each with a unit as someone typed it."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hingewatch.basics.arrays import Array
from hingewatch.basics.column_headings import Heading
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.listing import listed
from hingewatch.basics.units import quantity_of, spell_unit
from hingewatch.records.measurand import measurand_of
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


def timed_runs(times: Array, samples: NDArray[Any], where: str, rounding_s: float = 0.0) -> list[Piece]:
    """From samples that each have a time in seconds. Lost ones stay a gap."""
    if len(times) < 2 or not np.isfinite(times).all() or times[-1] <= times[0] or np.diff(times).min() < 0:
        raise HingewatchError(f"{where}: the time does not rise from sample to sample")
    runs = even_runs(times, samples[None].astype(float), rounding_s=rounding_s)
    return [Piece(start, rate, rows[0]) for start, rate, rows in runs]


def records_of(signals: list[Signal], file: str, remarks: list[str], left_out: Sequence[str] = ()) -> list[Record]:
    """`remarks` and the names of what was `left_out` make their layout."""
    if left_out:
        remarks = [*remarks, f"left out: {listed(left_out)}"]
    layout = "; ".join(dict.fromkeys(remarks))
    uses = Counter(signal.name for signal in signals)
    records = []
    for number, signal in enumerate(signals, 1):
        name = signal.name if signal.name and uses[signal.name] == 1 else f"{signal.name} #{number}".strip()
        heading = Heading.of(signal.name)
        stated = signal.unit.strip(" ()[]")
        written = heading.unit if stated.lower() in _NO_UNIT else spell_unit(stated)
        quantity, unit, factor = measurand_of(written, signal.quantity or heading.named_quantity)
        unknown = [f"The unit {stated!r} is not known."] if written and not quantity_of(written) else []
        notes = (*signal.notes, *unknown)
        for start, rate, samples in signal.runs:
            scaled = samples if factor == 1 else samples * factor
            records.append(Record(name, start, rate, scaled, unit, file, number, quantity, layout=layout, notes=notes))
    return records
