"""From a pushover table to one push in SI, checked for what a wrong reading would show."""

from functools import reduce
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.column_headings import QUANTITIES
from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.files import read_bytes
from hingewatch.basics.listing import listed
from hingewatch.basics.tables.drifts import metres_per_value, refuse_multiplier
from hingewatch.basics.tables.history import LARGEST_DUCTILITY
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.table import Table, sheets_of, table_of
from hingewatch.basics.units import quantity_of, si_per
from hingewatch.engineering.pushover_table.choosing import HOW_TO_STATE_A_UNIT, along, by_storey, of_one_case
from hingewatch.engineering.pushover_table.columns import Kind, with_steps_apart
from hingewatch.engineering.pushover_table.curves import Curve, curves_in
from hingewatch.engineering.pushover_table.levels import storey_numbers
from hingewatch.engineering.simulator.pushover import Push

_UNLOADED, _STILL_ELASTIC = 0.001, 0.85
_LEAST_REACHED = 1 / 1000
"""Even walls only crack at this drift ratio."""


class Pushover(NamedTuple):
    push: Push
    read_as: str
    """Which columns were taken."""
    notes: list[str]
    """What was assumed or left out."""


def read_pushover(
    path: Path, height: Array, direction: str, case: str | None, options: TableOptions, *, has_basements: bool = False
) -> Pushover:
    """A table has a row a step, with columns such as `drift_2_mm`; or a row a storey and step, with a column `storey`.

    Drifts and shears may be on different sheets.
    """
    notes: list[str] = []
    tables = of_one_case(path, _tables(path, options), case)
    every = [curve for table in tables for curve in curves_in(table, notes)]
    curves = along(path, tables, every, direction, notes)
    numbers = storey_numbers(path, curves, len(height), has_basements, notes)
    chosen = by_storey(path, curves, numbers, height, notes)
    used = {curve.sheet for curve in chosen.values()}
    notes += [f"{table.source}: {note}" for table in tables if table.title in used for note in table.notes]

    steps = _shared_steps(path, list(chosen.values()))
    drift, shear = (_in_si(path, chosen, kind, steps, height) for kind in ("drift", "shear"))
    if np.abs(drift).max() < _LEAST_REACHED and any(curve.column.unit == "%" for curve in chosen.values()):
        raise HingewatchError(
            f"{path}: its drifts reach only {100 * np.abs(drift).max():.2g}%, at which nothing has yielded;"
            " if they are ratios, head them (rad) and not (%)"
        )
    has_ductility = any(kind == "ductility" for kind, _ in chosen)
    ductility = _in_si(path, chosen, "ductility", steps, height) if has_ductility else None
    if ductility is not None and np.abs(ductility).max() > LARGEST_DUCTILITY:
        raise HingewatchError(f"{path}: {chosen['ductility', 1].column.label} is too large to be a ductility")
    push = _push(path, height, drift, np.abs(shear), ductility)
    return Pushover(push, _columns_taken(chosen, tables), list(dict.fromkeys(notes)))


def _columns_taken(chosen: dict[tuple[Kind, int], Curve], tables: list[Table]) -> str:
    taken: dict[str, dict[str, None]] = {}
    for (kind, _), curve in sorted(chosen.items()):
        taken.setdefault(kind, {})[curve.column.label] = None
    words = [f"{kind} from {listed(list(labels), 3)}" for kind, labels in taken.items()]
    used = {(curve.sheet, curve.column.number) for curve in chosen.values()}
    spare = [
        column.label
        for table in tables
        for column in table.columns
        if column.heading.says(*QUANTITIES) and (table.title, column.number) not in used
    ]
    if spare:
        words.append(f"not used: {listed(spare)}")
    return "; ".join(words)


def _tables(path: Path, options: TableOptions) -> list[Table]:
    tables, unread = [], []
    for sheet in sheets_of(read_bytes(path), str(path), options):
        try:
            tables.append(with_steps_apart(table_of(sheet, options)))
        except NoRecordsError as error:
            unread.append(error)
    if not tables:
        raise unread[0]
    return tables


