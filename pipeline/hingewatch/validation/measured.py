"""Reading measured drifts or floor displacements."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.files import read_bytes
from hingewatch.basics.headings import QUANTITIES, ROOF, Heading
from hingewatch.basics.listing import listed
from hingewatch.basics.tables.column import Column
from hingewatch.basics.tables.drifts import is_ratio, metres_per_value
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.series import on_one_clock, read_series
from hingewatch.basics.units import quantity_of, spell_unit
from hingewatch.building.naming import storeys_below_ground
from hingewatch.building.schema import Building, Direction

Kind = Literal["drift", "displacement"]
_Place = tuple[Kind, int, Direction]
_MOVEMENTS = ("drift", "drift ratio", "displacement")
_OTHERS = QUANTITIES - set(_MOVEMENTS)


@dataclass(frozen=True, eq=False)
class Measured:
    """Storey drifts in metres, NaN where the instrument gave none, on its own clock."""

    file: str
    time: Array
    drifts: dict[tuple[int, Direction], Array]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class _Gauge:
    column: Column
    values: Array
    kind: Kind
    direction: Direction
    level: int | None
    """None where its heading names none."""


def read_measured(
    path: Path, building: Building, options: TableOptions, *, kind: Kind | None = None, unit: str | None = None
) -> Measured:
    """Headings say what each column is: `drift_2_mm`, `floor 0 (mm)`, `drift_y_1_cm`. Options fill in the rest."""
    given = unit and spell_unit(unit)
    if given and quantity_of(given) not in ("displacement", "ratio"):
        raise HingewatchError(f"--unit: expected a unit of length such as mm, or % or rad, got {unit!r}")
    found = read_series(read_bytes(path), str(path), options)
    time, channels = on_one_clock(found)
    notes = [note for series in found for note in series.notes]

    used = _movements([column for column, _ in channels], building, kind)
    if not used:
        raise HingewatchError(f"{path}: no column holds a drift or a displacement")
    gauges = [
        _Gauge(column, values, kind or _kind(column, given), _direction(column, building), _named_level(column))
        for column, values in channels
        if column in used
    ]
    metres = _in_metres(_placed(gauges, building, notes), building, given)
    drifts = _drifts(metres, notes)
    if not drifts:
        raise HingewatchError(f"{path}: a drift needs the displacements of two floors, one above the other")
    if unused := [column.label for column, _ in channels if column not in used]:
        notes.append(f"These columns are not used: {listed(unused)}.")
    return Measured(str(path), time, drifts, tuple(f"{path.name}: {note}" for note in dict.fromkeys(notes)))


def _where(column: Column) -> str:
    return f"{column.source}, column {column.heading.text or column.number}"


def _movements(columns: list[Column], building: Building, kind: Kind | None) -> list[Column]:
    """Without other quantities, other directions, and columns that say nothing beside those that do."""

    def may_move(column: Column) -> bool:
        is_other_unit = quantity_of(column.unit) not in ("displacement", "ratio", None)
        return not column.heading.says(*_OTHERS) and not (is_other_unit and not column.heading.says(*_MOVEMENTS))

    def is_described(column: Column) -> bool:
        return column.heading.says(*_MOVEMENTS, "storey", "floor", "base", "roof") or _names_a_floor(column.heading)

    moving = list(filter(may_move, columns))
    described = list(filter(is_described, moving))
    # With --kind, an unnamed length may be one more gauge.
    moving = [c for c in moving if c in described or not described or (kind and c.unit and not is_ratio(c))]
    return [column for column in moving if column.heading.direction in (None, *building.watched_directions)] or moving


def _names_a_floor(heading: Heading) -> bool:
    """As 2F does."""
    return "f" in heading.words and len(heading.levels) == 1


def _kind(column: Column, given: str | None) -> Kind:
    heading = column.heading
    if heading.says("drift", "drift ratio") or (is_ratio(column, given) and (column.unit or given)):
        return "drift"
    if heading.says("displacement", "floor", "base", "roof"):
        return "displacement"
    if heading.says("storey"):
        return "drift"
    raise HingewatchError(f"{_where(column)}: is it a storey's drift or a floor's displacement? Say so with --kind")


def _direction(column: Column, building: Building) -> Direction:
    choices = [one for one in building.watched_directions if column.heading.direction in (None, one)]
    if len(choices) != 1:
        watched = " or ".join(building.watched_directions)
        raise HingewatchError(f"{_where(column)}: expected the direction {watched} in the heading, as in drift_x_1_mm")
    return choices[0]


def _named_level(column: Column) -> int | None:
    levels = column.heading.levels
    if len(levels) > 1:
        raise HingewatchError(
            f"{_where(column)}: names both {levels[0]} and {levels[1]}; head it as in 'storey 1' or 'floor 1'"
        )
    return levels[0] if levels else None


def _placed(gauges: list[_Gauge], building: Building, notes: list[str]) -> list[_Gauge]:
    """With the building file's numbers: storeys from 1, and floors from 0 at the base."""
    groups: dict[tuple[Kind, Direction, bool], list[_Gauge]] = {}
    for gauge in gauges:
        groups.setdefault((gauge.kind, gauge.direction, is_ratio(gauge.column)), []).append(gauge)
    placed = []
    for (kind, _, _), group in groups.items():
        top, lowest = len(building.storeys), int(kind == "drift")
        levels, is_plain = _levels(
            [gauge.level for gauge in group], lowest, top, storeys_below_ground(building.storeys)
        )
        noun = "storey" if lowest else "floor"
        for gauge, level in zip(group, levels, strict=True):
            if not lowest <= level <= top:
                raise HingewatchError(f"{_where(gauge.column)}: expected {noun} {lowest} to {top}, got {level}")
            placed.append(replace(gauge, level=level))
        headings = [gauge.column.heading for gauge in group]
        # 1F is the base in Japan and China, and the floor above it elsewhere.
        is_doubtful = not lowest and 0 not in levels and any(_names_a_floor(h) or "階" in h.words for h in headings)
        if not is_plain or is_doubtful or any(heading.numbers_only_its_sensor for heading in headings):
            taken = [f"{g.column.label} as {noun} {level}" for g, level in zip(group, levels, strict=True)]
            notes.append(f"Taken so, with the base as floor 0: {listed(taken, 30)}.")
    return placed


