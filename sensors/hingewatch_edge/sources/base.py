"""What every source offers."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

GRAVITY = 9.80665
AXES = ("HNE", "HNN", "HNZ")
"""The SEED codes of a sensor's x, y and z."""


@dataclass(frozen=True, eq=False)
class Reading:
    """Consecutive samples. A jump in `index` is a gap of known length."""

    channels: tuple[str, ...]
    index: int
    """Of the first sample, counted since the last `restart`."""
    counts: NDArray[np.float64]
    """[channel, sample]"""
    time_ns: int
    """When the last sample was in hand, on the host's monotonic clock; or, from a `stamped` source, taken, in UTC."""
    restart: bool = False
    """The count begins anew, after a gap of unknown length."""


@dataclass(frozen=True)
class Traits:
    rate_hz: float
    """Nominal."""
    m_s2_per_count: float
    full_scale: float = np.inf
    """In counts."""
    delay_s: float = 0.0
    """Of the sensor's filter, and of the wire."""
    stamped: bool = False
    live: bool = True
    """Whether its stamps should agree with the host's clock."""
    most_bias_m_s2: float = 0.0
    """What one axis of a sound unit may read with no acceleration at all. At rest it passes for tilt, or for gain."""


class Source(Protocol):
    """`open` and `read` raise OSError or EdgeError when the sensor is away. It is then closed and opened again."""

    traits: Traits
    temperature_c: float | None

    def open(self) -> None: ...

    def read(self) -> list[Reading]:
        """Returns within about a quarter of a second."""
        ...

    def close(self) -> None: ...
