"""What every structural system answers. `layout` says which storeys have which."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.figures import Figures
from hingewatch.basics.findings import Finding, Verdict
from hingewatch.building.frame import Frame
from hingewatch.building.limits import Limits
from hingewatch.building.schema import Building, Direction, Lateral
from hingewatch.response.damper_shear import DamperShear
from hingewatch.response.slow_drift import Span
from hingewatch.response.smoother import Smoothed
from hingewatch.response.storeys import Response
from hingewatch.systems.residual_capacity import Loop
from hingewatch.systems.state import Damage, DamperValues, StoreyCondition, Sway
from hingewatch.systems.steel.design import DesignCheck
from hingewatch.systems.steel.fracture import Fracture


class DamperResult(Figures):
    """What one storey's dampers did in one earthquake."""

    peak_shear_kn: float
    shear_share: float
    """Their largest shear over the storey's."""
    energy_knm: float
    energy_share: float
    """Of the storey's loops."""
    ductility: float | None = None
    cumulative_ductility: float | None = None
    """Of hysteretic dampers: the peak drift, and all their plastic travel, over their yield drift."""
    measured: DamperValues = DamperValues()


@dataclass(frozen=True)
class Demand:
    """What one earthquake asked of a storey, on one line of the plan. Each of its systems fills in its own part."""

    sway: Sway
    peak_margin: float
    """The share by which the peak may be higher."""
    stiffness_kept: float
    """After the strong response, over before it. NaN where the data do not show it."""
    yield_drift: float | None = None
    ductility: float | None = None
    eta: float | None = None
    demand: float = 0.0
    """The largest of the storey's ductility, its beams' and its load. At least 1 where loops show yield."""
    demand_high: float = 0.0
    over_file: float = 1.0
    """The yield drift that the figures rest on."""
    check: DesignCheck | None = None
    damage: Damage = field(default_factory=Damage)
    cycles: Array = field(default_factory=lambda: np.empty((0, 2)))
    fracture: Fracture | None = None
    loop: Loop = field(default_factory=Loop)
    dampers: DamperResult | None = None
    are_devices_idle: bool = False
    has_storey_mechanism: bool = False


class Passed(NamedTuple):
    """A limit that a storey has passed. The code names a finding in the catalogue."""

    code: str
    level: Verdict
    value: float = 1.0
    limit: float = 1.0


def gravest(*ladder: Passed) -> list[Passed]:
    """The first whose value reaches its limit."""
    return [rule for rule in ladder if rule.value >= rule.limit][:1]


class Ratios(NamedTuple):
    """Over the storey's height, on the worst line of the plan. `high` is the top of the range."""

    peak: float
    peak_high: float
    lean: float
    lean_high: float


def ratios_of(building: Building, state: StoreyCondition) -> Ratios:
    height_mm = building.storeys[state.storey - 1].height_m * 1e3
    return Ratios(
        state.peak_mm / height_mm,
        state.peak_mm * (1 + state.peak_margin) / height_mm,
        max(abs(line.residual_mm) for line in state.lines) / height_mm,
        max(abs(line.residual_mm) + line.residual_margin_mm for line in state.lines) / height_mm,
    )


class DriftLimits(NamedTuple):
    """The peak drift ratios from which a storey is yellow and red. Steel is yellow by its yielding instead."""

    yellow: float = np.inf
    red: float = np.inf


@dataclass(frozen=True)
class System:
    """Some storeys in a row that resist one direction in one way. A storey may have several, as a frame and dampers.

    Each method here adds nothing, so a system overrides only what it has to say.
    """

    building: Building
    direction: Direction
    storeys: range
    """Counted from 0. Findings and conditions number them from 1."""

    has_dampers: ClassVar[bool] = False
    likely_yield_drift: ClassVar[tuple[float, float] | None] = None
    """The drift ratios between which such storeys have their strength over their stiffness."""

    # The drift fit

    def damper_shear(self, frame: Frame, at: int, sways: Array, shear: Array, rate_hz: float) -> DamperShear | None:
        return None

    def fit(self, spans: Sequence[Span]) -> list[Smoothed] | None:
        return None

    def readiness_to_yield(self, at: int) -> float:
        return 1.0

    # The figures

    @property
    def has_fatigue(self) -> bool:
        """Whether its storeys get the fatigue figures of their beams."""
        return False

    def measure(self, response: Response, demands: list[Demand]) -> list[Demand]:
        """Both hold the system's own storeys alone."""
        return demands

    def warnings(self, demands: Sequence[Demand] | None) -> Iterable[Finding]:
        """On the building file; and on these records, if they gave figures."""
        return ()

    # The verdict

    def drift_limits(self, number: int) -> DriftLimits:
        return DriftLimits()

    def rules(self, state: StoreyCondition) -> Iterable[Passed]:
        return ()

    def to_inspect(self, state: StoreyCondition) -> Iterable[str]:
        """Keys in the catalogue's pages: `look_…` for how to look, and `expect_…` for what is likely there."""
        return ()

    def method(self) -> Iterable[str]:
        """Keys of the sentences with which a report explains it."""
        return ()

    # For the systems' own use

    @property
    def numbers(self) -> range:
        return range(self.storeys.start + 1, self.storeys.stop + 1)

    @property
    def laterals(self) -> list[Lateral]:
        return self.building.laterals(self.direction)[self.storeys.start : self.storeys.stop]

    def limits(self, number: int) -> Limits:
        return self.building.limits_of(number, self.direction)

    def breaks_at_its_limit(self, code: str, state: StoreyCondition) -> list[Passed]:
        """For a red limit at which half of such members have failed. That is too late to wait for the best estimate."""
        return gravest(
            Passed(code, "red", ratios_of(self.building, state).peak_high, self.drift_limits(state.storey).red)
        )
