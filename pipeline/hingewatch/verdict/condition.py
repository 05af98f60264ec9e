"""What earthquakes have done to a building so far, and how one more adds to it."""

import math
from collections.abc import Mapping
from typing import Literal, Self

from hingewatch.basics.figures import Figures
from hingewatch.basics.findings import Finding
from hingewatch.building.schema import Direction
from hingewatch.systems.concrete import Loop
from hingewatch.systems.steel.fracture import FRACTURES, Fracture

_ELASTIC_ALLOWANCE = 0.2
"""What elastic earthquakes can add up to, at the top of the range. The fatigue curve is drawn from plastic cycles."""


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

    @property
    def peak_mm(self) -> float:
        return max(self.highest_mm, -self.lowest_mm)

    @property
    def residual_range_mm(self) -> tuple[float, float]:
        return self.residual_mm - self.residual_margin_mm, self.residual_mm + self.residual_margin_mm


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
    lean_steps: int = 0
    """How many earthquakes in a row have added to the lean in its present direction."""
    unmeasured: bool = False
    """Whether some earthquake's effect on this storey is not known."""
    found: Literal["sound", "damaged", "unsafe"] | None = None
    """By an engineer's inspection."""

    @property
    def lines(self) -> tuple[Sway, ...]:
        return (self.centre, *(self.edges or ()))

    def then(self, later: "StoreyCondition") -> "StoreyCondition":
        edges = None
        if self.edges or later.edges:
            before, after = self.edges or (self.centre,) * 2, later.edges or (later.centre,) * 2
            edges = before[0].then(after[0]), before[1].then(after[1])
        same_way = self.centre.residual_mm * later.centre.residual_mm > 0
        elastic = self.elastic_damage.plus(later.elastic_damage)
        allowed = max(_ELASTIC_ALLOWANCE, self.elastic_damage.highest, later.elastic_damage.highest)
        excess = elastic.times(-max(0.0, 1 - allowed / elastic.highest) if elastic.highest else 0.0)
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
            loop=later.loop if self.centre.then(later.centre).peak_mm > self.centre.peak_mm else self.loop,
            lean_steps=later.lean_steps + self.lean_steps * (not later.lean_steps or same_way),
            unmeasured=self.unmeasured or later.unmeasured,
            found=None if self.found == "sound" else self.found,
        )


class Tilt(Figures):
    """Of the whole building on its foundation, as a ratio."""

    direction: Direction
    tilt: float = 0.0
    margin: float = 0.0
    """Half of the 90% range."""

    def then(self, later: "Tilt") -> "Tilt":
        return Tilt(direction=self.direction, tilt=self.tilt + later.tilt, margin=math.hypot(self.margin, later.margin))


class Condition(Figures):
    """The damage and lean from any number of earthquakes: the `prior` of `assess`. Empty means undamaged."""

    storeys: tuple[StoreyCondition, ...] = ()
    foundation: tuple[Tilt, ...] = ()
    """A direction that is left out has no tilt."""
    doubts: tuple[Finding, ...] = ()
    """What the latest earthquake's data leave open."""
    earlier_doubt: bool = False
    """Whether the data of one before it could not rule out damage."""

    @classmethod
    def surveyed(
        cls,
        *,
        residual_drift_mm: Mapping[tuple[int, Direction], float] | None = None,
        damage: Mapping[tuple[int, Direction], float] | None = None,
        tilt: Mapping[Direction, float] | None = None,
    ) -> Self:
        """A condition known by other means. Keys are (storey, direction), or for the tilt a direction.

        >>> Condition.surveyed(residual_drift_mm={(1, "x"): -12.0}).storeys[0].centre.peak_mm
        12.0
        """
        storeys = []
        leans, used = residual_drift_mm or {}, damage or {}
        for place in sorted(leans.keys() | used.keys()):
            lean, share = leans.get(place, 0.0), used.get(place)
            storeys.append(
                StoreyCondition(
                    storey=place[0],
                    direction=place[1],
                    centre=Sway(lowest_mm=min(lean, 0), highest_mm=max(lean, 0), residual_mm=lean),
                    damage=Damage() if share is None else Damage(estimate=share, range=(share, share)),
                )
            )
        foundation = tuple(Tilt(direction=direction, tilt=value) for direction, value in sorted((tilt or {}).items()))
        return cls(storeys=tuple(storeys), foundation=foundation)

    def keeping(self, seen: "Condition") -> "Condition":
        """One earthquake's effect from doubtful data, with each storey no better than an earlier look showed it."""
        before = {(state.storey, state.direction): state for state in seen.storeys}
        storeys = []
        for state in self.storeys:
            old = before.get((state.storey, state.direction), state)
            was_worse = (
                old.ductility > max(1, 1.1 * state.ductility) or old.damage.highest > 1.5 * state.damage.highest + 0.1
            )
            was_worse = was_worse or (old.fracture == "likely" and state.fracture != "likely")
            storeys.append(old.model_copy(update={"unmeasured": True}) if was_worse else state)
        lost = {state.direction for state in self.storeys} - {s.direction for s in self.storeys if not s.unmeasured}
        tilts = {one.direction: one for one in (*(t for t in seen.foundation if t.direction in lost), *self.foundation)}
        return self.model_copy(update={"storeys": tuple(storeys), "foundation": tuple(tilts.values())})

    def then(self, later: "Condition") -> "Condition":
        """This condition, followed by a later earthquake's effect."""
        storeys = {(s.direction, s.storey): s for s in self.storeys}
        for added in later.storeys:
            place = added.direction, added.storey
            storeys[place] = storeys[place].then(added) if place in storeys else added
        tilts = {one.direction: one for one in self.foundation}
        for one in later.foundation:
            tilts[one.direction] = tilts[one.direction].then(one) if one.direction in tilts else one
        return Condition(
            storeys=tuple(storeys[place] for place in sorted(storeys)),
            foundation=tuple(tilts[direction] for direction in sorted(tilts)),
            doubts=later.doubts,
            earlier_doubt=self.earlier_doubt or later.earlier_doubt or bool(self.doubts),
        )
