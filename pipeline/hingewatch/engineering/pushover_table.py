"""A pushover that another program exported as a table."""

import re
from pathlib import Path

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.files import read_bytes
from hingewatch.basics.tables.options import TableOptions
from hingewatch.basics.tables.table import Column, Table, read_table
from hingewatch.basics.units import METRES_PER_UNIT
from hingewatch.engineering.simulator.pushover import Push

_KINDS = {"ductility": "(?i)duct|塑性率", "shear": "(?i)shear|せん断", "drift": "(?i)drift|層間"}
_STOREY, _LABEL = "(?i)store?y|層|階", r"(?i)(?!b\d)\D*(\d+)\D*"
_UNLOADED, _STILL_ELASTIC = 0.001, 0.85
_NEWTONS = {"kn": 1e3, "n": 1.0}


def read_pushover(path: Path, height: Array, options: TableOptions) -> Push:
    """A row a step, with columns such as `drift_2_mm`; or a row a storey and step, with a column `storey`."""
    table = read_table(read_bytes(path), str(path), options)
    kinds = {c: next((kind for kind, word in _KINDS.items() if re.search(word, c.name)), None) for c in table.columns}
    numbers, order = _storey_numbers(table, kinds), np.arange(len(table.lines))
    if steps := next((c for c in table.columns if not kinds[c] and re.search("(?i)step|ステップ", c.name)), None):
        order = np.argsort(steps.values, kind="stable")
    named = [int(n) for c in table.columns if kinds[c] for n in re.findall(r"\d+", c.name)]
    if (top := max(named, default=0) if numbers is None else np.nanmax(numbers, initial=0)) > len(height):
        raise HingewatchError(f"{path}: has a storey {top:g}, and the building has {len(height)}")

    def of_storey(kind: str, storey: int) -> Array | None:
        own = [c for c in table.columns if kinds[c] == kind]
        own = [c for c in own if numbers is not None or re.findall(r"\d+", c.name) == [str(storey)]]
        if len(own) > 1:
            raise HingewatchError(f"{path}: both {own[0].heading} and {own[1].heading} give the {kind}; keep one")
        if not own or not len(rows := order if numbers is None else order[numbers[order] == storey]):
            return None
        if (blank := rows[np.isnan(own[0].values[rows])]).size:
            raise HingewatchError(f"{path}, line {table.lines[blank[0]]}: {own[0].heading} is no number")
        return own[0].values[rows] * _factor(path, own[0], kind, height[storey - 1])

    found = {kind: [of_storey(kind, storey) for storey in range(1, len(height) + 1)] for kind in _KINDS}
    for kind, histories in found.items():
        missing = [at + 1 for at, history in enumerate(histories) if history is None]
        if missing and not (kind == "ductility" and len(missing) == len(height)):
            raise HingewatchError(
                f"{path}: has no {kind} of storey {missing[0]}; expected columns such as drift_1_mm and shear_1_kn,"
                " or storey, drift_mm and shear_kn, with plain numbers under them"
            )
    if len({len(history) for history in found["drift"] if history is not None}) > 1:
        raise HingewatchError(f"{path}: expected the same number of steps for every storey")
    drift, shear = np.array(found["drift"]), np.abs(np.array(found["shear"]))
    loaded = shear[0] > _UNLOADED * shear[0].max()
    drift = (drift - drift[:, [max(int(loaded.argmax()) - 1, 0)]] * (not loaded[0]))[:, loaded]  # gravity's share
    drift, shear = drift * np.sign(drift.sum()), shear[:, loaded]
    ductility = None if found["ductility"][0] is None else np.abs(np.array(found["ductility"]))[:, loaded]
    if fault := _fault(drift, shear, ductility):
        raise HingewatchError(f"{path}: {fault}")
    start = (0, 0), (1, 0)
    return Push(
        height, np.pad(drift, start), np.pad(shear, start), None if ductility is None else np.pad(ductility, start)
    )


def _storey_numbers(table: Table, kinds: dict[Column, str | None]) -> Array | None:
    """From a column of numbers, or of labels such as Story2 and 2F."""
    if own := next((c for c in table.columns if not kinds[c] and re.search(_STOREY, c.name)), None):
        return own.values
    for heading, labels in table.labels.items():
        if re.search(_STOREY, heading) and not any(re.search(word, heading) for word in _KINDS.values()):
            return np.array([float(n[1]) if (n := re.fullmatch(_LABEL, label)) else np.nan for label in labels])
    return None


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


def _factor(path: Path, column: Column, kind: str, height: float) -> float:
    if kind == "ductility" or (
        kind == "drift" and (column.unit in ("rad", "ratio", "%") or re.search("(?i)ratio|angle|角", column.name))
    ):
        return 0.01 if "%" in column.heading else 1.0
    units = _NEWTONS if kind == "shear" else {unit: metres / height for unit, metres in METRES_PER_UNIT.items()}
    if column.unit not in units:
        expected = "kN or N" if kind == "shear" else "mm, cm or m, or the word ratio"
        raise HingewatchError(
            f"{path}: {column.heading}: expected {expected} in its heading, as a unit is never guessed"
        )
    return units[column.unit]
