"""One unbroken run of samples from one channel."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hingewatch.basics.arguments import checked_names, unfit
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.times import is_dated, utc_time
from hingewatch.basics.units import M_S2_PER_UNIT, spell_unit

_FURTHEST_S = 3e10


@checked_names
@dataclass(frozen=True, eq=False)
class Record:
    """Evenly spaced samples. A channel with gaps is several records with one `id`.

    >>> record = Record("XX.F00..HNE", start=0.0, rate_hz=100.0, samples=np.zeros(250), unit="cm/s²")
    >>> record.end, record.unit
    (2.5, 'cm/s2')
    """

    id: str
    start: float
    """Time of the first sample, in seconds since 1970 UTC."""
    rate_hz: float
    samples: NDArray[Any]
    unit: str | None = None
    """None where the file states none, as with counts."""
    file: str = ""
    number: int | None = None
    """The channel's number in its file, counted from 1."""
    quantity: str = "acceleration"
    """Anything else is kept only so that a sensor that names it can be refused."""
    synchronised: bool = True
    """False where the recorder itself says that its clock cannot be trusted."""
    layout: str = ""
    """How its file was understood, in a few words: the format, and for a table where time and units were found."""
    notes: tuple[str, ...] = ()
    """What had to be assumed or left out in reading it, as sentences. An assessment repeats them as warnings."""
    other_names: tuple[str, ...] = ()
    """What else its file calls the channel. A sensor may go by these too."""
    m_s2_a_count: float | None = None
    """What StationXML or a trace's `calib` says that one count is worth. It has been applied if there is a `unit`."""

    def __post_init__(self) -> None:
        for name, kind in (("id", str), ("start", Real), ("rate_hz", Real), ("unit", str | None)):
            if not isinstance(value := getattr(self, name), kind):
                raise unfit(name, "a number" if kind is Real else "text", value)
        samples = np.asarray(self.samples).view()
        if samples.ndim != 1 or samples.dtype.kind not in "iuf":
            raise HingewatchError(f"{self.id}: expected the samples as one row of numbers")
        if not (abs(self.start) < _FURTHEST_S and 1e-4 < self.rate_hz < 1e9):
            raise HingewatchError(f"{self.file or self.id}: its start time or sample rate cannot be right")
        if self.unit is not None:
            if spell_unit(self.unit) not in M_S2_PER_UNIT:
                raise HingewatchError(f"{self.id}: {self.unit!r} is not a unit of acceleration")
            object.__setattr__(self, "unit", spell_unit(self.unit))
        samples.flags.writeable = False
        object.__setattr__(self, "samples", samples)

    def __repr__(self) -> str:
        unit = unit_or_quantity(self)
        start = f"{utc_time(self.start):%Y-%m-%d %H:%M:%S} UTC" if self.is_dated else f"{self.start:g} s"
        return f"<Record {self.id}: {len(self.samples):,} samples at {self.rate_hz:.6g} Hz, {unit}, from {start}>"

    @property
    def is_dated(self) -> bool:
        return is_dated(self.start)

    @property
    def end(self) -> float:
        """When the sample after the last would be taken."""
        return self.start + len(self.samples) / self.rate_hz


def unit_or_quantity(record: Record) -> str:
    """For printing."""
    return (record.unit or "no unit") if record.quantity == "acceleration" else record.quantity
