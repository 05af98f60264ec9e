"""What earthquakes have done to one storey in one direction, and how one more adds to it."""

import math
from typing import Literal

from hingewatch.basics.figures import Figures
from hingewatch.building.schema import Direction
from hingewatch.systems.residual_capacity import Excursion, Loop, undominated
from hingewatch.systems.steel.fracture import FRACTURES, Fracture

_ELASTIC_ALLOWANCE = 0.2
"""What elastic earthquakes can add up to, at the top of the range. The fatigue curve is drawn from plastic cycles."""
_GRAVER_UP = ("ductility", "ductility_high", "stiffness_lost", "strength_lost", "has_storey_mechanism", "lean_steps")
"""A storey's figures that are graver the higher they are."""


class Damage(Figures):
    """The share of the worst beam end's fatigue life that is used. From 1, fracture is possible."""

    estimate: float | None = None
    range: tuple[float, float] | None = None
    design: float | None = None

    def plus(self, other: "Damage") -> "Damage":
        """The ranges' ends add, because the same model errs in the same way each time."""
        ranges = [damage.range for damage in (self, other) if damage.range]
        return Damage(
            estimate=_sum(self.estimate, other.estimate),
            range=(sum(low for low, _ in ranges), sum(high for _, high in ranges)) if ranges else None,
            design=_sum(self.design, other.design),
        )

    def times(self, factor: float) -> "Damage":
        return Damage(
            estimate=self.estimate and self.estimate * factor,
            range=self.range and (self.range[0] * factor, self.range[1] * factor),
            design=self.design and self.design * factor,
        )

    @property
    def highest(self) -> float:
        return self.range[1] if self.range else 0.0


def _sum(*values: float | None) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None


class Sway(Figures):
    """The drift along one line of the plan, from where the storey first stood."""

    lowest_mm: float = 0.0
    highest_mm: float = 0.0
    residual_mm: float = 0.0
    residual_margin_mm: float = 0.0
    """Half of the 90% range."""

    def then(self, later: "Sway") -> "Sway":
        return Sway(
            lowest_mm=min(self.lowest_mm, self.residual_mm + later.lowest_mm),
            highest_mm=max(self.highest_mm, self.residual_mm + later.highest_mm),
            residual_mm=self.residual_mm + later.residual_mm,
            residual_margin_mm=math.hypot(self.residual_margin_mm, later.residual_margin_mm),
        )

    def only_peaks(self, share: float) -> "Sway":
        return Sway(lowest_mm=share * self.lowest_mm, highest_mm=share * self.highest_mm)

    def no_better_than(self, other: "Sway") -> "Sway":
        leaning = max(self, other, key=lambda sway: abs(sway.residual_mm))
        lowest_mm, highest_mm = min(self.lowest_mm, other.lowest_mm), max(self.highest_mm, other.highest_mm)
        return leaning.model_copy(update={"lowest_mm": lowest_mm, "highest_mm": highest_mm})

    @property
    def peak_mm(self) -> float:
        return max(self.highest_mm, -self.lowest_mm)

    @property
    def residual_range_mm(self) -> tuple[float, float]:
        return self.residual_mm - self.residual_margin_mm, self.residual_mm + self.residual_margin_mm


class DamperValues(Figures):
    """A storey's dampers as an earthquake showed them, in the building file's units."""

    damper_stiffness_kn_per_mm: float = 0.0
    damper_yield_kn: float = 0.0
    damper_coefficient_kn_s_per_mm: float | None = None


class DamperWear(Figures):
    cumulative_ductility: float | None = None
    """Of hysteretic dampers: all their plastic travel since they were new, over their yield drift."""
    at_inspection: float = 0.0
    """What that was when they were last found sound."""
    peak_mm: float = 0.0
    values: DamperValues = DamperValues()
    """From the earthquake with that peak drift, which is the largest so far."""

    def then(self, later: "DamperWear") -> "DamperWear":
        clearest = max(self, later, key=lambda wear: wear.peak_mm)
        used = _sum(self.cumulative_ductility, later.cumulative_ductility)
        return clearest.model_copy(update={"cumulative_ductility": used, "at_inspection": self.at_inspection})


class Travel(Figures):
    """Of an isolation layer, over its two directions together."""

    peak_mm: float | None = None
    """The longest that the vector has been. None where only one direction is measured."""
    path_m: float = 0.0

    def then(self, later: "Travel", offset_mm: float) -> "Travel":
        peaks = [self.peak_mm or 0, later.peak_mm + abs(offset_mm) if later.peak_mm else 0]
        return Travel(peak_mm=max(peaks) or None, path_m=self.path_m + later.path_m)