def _levels(named: list[int | None], lowest: int, top: int, basements: int) -> tuple[list[int], bool]:
    """And whether they are just what the headings say."""
    numbered = [level for level in named if level is not None and level != ROOF]
    # Unnumbered columns run bottom first; one more than the storeys means that the base is among them.
    first = 1 if lowest or len(named) <= top else 0
    from_the_street = any(level < 0 for level in numbered)
    base_is_one = not lowest and 0 not in numbered and max(numbered, default=0) == top + (ROOF not in named)
    levels = []
    for place, level in enumerate(named):
        if level is None or level == ROOF:
            levels.append(top if level else place + first)
        elif from_the_street:
            levels.append(level + basements + (level < 0) - (not lowest))
        else:
            levels.append(level - base_is_one)
    return levels, not (None in named or from_the_street or base_is_one)


def _in_metres(gauges: list[_Gauge], building: Building, given: str | None) -> dict[_Place, Array]:
    """Of a drift that is there both as a length and as a ratio, the length."""
    metres, is_length = dict[_Place, Array](), dict[_Place, bool]()
    for gauge in sorted(gauges, key=lambda gauge: is_ratio(gauge.column, given)):
        column, level = gauge.column, gauge.level or 0
        key, as_ratio = (gauge.kind, level, gauge.direction), is_ratio(column, given)
        if as_ratio and gauge.kind == "displacement":
            raise HingewatchError(f"{_where(column)}: is a ratio, and a floor's displacement is a length")
        if key in metres and as_ratio and is_length[key]:
            continue
        if key in metres:
            raise HingewatchError(
                f"{_where(column)}: a second {gauge.kind} of level {level} in {gauge.direction}; floor 0 is the base"
            )
        factor = metres_per_value(column, building.storeys[level - 1].height_m, given, "give it with --unit")
        if given and column.unit not in (None, given):
            raise HingewatchError(f"{_where(column)}: is in {column.unit}, but --unit says {given}")
        metres[key], is_length[key] = gauge.values * factor, not as_ratio
    return metres


def _drifts(metres: dict[_Place, Array], notes: list[str]) -> dict[tuple[int, Direction], Array]:
    drifts = {}
    for (kind, level, direction), values in metres.items():
        below = metres.get(("displacement", level - 1, direction))
        if kind == "drift":
            drifts[level, direction] = values
        elif below is not None:
            drifts.setdefault((level, direction), values - below)
        elif level == 1:
            drifts.setdefault((level, direction), values)
            notes.append(f"It has no floor 0 in {direction}, so its displacements are taken from the base.")
        elif level > 1 and ("drift", level, direction) not in metres:
            notes.append(f"It has no floor {level - 1} in {direction}, so storey {level} is not compared.")
    return drifts
