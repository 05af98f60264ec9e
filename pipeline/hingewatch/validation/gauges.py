"""What each column of a measured table is: a storey's drift or a floor's displacement, where, and which way."""

from dataclasses import dataclass, replace
from typing import Literal

from hingewatch.basics.column_headings import QUANTITIES, ROOF, Heading
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.listing import listed
from hingewatch.basics.tables.column import Column
from hingewatch.basics.tables.drifts import is_ratio
from hingewatch.basics.units import quantity_of
from hingewatch.building.schema import Building, Direction
from hingewatch.building.storey_names import storeys_below_ground

Kind = Literal["drift", "displacement"]
_DRIFTS = ("drift", "drift ratio")
_MOVEMENTS = (*_DRIFTS, "displacement", "deformation")
_OTHERS = QUANTITIES - set(_MOVEMENTS)


@dataclass(frozen=True, eq=False)
class Gauge:
    column: Column
    kind: Kind
    direction: Direction
    level: int = 0
    """By the building file's numbers: storeys from 1, and floors from 0 at the base."""

    @property
    def is_from_the_base(self) -> bool:
        return self.kind == "displacement" and self.column.heading.says("relative")


def gauges_in(
    columns: list[Column], building: Building, kind: Kind | None, unit: str | None, notes: list[str]
) -> list[Gauge]:
    """`kind` and `unit` are what the user has said."""
    used = _movements(columns, building, kind)
    has_a_base = any(column.heading.levels == [0] and not column.heading.says(*_DRIFTS) for column in used)
    groups: dict[tuple[Kind, Direction, bool], list[Gauge]] = {}
    for column in used:
        gauge = Gauge(column, kind or _kind(column, unit, has_a_base), _direction(column, building))
        groups.setdefault((gauge.kind, gauge.direction, is_ratio(column)), []).append(gauge)
    return [gauge for group in groups.values() for gauge in _placed(group, building, notes)]


def _movements(columns: list[Column], building: Building, kind: Kind | None) -> list[Column]:
    """Without other quantities, other directions, and columns that say nothing beside those that do."""

    def may_move(column: Column) -> bool:
        heading, quantity = column.heading, quantity_of(column.unit)
        if heading.is_derived and len(building.storeys) > 1:
            return False
        if heading.says(*_MOVEMENTS):
            return quantity in ("displacement", "ratio") or not heading.says(*_OTHERS)
        return quantity in ("displacement", "ratio", None) and not heading.says(*_OTHERS)

    def is_described(column: Column) -> bool:
        return column.heading.says(*_MOVEMENTS, "storey", "floor", "base", "roof") or _is_signposted(column.heading)

    moving = list(filter(may_move, columns))
    if kind and not moving:
        moving = [column for column in columns if quantity_of(column.unit) == "displacement"]
    described = list(filter(is_described, moving))

    def is_one_more_gauge(column: Column) -> bool:
        """With --kind, a length that is not named may be."""
        return bool(kind and column.unit) and not is_ratio(column)

    if described:
        moving = [column for column in moving if column in described or is_one_more_gauge(column)]
    return [column for column in moving if column.heading.direction in (None, *building.watched_directions)] or moving


def _is_signposted(heading: Heading) -> bool:
    """As 2F and 2階 are, which count from the street as a lift's buttons do."""
    return bool({"f", "階"} & set(heading.words)) and bool(heading.levels)


def _kind(column: Column, unit: str | None, has_a_base: bool) -> Kind:
    heading = column.heading
    if heading.says(*_DRIFTS) or (is_ratio(column, unit) and (column.unit or unit)):
        return "drift"
    is_of_a_floor = heading.says("displacement", "floor", "base", "roof") or "absolute" in heading.words or has_a_base
    # A storey's relative displacement may be from the floor below, or from the base.
    is_either = heading.says("storey") and heading.says("relative") and not heading.says("base")
    if is_either or not (is_of_a_floor or heading.says("storey")):
        raise column.problem("is it a storey's drift or a floor's displacement? Say so with --kind")
    return "displacement" if is_of_a_floor else "drift"


