"""Reading measured drifts or floor displacements."""

from dataclasses import dataclass, replace
from pathlib import Path

from hingewatch.basics.arrays import Array
from hingewatch.basics.column_headings import Heading
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.files import read_bytes
from hingewatch.basics.listing import listed
from hingewatch.basics.tables.column import Column
from hingewatch.basics.tables.drifts import disagreement, is_ratio, metres_per_value
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.series import Series, on_one_clock, read_series
from hingewatch.basics.units import quantity_of, spell_unit
from hingewatch.building.schema import Building, Direction
from hingewatch.validation.gauges import Gauge, Kind, gauges_in

_MOVEMENTS = ("drift", "drift ratio", "displacement")
_Place = tuple[Kind, int, Direction]


@dataclass(frozen=True, eq=False)
class Measured:
    """Storey drifts in metres, NaN where the instrument gave none, on its own clock."""

    file: str
    time: Array
    drifts: dict[tuple[int, Direction], Array]
    notes: tuple[str, ...] = ()
    read_as: str = ""
    """What each column was taken for."""


def read_measured(
    path: Path, building: Building, options: TableOptions, *, kind: Kind | None = None, unit: str | None = None
) -> Measured:
    """Headings say what each column is: `drift_2_mm`, `floor 0 (mm)`, `drift_y_1_cm`. Options fill in the rest."""
    given = unit and spell_unit(unit)
    if given and quantity_of(given) not in ("displacement", "ratio"):
        raise HingewatchError(f"--unit: expected a unit of length such as mm, or % or rad, got {unit!r}")
    found = list(map(_under_its_title, read_series(read_bytes(path), str(path), options)))
    time, channels = on_one_clock(found)
    values = dict(channels)
    notes = [note for series in found for note in series.notes]

    if not (gauges := gauges_in(list(values), building, kind, given, notes)):
        raise HingewatchError(f"{path}: no column holds a drift or a displacement")
    metres = _in_metres(gauges, values, building, given, notes)
    if not (drifts := _drifts(metres, notes)):
        raise HingewatchError(f"{path}: a drift needs the displacements of two floors, one above the other")
    if unused := [column.label for column in values if column not in [gauge.column for gauge in gauges]]:
        notes.append(f"These columns are not used: {listed(unused)}.")
    places = (f"{gauge.column.label} is {_words(gauge)}" for gauge, _ in metres.values())
    warnings = tuple(f"{path.name}: {note}" for note in dict.fromkeys(notes))
    return Measured(str(path), time, drifts, warnings, "; ".join(places))


def _words(gauge: Gauge) -> str:
    return f"storey {gauge.level}'s drift" if gauge.kind == "drift" else f"floor {gauge.level}'s displacement"


def _under_its_title(series: Series) -> Series:
    """A sheet or a caption such as "Story drift" says what its columns hold, unless they say so themselves."""
    headings = [column.heading for column in series.channels]
    words: list[str] = []
    titles = [Heading.of(series.sheet), Heading.of(series.caption)]
    kinds = {meaning for title in titles for meaning in title.meanings if meaning in _MOVEMENTS}
    if len(kinds) == 1 and not any(heading.says(*_MOVEMENTS) for heading in headings):
        words += kinds
    if titles[0].direction and not any(heading.direction for heading in headings):
        words.append(titles[0].direction)
    said = Heading(" ".join(words), " ".join(words), titles[0].unit if kinds else None)
    return replace(series, channels=[column.under(said) for column in series.channels])


def _in_metres(
    gauges: list[Gauge], values: dict[Column, Array], building: Building, given: str | None, notes: list[str]
) -> dict[_Place, tuple[Gauge, Array]]:
    """Of a drift that is there both as a length and as a ratio, the length."""
    metres: dict[_Place, tuple[Gauge, Array]] = {}
    for gauge in sorted(gauges, key=lambda gauge: is_ratio(gauge.column, given)):
        column, place = gauge.column, (gauge.kind, gauge.level, gauge.direction)
        height_m = building.storeys[gauge.level - 1].height_m
        if is_ratio(column, given) and gauge.kind == "displacement":
            raise column.problem("is a ratio, and a floor's displacement is a length")
        if place in metres:
            first, length = metres[place]
            if is_ratio(column, given) == is_ratio(first.column, given):
                raise column.problem(
                    f"a second {gauge.kind} of level {gauge.level} in {gauge.direction}; floor 0 is the base"
                )
            notes += filter(None, [disagreement(first.column, length, column, height_m)])
            continue
        factor = metres_per_value(column, height_m, given, "give it with --unit")
        if given and column.unit not in (None, given):
            raise column.problem(f"is in {column.unit}, but --unit says {given}")
        metres[place] = gauge, values[column] * factor
    return metres


def _drifts(metres: dict[_Place, tuple[Gauge, Array]], notes: list[str]) -> dict[tuple[int, Direction], Array]:
    drifts = {place[1:]: values for place, (_, values) in metres.items() if place[0] == "drift"}
    for (kind, level, direction), (gauge, values) in metres.items():
        if kind == "drift" or level == 0 or (level, direction) in drifts:
            continue
        below = metres.get(("displacement", level - 1, direction))
        if level == 1 and (gauge.is_from_the_base or not below):
            drifts[level, direction] = values
            if not below and not gauge.column.heading.says("base"):
                notes.append(f"It has no floor 0 in {direction}, so its displacements are taken from the base.")
        elif not below or below[0].is_from_the_base != gauge.is_from_the_base:
            notes.append(f"It has no floor {level - 1} like floor {level} in {direction}, so that storey is left out.")
        else:
            drifts[level, direction] = values - below[1]
    return drifts
