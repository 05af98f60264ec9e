"""What a building file may say of one storey."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from hingewatch.basics.toml_files import Section
from hingewatch.building.limits import StoreyLimits
from hingewatch.building.members import StoreyMembers
from hingewatch.building.values import (
    AnyCase,
    DriftRatio,
    Flag,
    InKn,
    InKnPerMm,
    InMetres,
    InMillimetres,
    Measure,
    Name,
    Number,
    Positive,
)

Direction = Literal["x", "y"]
DIRECTIONS: tuple[Direction, ...] = ("x", "y")

Connection = Annotated[Literal["scallop", "no-scallop", "high-performance", "brittle", "other"], AnyCase]
Estimable = Literal[
    "mass_t",
    "x.stiffness_kn_per_mm",
    "y.stiffness_kn_per_mm",
    "x.yield_shear_kn",
    "y.yield_shear_kn",
    "span_m",
    "connection",
    "steel_strength_mpa",
]
LEFT_OUT = math.nan
"""No loaded building holds this: `sketch` puts an estimate in its place."""


def _at_least_a_centimetre(metres: float) -> float:
    if metres < 0.01:
        raise ValueError("expected at least 0.01")
    return metres


class Beams(Section):
    """The beams of a building or of one storey. A storey's values override the building's."""

    span_m: Annotated[Positive, Field(le=100), InMetres] | None = None
    connection: Connection | None = None
    steel_strength_mpa: Annotated[Number, Field(ge=100, le=2000)] | None = None
    flange_strength_mpa: Annotated[Number, Field(ge=100, le=2000)] | None = None
    moment_ratio: Annotated[Number, Field(ge=0.2, le=5)] | None = None
    shop_welded: Flag | None = None

    def overridden_by(self, other: "Beams") -> "Beams":
        given = {key: value for key, value in vars(other).items() if value is not None}
        return self.model_copy(update=given) if given else self


class Lateral(Section):
    """A storey's resistance in one direction."""

    stiffness_kn_per_mm: Annotated[Measure, InKnPerMm] = LEFT_OUT
    yield_shear_kn: Annotated[Measure, InKn] = LEFT_OUT
    beam_ductility: tuple[tuple[DriftRatio, Positive], ...] | None = None
    pushover: tuple[tuple[DriftRatio, Annotated[Positive, InKn]], ...] | None = None
    serviceability_drift: DriftRatio | None = None
    safety_drift: DriftRatio | None = None
    repair_drifts: tuple[DriftRatio, DriftRatio] | None = None
    damper_stiffness_kn_per_mm: Annotated[Number, Field(ge=0), InKnPerMm] = 0
    damper_yield_kn: Annotated[Number, Field(ge=0), InKn] = 0
    damper_coefficient_kn_s_per_mm: Positive | None = None
    damper_relief_kn: Annotated[Positive, InKn] | None = None
    isolator_second_stiffness_kn_per_mm: Annotated[Positive, InKnPerMm] | None = None
    weak_columns: Flag | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.pushover is not None and (not self.pushover or any(b[0] <= a[0] for a, b in pairwise(self.pushover))):
            raise ValueError("pushover: expected [drift ratio, shear in kN] pairs, with the drift rising")
        low, high = self.serviceability_drift, self.safety_drift
        if (low or high) and not (low and high and low < high and self.pushover):
            raise ValueError("expected serviceability_drift, a larger safety_drift and a pushover, all three")
        if bool(self.damper_stiffness_kn_per_mm) != bool(self.damper_yield_kn):
            raise ValueError("expected damper_stiffness_kn_per_mm and damper_yield_kn together")
        if self.damper_relief_kn and not self.damper_coefficient_kn_s_per_mm:
            raise ValueError("damper_relief_kn: expected damper_coefficient_kn_s_per_mm with it")
        if self.repair_drifts and not (low and high and low < self.repair_drifts[0] < self.repair_drifts[1] < high):
            raise ValueError("repair_drifts: expected two rising drifts between serviceability_drift and safety_drift")
        if (self.isolator_second_stiffness_kn_per_mm or 0) > self.stiffness_kn_per_mm:
            raise ValueError("isolator_second_stiffness_kn_per_mm: expected no more than stiffness_kn_per_mm")
        return self

    @property
    def has_dampers(self) -> bool:
        return bool(self.damper_yield_kn or self.damper_coefficient_kn_s_per_mm)

    @field_validator("beam_ductility")
    @classmethod
    def _rises(cls, curve: tuple[tuple[float, float], ...] | None) -> tuple[tuple[float, float], ...] | None:
        if curve is not None and (not curve or any(b[0] <= a[0] or b[1] < a[1] for a, b in pairwise(curve))):
            raise ValueError("expected [drift ratio, beam ductility] pairs, both rising")
        return curve


class Storey(Section):
    name: Annotated[Name, Field(max_length=40)] | None = None
    height_m: Annotated[Positive, Field(le=100), AfterValidator(_at_least_a_centimetre), InMetres]
    mass_t: Measure = LEFT_OUT
    isolator_limit_mm: Annotated[Number, Field(ge=10, le=5000), InMillimetres] | None = None
    basement: Flag | None = None
    x: Lateral | None = None
    y: Lateral | None = None
    members: StoreyMembers = StoreyMembers()
    beams: Beams = Beams()
    limits: StoreyLimits | None = None
    estimated: tuple[Annotated[Estimable, AnyCase], ...] = ()
    """The keys whose values are only estimates."""

    @model_validator(mode="before")
    @classmethod
    def _gather_beam_keys(cls, keys: Any) -> Any:
        """`span_m` on a storey means the same as `beams.span_m`."""
        if not isinstance(keys, dict) or not isinstance(keys.get("beams", {}), dict):
            return keys
        bare = {key: value for key, value in keys.items() if key in Beams.model_fields}
        if twice := sorted(bare.keys() & keys.get("beams", {}).keys()):
            raise ValueError(f"{twice[0]} and beams.{twice[0]} are the same key; expected only one of them")
        others = {key: value for key, value in keys.items() if key not in bare}
        return others | {"beams": keys.get("beams", {}) | bare}

    @model_validator(mode="after")
    def _suits_a_layer(self) -> Self:
        if not self.isolator_limit_mm:
            return self
        own = self.limits.model_dump(exclude_none=True) if self.limits else {}
        for key in (*own, *own.get("x", ()), *own.get("y", ())):
            if key not in DIRECTIONS and "isolator" not in key:
                raise ValueError(f"limits.{key}: an isolation layer is judged by isolator_limit_mm alone")
        if self.basement or any(lateral and lateral.weak_columns for lateral in (self.x, self.y)):
            raise ValueError("an isolation layer is no basement and has no columns; expected only isolator_limit_mm")
        return self

    @classmethod
    def known_keys(cls) -> list[str]:
        return [*cls.model_fields, *Beams.model_fields]

    @property
    def is_ordinary(self) -> bool:
        """It is neither a basement nor an isolation layer."""
        return not (self.basement or self.isolator_limit_mm)

    def lateral(self, direction: Direction) -> Lateral | None:
        return self.x if direction == "x" else self.y

    def has_model_in(self, direction: Direction) -> bool:
        """Whether the file itself gives both its stiffness and its strength."""
        lateral = self.lateral(direction) or Lateral()
        is_given = not math.isnan(lateral.stiffness_kn_per_mm + lateral.yield_shear_kn)
        return is_given and not any(key.startswith(f"{direction}.") for key in self.estimated)