class StoreyCondition(Figures):
    storey: int
    direction: Direction
    centre: Sway = Sway()
    edges: tuple[Sway, Sway] | None = None
    damage: Damage = Damage()
    elastic_damage: Damage = Damage()
    """The part of `damage` from earthquakes in which nothing can have yielded."""
    ductility: float = 0.0
    """The largest so far, of the storey or its beams."""
    ductility_high: float = 0.0
    peak_margin: float = 0.0
    """The share by which the peak drift may be higher."""
    stiffness_lost: float = 0.0
    strength_lost: float = 0.0
    is_stiffness_unclear: bool = False
    """It swayed far, and then no stiffness fitted its motion."""
    fracture: Fracture | None = None
    loop: Loop = Loop()
    """Of concrete, in its largest sway."""
    lesser_loops: tuple[Excursion, ...] = ()
    """Smaller sways that may yet have used more energy, since their loops were fatter."""
    dampers: DamperWear | None = None
    travel: Travel | None = None
    are_devices_idle: bool = False
    """Whether its dampers or bearings have done far less than the building file has them do."""
    has_storey_mechanism: bool = False
    """Whether it has been seen to yield alone, as it can only when its columns hinge."""
    lean_steps: int = 0
    """How many earthquakes in a row have added to the lean in its present direction."""
    unmeasured: bool = False
    """Whether some earthquake's effect on this storey is not known."""
    found: Literal["sound", "damaged", "unsafe"] | None = None
    """By an engineer's inspection."""

    @property
    def lines(self) -> tuple[Sway, ...]:
        return (self.centre, *(self.edges or ()))

    @property
    def peak_mm(self) -> float:
        return max(line.peak_mm for line in self.lines)

    @property
    def excursions(self) -> tuple[Excursion, ...]:
        return (Excursion(peak_mm=self.peak_mm, loop=self.loop), *self.lesser_loops)

    def so_far(self) -> "StoreyCondition":
        """Only what the rest of the earthquake cannot take back, with the peaks at the low ends of their ranges."""
        share, travel = 1 / (1 + self.peak_margin), self.travel
        if travel and travel.peak_mm:
            travel = travel.model_copy(update={"peak_mm": share * travel.peak_mm})
        changes = {
            "centre": self.centre.only_peaks(share),
            "edges": self.edges and tuple(edge.only_peaks(share) for edge in self.edges),
            "travel": travel,
            "lean_steps": 0,
            "stiffness_lost": 0.0,
            "strength_lost": 0.0,
            "is_stiffness_unclear": False,
        }
        return self.model_copy(update=changes)

    def no_better_than(self, other: "StoreyCondition") -> "StoreyCondition":
        """The graver of each figure, from two assessments of one earthquake."""
        edges = self.edges or other.edges
        if self.edges and other.edges:
            edges = self.edges[0].no_better_than(other.edges[0]), self.edges[1].no_better_than(other.edges[1])
        changes = {
            "centre": self.centre.no_better_than(other.centre),
            "edges": edges,
            "damage": max(self.damage, other.damage, key=lambda damage: damage.estimate or 0),
            "fracture": max(self.fracture, other.fracture, key=FRACTURES.index),
            "travel": max(self.travel, other.travel, key=lambda travel: (travel and travel.peak_mm) or 0),
        }
        highest = {key: max(getattr(self, key), getattr(other, key)) for key in _GRAVER_UP}
        return self.model_copy(update=changes | highest)

    def then(self, later: "StoreyCondition") -> "StoreyCondition":
        edges = None
        if self.edges or later.edges:
            before, after = self.edges or (self.centre,) * 2, later.edges or (later.centre,) * 2
            edges = before[0].then(after[0]), before[1].then(after[1])
        same_way = self.centre.residual_mm * later.centre.residual_mm > 0
        elastic = self.elastic_damage.plus(later.elastic_damage)
        allowed = max(_ELASTIC_ALLOWANCE, self.elastic_damage.highest, later.elastic_damage.highest)
        excess = elastic.times(-max(0.0, 1 - allowed / elastic.highest) if elastic.highest else 0.0)
        lean = self.centre.residual_mm
        reached_mm = max(max(lean + line.highest_mm, -lean - line.lowest_mm) for line in later.lines)
        largest, *lesser = undominated(
            [*self.excursions, Excursion(peak_mm=reached_mm, loop=later.loop), *later.lesser_loops]
        )
        dampers = self.dampers.then(later.dampers) if self.dampers and later.dampers else self.dampers or later.dampers
        has_turned_back = later.lean_steps and not same_way
        return StoreyCondition(
            storey=self.storey,
            direction=self.direction,
            centre=self.centre.then(later.centre),
            edges=edges,
            damage=self.damage.plus(later.damage).plus(excess),
            elastic_damage=elastic.plus(excess),
            ductility=max(self.ductility, later.ductility),
            ductility_high=max(self.ductility_high, later.ductility_high),
            peak_margin=max(self.peak_margin, later.peak_margin),
            stiffness_lost=1 - (1 - self.stiffness_lost) * (1 - later.stiffness_lost),
            strength_lost=1 - (1 - self.strength_lost) * (1 - later.strength_lost),
            is_stiffness_unclear=self.is_stiffness_unclear or later.is_stiffness_unclear,
            fracture=max(self.fracture, later.fracture, key=FRACTURES.index),
            loop=largest.loop,
            lesser_loops=tuple(lesser),
            dampers=dampers,
            travel=(self.travel or Travel()).then(later.travel, lean) if later.travel else self.travel,
            are_devices_idle=self.are_devices_idle or later.are_devices_idle,
            has_storey_mechanism=self.has_storey_mechanism or later.has_storey_mechanism,
            lean_steps=later.lean_steps if has_turned_back else self.lean_steps + later.lean_steps,
            unmeasured=self.unmeasured or later.unmeasured,
            found=None if self.found == "sound" else self.found,
        )
