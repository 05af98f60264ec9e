"""What earthquakes have done to a building so far, and how one more adds to it."""

import math
from collections.abc import Iterable, Mapping
from typing import Self

from hingewatch.basics.arguments import check_keywords, checked, unfit
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.figures import Figures
from hingewatch.basics.findings import Finding
from hingewatch.building.schema import Direction
from hingewatch.systems.state import Damage, StoreyCondition, Sway


def is_from_quiet(found: Finding) -> bool:
    """Such a finding is about the building and not about one earthquake's data, so later ones do not displace it."""
    return found.code.startswith("quiet_")


class Tilt(Figures):
    """Of the whole building on its foundation, as a ratio."""

    direction: Direction
    tilt: float = 0.0
    margin: float = 0.0
    """Half of the 90% range."""

    def then(self, later: "Tilt") -> "Tilt":
        return Tilt(direction=self.direction, tilt=self.tilt + later.tilt, margin=math.hypot(self.margin, later.margin))


def tilt_in(tilts: Iterable[Tilt], direction: Direction) -> Tilt:
    return next((one for one in tilts if one.direction == direction), Tilt(direction=direction))


class Condition(Figures):
    """The damage and lean from any number of earthquakes: the `prior` of `assess`. Empty means undamaged."""

    storeys: tuple[StoreyCondition, ...] = ()
    foundation: tuple[Tilt, ...] = ()
    """A direction that is left out has no tilt."""
    doubts: tuple[Finding, ...] = ()
    """What the latest earthquake's data leave open, and what quiet vibration has shown since the last inspection."""
    earlier_doubt: bool = False
    """Whether the data of one before it could not rule out damage."""

    def __new__(cls, *given: object, **named: object) -> Self:
        """Pydantic would ignore a wrong keyword, and so give an undamaged building. Stored ones do not pass here."""
        if given or named.keys() & {"residual_drift_mm", "damage", "tilt"}:
            raise HingewatchError(
                "Condition(): for a survey, use Condition.surveyed(residual_drift_mm=, damage=, tilt=)"
            )
        if named:
            check_keywords(cls.__name__, named, cls.model_fields)
        return super().__new__(cls)

    def __repr__(self) -> str:
        parts = [f"{len({state.storey for state in self.storeys})} storeys" if self.storeys else "no storey is damaged"]
        if self.storeys:
            state = max(self.storeys, key=lambda state: abs(state.centre.residual_mm))
            parts.append(
                f"largest lean {state.centre.residual_mm:z.1f} mm in storey {state.storey} ({state.direction})"
            )
        if worn := [state for state in self.storeys if state.damage.estimate is not None]:
            state = max(worn, key=lambda state: state.damage.estimate or 0)
            parts.append(
                f"worst fatigue damage {state.damage.estimate:.0%} in storey {state.storey} ({state.direction})"
            )
        parts += [f"tilt {one.tilt:z.2%} in {one.direction}" for one in self.foundation]
        if self.doubts or self.earlier_doubt:
            parts.append("the data leave doubts")
        return f"<Condition: {', '.join(parts)}>"

    __str__ = __repr__

    @classmethod
    @checked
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
        if not all(map(math.isfinite, [*leans.values(), *(tilt or {}).values()])):
            raise HingewatchError("residual_drift_mm and tilt: expected finite numbers")
        if not all(0 <= share < math.inf for share in used.values()):
            raise unfit("damage", "shares of the fatigue life, from 0 up", damage)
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
                old.ductility > max(1, 1.1 * state.ductility)
                or old.damage.highest > 1.5 * state.damage.highest + 0.1
                or (old.fracture == "likely" and state.fracture != "likely")
            )
            storeys.append(old.no_better_than(state).model_copy(update={"unmeasured": True}) if was_worse else state)
        lost = {state.direction for state in self.storeys} - {s.direction for s in self.storeys if not s.unmeasured}
        tilts = {one.direction: one for one in seen.foundation if one.direction in lost}
        tilts |= {one.direction: one for one in self.foundation}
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
        lasting = [doubt for doubt in self.doubts if is_from_quiet(doubt)]
        return Condition(
            storeys=tuple(storeys[place] for place in sorted(storeys)),
            foundation=tuple(tilts[direction] for direction in sorted(tilts)),
            doubts=(*lasting, *later.doubts),
            earlier_doubt=self.earlier_doubt or later.earlier_doubt or len(self.doubts) > len(lasting),
        )
