"""What quiet records give, as programs and people get it. A value that the data cannot support is None."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from pydantic import ConfigDict, Field
from pydantic.json_schema import SkipJsonSchema

from hingewatch.basics.arrays import Array
from hingewatch.basics.figures import Brief, Figures
from hingewatch.basics.findings import Finding
from hingewatch.building.schema import Direction

ProblemCode = Literal["swapped", "turned", "wrong_clock", "wrong_scale", "too_noisy"]
SensorState = Literal["good", "faulty", "unproven", "absent"]
MARGIN_OVER_SPREAD = 1.645
"""A margin is half of a 90% range, and a spread is a standard deviation."""


class QuietMode(Brief):
    """A natural mode, in motion too small to be felt."""

    printed = ("direction", "mode", "period_s", "damping")

    direction: Direction
    mode: int
    period_s: float
    period_margin_s: float
    """Half of the 90% range that the record's length and noise leave."""
    damping: float
    shape: dict[int, float] = Field(default={})
    """By floor, for those with a usable sensor. The largest is 1, and the highest floor's is positive."""
    sway_mm_s2: float
    """Its root mean square acceleration where the shape is 1."""


class Problem(Brief):
    """A slip in the installation."""

    printed = ("code", "floors")

    code: ProblemCode
    floors: tuple[int, ...]
    """As the building file has them."""
    channels: tuple[str, ...]
    text: str
    """What was found and what to do, in English."""
    finding: Finding
    """The same as a code with values, for any language."""


class SensorCheck(Figures):
    """One channel. Its figures are whole, and not on top of those that the building file has already."""

    channel: str
    floor: int
    direction: str
    state: SensorState
    """`unproven` means that it moved too little with the others to show a slip."""
    true_floor: int | None = None
    """Where it is, if that is not where the file has it."""
    heading_deg: float | None = None
    level_deg: float | None = None
    gain: float | None = None
    """These three are as the building file's keys."""
    late_ms: float | None = None
    noise_ug_per_root_hz: float | None = None


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Of one direction's strongest common motion, and of the sensors' noise, in m/s² per √Hz."""

    frequency_hz: Array
    motion: Array
    noise: Array


class Commissioning(Brief):
    """What `commission` returns. `model_dump_json()` gives the JSON of the command line and the API."""

    printed = ("building", "quiet_minutes", "is_too_still", "modes", "problems", "warnings")

    model_config = ConfigDict(arbitrary_types_allowed=True)

    building: str
    start: datetime
    end: datetime
    quiet_minutes: float
    """What was left without gaps and shaking."""
    is_too_still: bool
    """Whether no mode stands out from the sensors' noise."""
    modes: tuple[QuietMode, ...]
    problems: tuple[Problem, ...]
    sensors: tuple[SensorCheck, ...]
    warnings: tuple[str, ...]
    findings: tuple[Finding, ...]
    """The warnings as codes."""
    spectra: SkipJsonSchema[dict[Direction, Spectrum]] = Field(default={}, exclude=True, repr=False)


class SensorLevel(Figures):
    channel: str
    floor: int
    direction: str
    offset_m_s2: float
    """Its mean reading: its share of gravity, and its bias. A tilt of the building changes it by −g times the angle."""
    offset_margin_m_s2: float
    """Half of the 90% range, by how it wandered within the reading."""
    noise_ug_per_root_hz: float


class QuietReading(Figures):
    """What some quiet minutes show of a building, small enough to keep for good."""

    start: datetime
    end: datetime
    quiet_minutes: float
    modes: tuple[QuietMode, ...]
    """Empty if the building was too still, or the minutes too few."""
    levels: tuple[SensorLevel, ...]