def _shared_steps(path: Path, curves: list[Curve]) -> Array | None:
    """Where rows are matched by their step. One sheet may lack the unloaded step that another has."""
    numbered = [curve.steps for curve in curves if curve.steps is not None]
    if numbered and len(numbered) == len(curves):
        shared = reduce(np.intersect1d, numbered)
        if all(np.array_equal(own[own != 0], shared[shared != 0]) for own in numbered):
            return shared
    if len({len(curve.column.cells) for curve in curves}) > 1:
        raise HingewatchError(f"{path}: expected the same number of steps for every storey")
    return None


def _in_si(path: Path, chosen: dict[tuple[Kind, int], Curve], kind: Kind, steps: Array | None, height: Array) -> Array:
    """[storey, step], with drifts as ratios."""
    histories = []
    for storey, own_height in enumerate(height, 1):
        if not (curve := chosen.get((kind, storey))):
            raise HingewatchError(
                f"{path}: has no {kind} of storey {storey}; expected columns such as drift_1_mm and shear_1_kn,"
                " or storey, drift_mm and shear_kn, with numbers under them"
            )
        column = curve.column
        if steps is not None and curve.steps is not None:
            column = column.only(np.flatnonzero(np.isin(curve.steps, steps)))
        column.refuse_blanks(f"{column.label} is no number")
        histories.append(column.values * _factor(curve, own_height))
    return np.array(histories)


def _factor(curve: Curve, height: float) -> float:
    column = curve.column
    if curve.kind == "ductility":
        return 0.01 if column.unit == "%" else 1.0
    if curve.kind == "drift":
        return metres_per_value(column, height, None, HOW_TO_STATE_A_UNIT) / height
    refuse_multiplier(column)
    if not column.unit or quantity_of(column.unit) != "force":
        raise HingewatchError(
            f"{column.source}: {column.label}: expected kN, N, MN, tonf or kip in its heading,"
            " as a unit is never guessed"
        )
    return si_per(column.unit)


def _push(path: Path, height: Array, drift: Array, shear: Array, ductility: Array | None) -> Push:
    loaded = shear[0] > _UNLOADED * shear[0].max()
    if not loaded[0]:  # what drift there is before the push is gravity's
        last_unloaded = max(int(loaded.argmax()) - 1, 0)
        drift = drift - drift[:, [last_unloaded]]
    drift, shear = drift[:, loaded], shear[:, loaded]
    drift = drift * np.sign(drift.sum())
    ductility = None if ductility is None else np.abs(ductility)[:, loaded]
    if fault := _fault(drift, shear, ductility):
        raise HingewatchError(f"{path}: {fault}")
    start = (0, 0), (1, 0)
    return Push(
        height, np.pad(drift, start), np.pad(shear, start), None if ductility is None else np.pad(ductility, start)
    )


def _fault(drift: Array, shear: Array, ductility: Array | None) -> str | None:
    if drift.shape[1] < 2 or np.abs(drift).max() >= 0.5:
        return "expected two loaded steps or more, with drifts under half the storey's height"
    if drift.min() <= 0 or shear.min() <= 0 or np.diff(drift.sum(axis=0)).min() < -0.01 * drift.sum(axis=0).max():
        return "expected one push in one direction, with its steps in rising order"
    if np.diff(shear.max(axis=1)).max(initial=0) > 0.02 * shear.max():
        return "the shear grows up the height; expected storey 1 to be the lowest"
    if (shear[:, -1] / drift[:, -1] > _STILL_ELASTIC * shear[:, 0] / drift[:, 0]).all():
        return "no storey has yielded by its last step, so it does not show the strength"
    if ductility is not None and ductility.min() <= 0:
        return "expected a ductility above 0 in every loaded step (M/My while elastic); or leave that column out"
    return None
