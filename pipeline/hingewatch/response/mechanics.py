"""What the drift fit asks of a structural system."""

from collections.abc import Sequence
from typing import Protocol

from hingewatch.basics.arrays import Array
from hingewatch.building.frame import Frame
from hingewatch.response.damper_shear import DamperShear
from hingewatch.response.slow_drift import Span
from hingewatch.response.smoother import Smoothed


class Mechanics(Protocol):
    @property
    def storeys(self) -> Sequence[int]:
        """Counted from 0."""

    @property
    def has_dampers(self) -> bool: ...

    def damper_shear(self, frame: Frame, at: int, sways: Array, shear: Array, rate_hz: float) -> DamperShear | None:
        """What devices carry of that storey's shear, so that the fit sees the frame alone."""

    def fit(self, spans: Sequence[Span]) -> list[Smoothed] | None:
        """Each span's drift, with the system's own terms added. None leaves them to the storeys' other system."""

    def readiness_to_yield(self, at: int) -> float:
        """How many times its usual share of plastic drift that storey takes, where no sensor tells."""
