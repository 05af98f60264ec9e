"""Where the verdict turns: for the whole building, for a direction, and for a storey."""

from typing import Annotated, Any

from hingewatch.basics.toml_files import Section
from hingewatch.building.values import Damage, DriftRatio, Ductility, Flag, InMillimetres, Positive, Share


class Overrides(Section):
    """The limits that concern one storey. Those that are left out stay as they were."""

    red_damage: Damage | None = None
    red_residual_drift: DriftRatio | None = None
    red_peak_drift: DriftRatio | None = None
    red_on_design: Flag | None = None
    yellow_damage: Damage | None = None
    yellow_design_damage: Damage | None = None
    yellow_residual_drift: DriftRatio | None = None
    yellow_ductility: Ductility | None = None
    cladding_drift: DriftRatio | None = None
    yellow_concrete_drift: DriftRatio | None = None
    red_concrete_drift: DriftRatio | None = None
    yellow_brittle_drift: DriftRatio | None = None
    red_brittle_drift: DriftRatio | None = None
    yellow_isolator_share: Share | None = None
    isolator_offset_mm: Annotated[Positive, InMillimetres] | None = None
    damper_inspection_ductility: Positive | None = None
    damper_replacement_ductility: Positive | None = None


class StoreyLimits(Overrides):
    x: Overrides | None = None
    y: Overrides | None = None


class Limits(Section):
    """The whole building's. Drifts are ratios to the storey's height."""

    red_damage: Damage = 1.0
    red_residual_drift: DriftRatio = 1 / 100
    red_peak_drift: DriftRatio = 1 / 30
    """That of a frame whose beams yield. While it is left at this value, each other system has a stricter one."""
    red_on_design: Flag = False
    yellow_damage: Damage = 0.3
    yellow_design_damage: Damage = 1.0
    yellow_residual_drift: DriftRatio = 1 / 200
    yellow_ductility: Ductility = 1.0
    cladding_drift: DriftRatio = 1 / 200
    yellow_tilt: DriftRatio = 1 / 300
    red_tilt: DriftRatio = 1 / 100
    yellow_concrete_drift: DriftRatio = 1 / 200
    red_concrete_drift: DriftRatio = 1 / 50
    yellow_brittle_drift: DriftRatio = 0.0075
    red_brittle_drift: DriftRatio = 0.017
    yellow_isolator_share: Share = 0.8
    isolator_offset_mm: Annotated[Positive, InMillimetres] = 50.0
    damper_inspection_ductility: Positive = 100.0
    damper_replacement_ductility: Positive = 200.0
    x: Overrides | None = None
    y: Overrides | None = None

    def of_storey(self, storey: StoreyLimits | None, direction: str) -> "Limits":
        """The narrowest setting wins.

        >>> Limits(red_damage=2, y=Overrides(red_damage=3)).of_storey(StoreyLimits(yellow_damage=1), "y").red_damage
        3.0
        """
        changes: dict[str, Any] = {}
        for overrides in (getattr(self, direction), storey, getattr(storey, direction, None)):
            if overrides:
                changes |= overrides.model_dump(exclude_none=True, exclude={"x", "y"})
        return self.model_copy(update=changes) if changes else self

    def red_peak_drift_or(self, default: float) -> float:
        """The owner's limit if the file sets one, else a system's own."""
        is_set = self.red_peak_drift != Limits.model_fields["red_peak_drift"].default
        return self.red_peak_drift if is_set else default
