"""Reading measured drifts or floor displacements."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.files import read_bytes
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.table import Column, read_table
from hingewatch.basics.tables.timing import row_times
from hingewatch.basics.units import METRES_PER_UNIT, spell_unit
from hingewatch.building.schema import Building, Direction

Kind = Literal["drift", "displacement"]
_DRIFT = re.compile(r"(?i)drift|層間")
_DISPLACEMENT = re.compile(r"(?i)disp|floor|level|base|table|ground|roof|変位")
_STOREY = re.compile(r"(?i)store?y")
_OTHER = re.compile(r"(?i)shear|force|load|acc|vel|strain")


@dataclass(frozen=True, eq=False)
class Measured:
    """Storey drifts in metres, NaN where the instrument gave none, on its own clock."""

    file: str
    time: Array
    drifts: dict[tuple[int, Direction], Array]
    notes: tuple[str, ...] = ()


def read_measured(
    path: Path, building: Building, options: TableOptions, *, kind: Kind | None = None, unit: str | None = None
) -> Measured:
    """Headings say what each column is: `drift_2_mm`, `floor 0 (mm)`, `drift_y_1_cm`. Options fill in the rest."""
    table = read_table(read_bytes(path), str(path), options)
    time, columns = row_times(table, options)
    columns = [column for column in columns if not _OTHER.search(column.heading)]
    if unit is not None and spell_unit(unit) not in METRES_PER_UNIT:
        raise HingewatchError(f"--unit: expected a unit of length such as mm, got {unit!r}")
    if not columns:
        raise HingewatchError(f"{path}: no column holds a drift or a displacement")

    series: dict[tuple[Kind, int, Direction], Array] = {}
    for place, column in enumerate(columns):
        where = f"{path}, column {column.heading or column.number}"
        own_kind = kind or _kind(column, where)
        # Unnumbered columns run bottom first; one more than the storeys means that the base is among them.
        in_order = place + (own_kind == "drift" or len(columns) <= len(building.storeys))
        key = own_kind, _level(column, building, own_kind, in_order, where), _direction(column, building, where)
        if key in series:
            raise HingewatchError(f"{where}: a second {key[0]} of level {key[1]} in {key[2]}; floor 0 is the base")
        series[key] = column.values * _metres(column, unit, where)

    drifts, notes = {}, []
    for (own_kind, level, direction), values in series.items():
        below = series.get(("displacement", level - 1, direction))
        if own_kind == "drift":
            drifts[level, direction] = values
        elif below is not None:
            drifts.setdefault((level, direction), values - below)
        elif level == 1:
            drifts.setdefault((level, direction), values)
            notes.append(f"{path.name} has no floor 0 in {direction}, so its displacements are taken from the base.")
    if not drifts:
        raise HingewatchError(f"{path}: a drift needs the displacements of two floors, one above the other")
    distinct = np.diff(time, prepend=-np.inf) > 0
    return Measured(str(path), time[distinct], {key: drift[distinct] for key, drift in drifts.items()}, tuple(notes))


def _kind(column: Column, where: str) -> Kind:
    if _DRIFT.search(column.name):
        return "drift"
    if _DISPLACEMENT.search(column.name):
        return "displacement"
    if _STOREY.search(column.name):
        return "drift"
    raise HingewatchError(f"{where}: is it a storey's drift or a floor's displacement? Say so with --kind")


def _level(column: Column, building: Building, kind: Kind, in_order: int, where: str) -> int:
    top, lowest = len(building.storeys), int(kind == "drift")
    if number := re.search(r"\d+", column.name):
        level = int(number[0])
    elif re.search(r"(?i)base|table|ground", column.name):
        level = 0
    else:
        level = top if "roof" in column.name.lower() else in_order
    if not lowest <= level <= top:
        raise HingewatchError(f"{where}: expected {'storey' if lowest else 'floor'} {lowest} to {top}, got {level}")
    return level


def _direction(column: Column, building: Building, where: str) -> Direction:
    named = re.search(r"(?i)(?<![a-z])([xy])(?![a-z])", column.name)
    choices = [d for d in building.watched_directions if not named or d == named[1].lower()]
    if len(choices) != 1:
        watched = " or ".join(building.watched_directions)
        raise HingewatchError(f"{where}: expected the direction {watched} in the heading, as in drift_x_1_mm")
    return choices[0]


def _metres(column: Column, given: str | None, where: str) -> float:
    unit = column.unit or (given and spell_unit(given))
    if not unit:
        raise HingewatchError(f"{where}: states no unit; give it with --unit")
    if unit not in METRES_PER_UNIT:
        raise HingewatchError(f"{where}: expected a unit of length such as mm, got {unit}")
    if given and spell_unit(given) != unit:
        raise HingewatchError(f"{where}: is in {unit}, but --unit says {given}")
    return METRES_PER_UNIT[unit]