def _direction(column: Column, building: Building) -> Direction:
    choices = [one for one in building.watched_directions if column.heading.direction in (None, one)]
    if len(choices) != 1:
        watched = " or ".join(building.watched_directions)
        raise column.problem(f"expected the direction {watched} in the heading, as in drift_x_1_mm")
    return choices[0]


def _named_level(gauge: Gauge) -> int | None:
    heading = gauge.column.heading
    levels = sorted(heading.levels)
    if len(levels) == 2 and gauge.kind == "drift" and _is_signposted(heading) and 0 < levels[0] == levels[1] - 1:
        return levels[0]  # storey 1 lies between 1F and 2F
    if len(levels) > 1:
        raise gauge.column.problem(f"names both {levels[0]} and {levels[1]}; head it as in 'storey 1' or 'floor 1'")
    return levels[0] if levels else None


def _placed(group: list[Gauge], building: Building, notes: list[str]) -> list[Gauge]:
    """Gauges of one kind and direction with their levels. Any that is not plain from its heading gets a note."""
    headings = [gauge.column.heading for gauge in group]
    named = list(map(_named_level, group))
    if len(group) > 1 and None in named and any(heading.says("case") for heading in headings):
        raise HingewatchError(f"{group[0].column.source}: seems to hold several runs; give each in a file of its own")
    are_drifts = group[0].kind == "drift"
    lowest = 1 if are_drifts else 0
    top = len(building.storeys)
    is_signposted = any(map(_is_signposted, headings))
    basements = storeys_below_ground(building.storeys)
    from_the_street = any(level and level < 0 for level in named) or bool(basements and is_signposted)
    if set(named) == {None} and {"top", "upper"} & set(headings[0].words):
        group, headings = group[::-1], headings[::-1]
    if from_the_street:
        levels = [_from_the_street(level, top, basements, is_drift=are_drifts) for level in named]
    else:
        levels = _levels(named, top, are_drifts=are_drifts)
    noun = "storey" if are_drifts else "floor"
    for gauge, level in zip(group, levels, strict=True):
        if not lowest <= level <= top:
            raise gauge.column.problem(f"expected {noun} {lowest} to {top}, got {level}")
    is_as_headed = all(own in (level, ROOF) for own, level in zip(named, levels, strict=True))
    # 1F is the base in Japan and China, and the floor above it elsewhere.
    is_base_in_doubt = is_signposted and not are_drifts and not {0, 1} <= {*levels}
    may_skip_basements = basements > 0 and any(heading.says("storey", "floor") for heading in headings)
    is_unclear = any(len(heading.levels) > 1 or heading.numbers_only_its_sensor for heading in headings)
    if not is_as_headed or is_base_in_doubt or may_skip_basements or is_unclear:
        taken = [f"{gauge.column.label} as {noun} {level}" for gauge, level in zip(group, levels, strict=True)]
        notes.append(f"Taken so, with the base as floor 0: {listed(taken, 30)}.")
    return [replace(gauge, level=level) for gauge, level in zip(group, levels, strict=True)]


def _levels(named: list[int | None], top: int, *, are_drifts: bool) -> list[int]:
    numbered = {level for level in named if level and level != ROOF}
    # The numbers run one too high where the base is floor 1, and where a storey goes by the floor on top of it.
    highest_if_so = top if ROOF in named else top + 1
    has_a_true_first = 1 in numbered and (are_drifts or 0 in named)
    shift = 1 if max(numbered, default=0) == highest_if_so and not has_a_true_first else 0
    # Unnumbered columns run bottom first; one more than the storeys means that the base is among them.
    first = 1 if are_drifts or len(named) <= top else 0
    levels = [place + first if level is None else max(level - shift, 0) for place, level in enumerate(named)]
    return [top if own == ROOF else level for own, level in zip(named, levels, strict=True)]


def _from_the_street(level: int | None, top: int, basements: int, *, is_drift: bool) -> int:
    """B1 is the storey under 1F, and each stands on the floor of its name."""
    if level == ROOF:
        return top
    if not level:
        return 0
    storey = basements + (level if level > 0 else level + 1)  # there is no 0F
    return storey if is_drift else storey - 1
