"""The parts of an assessment. A value that the data cannot support is None."""

from dataclasses import dataclass, field

from pydantic import Field

from hingewatch.basics.arrays import Array
from hingewatch.basics.figures import Figures
from hingewatch.basics.findings import Verdict
from hingewatch.building.schema import Direction
from hingewatch.systems.interface import DamperResult
from hingewatch.systems.state import Damage
from hingewatch.systems.steel.appearance import Appearance
from hingewatch.systems.steel.fracture import Fracture


class Edge(Figures):
    """A storey's drift at one edge of the plan."""

    position_m: float
    peak_drift_mm: float
    residual_drift_mm: float | None
    residual_range_mm: tuple[float, float] | None


class StoreyResult(Figures):
    """One earthquake's figures. Drifts and energy are the plan's centre's; μ, η and damage are the worst line's."""

    storey: int
    direction: Direction
    name: str | None = None
    """What the building file calls it."""
    verdict: Verdict = "unknown"
    """With earlier earthquakes counted."""
    inferred: bool = True
    """Whether the floor above or below had no working sensor."""
    peak_drift_mm: float | None = None
    peak_drift_ratio: float | None = None
    """None for an isolation layer, whose drift is its bearings' travel."""
    peak_range_mm: tuple[float, float] | None = None
    residual_drift_mm: float | None = None
    residual_range_mm: tuple[float, float] | None = None
    yield_drift_mm: float | None = None
    """That μ and η are counted in: the file's, unless the measurements showed it to be far off."""
    ductility: float | None = None
    cumulative_ductility: float | None = None
    loop_energy_knm: float | None = None
    beam_ductility: float | None = None
    beam_cumulative_ductility: float | None = None
    damage: Damage = Damage()
    fracture: Fracture | None = None
    """Of the beam ends on top of the storey."""
    beam_end: Appearance | None = None
    """What the worst of them likely looks like, with earlier earthquakes counted."""
    weak_columns: bool = False
    """Whether the building file, or some earthquake, has shown that its columns yield in place of its beams."""
    dampers: DamperResult | None = None
    limit_ductility: float | None = None
    """At which a beam end fractures, in shaking as long as this one."""
    limit_margin: float | None = None
    """That limit over `beam_ductility`."""
    residual_capacity: float | None = None
    """Of concrete, in per cent, with earlier earthquakes counted."""
    fitted_stiffness_kn_per_mm: float | None = None
    stiffness_over_file: float | None = None
    stiffness_after_over_before: float | None = None
    strength_kept: float | None = None
    """After a large drift: the shear at the furthest sway, over the largest before it."""
    edges: tuple[Edge, ...] = ()


class IsolatorResult(Figures):
    """One earthquake's figures for an isolation layer, as a vector over the directions that were measured."""

    storey: int
    directions: tuple[Direction, ...]
    limit_mm: float
    peak_travel_mm: float
    """Of the bearing that went furthest, where twist is measured."""
    peak_range_mm: tuple[float, float]
    path_m: float
    """The whole way that the layer's centre went."""
    offset_mm: float | None
    """How far from its start it came to rest. A direction without storey values has no part in this."""
    offset_margin_mm: float | None


class FoundationResult(Figures):
    """Angles are ratios, positive when the top has moved the sensors' way. They are no part of any storey's drift."""

    direction: Direction
    tilt: float | None = None
    """The lasting tilt of the whole building, from this earthquake. None where the records cannot show it."""
    tilt_range: tuple[float, float] | None = None
    peak_rocking: float | None = None
    """Where two vertical sensors on the base show it."""


class Difference(Figures):
    """Of a floor's sensor from the next below, as one earthquake alone shows it."""

    value: float
    spread: float
    """The fit's own standard deviation."""


class SensorMounting(Figures):
    """What was taken out of one floor's record. An angle is None where the axis that shows it was not recorded."""

    floor: int
    direction: Direction
    heading_deg: float | None
    """From x towards y, against the floors' mean."""
    level_deg: float | None
    """Upwards."""
    late_ms: float
    from_below: dict[str, Difference] = Field(default={})
    """By `heading_deg`, `level_deg` and `gain`. The first and last are what the building file's values have left."""


class Mode(Figures):
    """A natural mode in the weak motion before the strong response, and in that after it."""

    direction: Direction
    mode: int
    period_before_s: float | None
    period_after_s: float | None
    damping_before: float | None
    damping_after: float | None


class FloorPeak(Figures):
    floor: int
    direction: str
    acceleration_m_s2: float
    velocity_m_s: float


class ShakingMeasures(Figures):
    """Of the base, but for `floors`. With fewer than three `components` the measures are lower bounds."""

    components: tuple[str, ...] = ()
    jma_intensity: float | None = None
    jma_class: str | None = None
    long_period_class: int | None = None
    si_cm_s: float | None = None
    floors: tuple[FloorPeak, ...] = ()
    n2: dict[Direction, float] = Field(default={})
    """How many times more cycles the shaking has than the design earthquakes, at the first period."""


@dataclass(frozen=True, eq=False)
class Histories:
    """One direction at the plan's centre, as [storey, sample] in metres and newtons."""

    rate_hz: float
    drift: Array
    shear: Array
    slow_rate_hz: float
    slow_drift: Array
    """The plastic part of the drift, about which the storey sways."""
    beam_cycles: dict[int, Array]
    """By storey, the worst beam end's rainflow cycles as rows of ductility amplitude and count."""
    accelerations: dict[int, Array] = field(default_factory=dict)
    """By floor, lowest first, what its sensors recorded, in m/s². These are the checked records, not copies."""

    def __repr__(self) -> str:
        storeys, samples = self.drift.shape
        return f"<Histories: drift and shear of {storeys} storeys, {samples:,} samples at {self.rate_hz:g} Hz>"

    @property
    def nbytes(self) -> int:
        return sum(one.nbytes for one in (self.drift, self.shear, self.slow_drift, *self.accelerations.values()))
