"""What a user may have to say about a table."""

import codecs
import math
from dataclasses import dataclass

from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.units import SECONDS_PER_UNIT

LAYOUTS = ("columns", "rows", "wrapped", "blocks")
"""A channel in each column; one in each row; one with several values to a line; or channels one after another."""


@dataclass(frozen=True)
class TableOptions:
    """Each settles something that a file can leave ambiguous."""

    rate_hz: float | None = None
    time_unit: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    layout: str | None = None

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not (math.isfinite(self.rate_hz) and self.rate_hz > 0):
            raise HingewatchError(f"--rate: expected samples a second, above 0, got {self.rate_hz}")
        if self.rate_hz is not None and self.rate_hz < 1:
            meant = f"for a step of {self.rate_hz:g} s, give {1 / self.rate_hz:.6g}"
            raise HingewatchError(f"--rate: expected samples a second, got {self.rate_hz:g}; {meant}")
        if self.time_unit not in (None, *SECONDS_PER_UNIT):
            raise HingewatchError(f"--time-unit: expected {', '.join(SECONDS_PER_UNIT)}, got {self.time_unit!r}")
        if self.decimal not in (None, ".", ","):
            raise HingewatchError(f"--decimal: expected . or , but got {self.decimal!r}")
        if self.layout not in (None, *LAYOUTS):
            raise HingewatchError(f"--layout: expected {', '.join(LAYOUTS)}, got {self.layout!r}")
        try:
            codecs.lookup(self.encoding or "utf-8")
        except LookupError:
            raise HingewatchError(f"--encoding: expected a name such as cp1251, got {self.encoding!r}") from None
