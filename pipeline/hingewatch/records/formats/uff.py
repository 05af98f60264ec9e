"""The Universal File Format, through pyuff: the time responses among its datasets 58 and 58b."""

import re
import tempfile
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.units import M_S2_PER_UNIT, seconds_per, spell_unit
from hingewatch.records.formats.dates import NO_ZONE
from hingewatch.records.formats.lab_signals import Signal, records_of, timed_runs
from hingewatch.records.pieces import Piece
from hingewatch.records.record import Record

_FUNCTION, _UNITS = 58, 164
_GENERAL_FUNCTION, _TIME_RESPONSE = 0, 1
_REAL_TYPES = 2, 4
_TIME, _ACCELERATION = 17, 12
_QUANTITIES = {
    2: "stress",
    3: "strain",
    5: "temperature",
    8: "displacement",
    9: "force",
    11: "velocity",
    13: "force",
    15: "pressure",
}
_AXES = "", "X", "Y", "Z", "RX", "RY", "RZ"

_Dataset = dict[str, Any]


def is_uff(content: bytes) -> bool:
    """A column of numbers may begin with -1 too, but no words follow."""
    return bool(re.match(rb"\s*?    -1 *\r?\n[ \d]{5}\d[bB\s]", content) and re.search(rb"[a-zA-Z]{3}", content[:2000]))


def read_uff(content: bytes, file: str) -> list[Record]:
    functions: list[tuple[_Dataset, float | None]] = []
    per_metre, others = None, 0
    for dataset in _datasets(content, file):
        if dataset["type"] == _UNITS:
            per_metre = float(dataset["length"])
        elif _is_time_response(dataset):
            functions.append((dataset, per_metre))
        else:
            others += 1
    if not functions:
        raise NoRecordsError(f"{file}: is a universal file with no time response, only spectra or other datasets")
    remarks = [f"functions that are no time response left out: {others}"] if others else []

    dates = {_date(dataset["id3"]) for dataset, _ in functions}
    start = dates.pop() if len(dates) == 1 else 0.0
    notes = ("Its channels have different dates, and are taken to start together.",) if dates else ()
    if start:
        remarks.append(NO_ZONE)
    titles = Counter(dataset["id1"] for dataset, _ in functions)
    signals = []
    for dataset, per_metre in functions:
        name = _name(dataset, is_title_own=titles[dataset["id1"]] == 1)
        signal = Signal(name, "", _runs(dataset, start, f"{file}, {name}"), notes=notes)
        signals.append(_with_unit(signal, dataset, per_metre))
    return records_of(signals, file, remarks)


def _datasets(content: bytes, file: str) -> list[_Dataset]:
    """Functions and units. pyuff would drop a torn one in silence."""
    import pyuff

    is_binary = re.search(rb"(?m)^    58[bB]", content)
    with tempfile.TemporaryDirectory() as folder:
        # pyuff trips over blanks after a line's last number.
        trimmed = content if is_binary else re.sub(rb"(?<=\d[Ee][-+]\d\d)(\d?) +(?=\r?\n)", rb"\1", content)
        (path := Path(folder) / "record").write_bytes(trimmed.rstrip(b" \r\n\x1a") + b"\n")
        universal = pyuff.UFF(str(path))
        kinds = list(universal.get_set_types())
        begun = len(re.findall(rb"    -1 *\r?\n    58[bB\s]", content))
        if kinds.count(_FUNCTION) != begun or not content.rstrip(b" \r\n\x1a").endswith(b"    -1"):
            raise HingewatchError(f"{file}: a dataset does not end with -1; the file is cut short or damaged")
        return [universal.read_sets(at) for at, kind in enumerate(kinds) if kind in (_FUNCTION, _UNITS)]


def _is_time_response(dataset: _Dataset) -> bool:
    is_general_in_time = dataset["func_type"] == _GENERAL_FUNCTION and dataset["abscissa_spec_data_type"] == _TIME
    return (dataset["func_type"] == _TIME_RESPONSE or is_general_in_time) and dataset["ord_data_type"] in _REAL_TYPES


def _date(text: str) -> float:
    """By convention the third title line is the run's date, but it may hold anything."""
    try:
        return datetime.strptime(" ".join(text.split()[:2]), "%d-%b-%y %H:%M:%S").replace(tzinfo=UTC).timestamp()
    except ValueError:
        return 0.0


def _name(dataset: _Dataset, *, is_title_own: bool) -> str:
    """Its title if no other has it, or else its point and direction, as in 3+X."""
    title = "" if dataset["id1"].upper() == "NONE" else str(dataset["id1"])
    node, direction = dataset.get("rsp_node"), dataset.get("rsp_dir") or 0
    if (title and is_title_own) or not node:
        return title
    return f"{node}{'-' if direction < 0 else '+'}{_AXES[abs(direction)]}" if direction else f"node {node}"


def _runs(dataset: _Dataset, start: float, where: str) -> list[Piece]:
    values, count = dataset["data"], dataset["num_pts"]
    if len(values) < count or np.any(values[count:]):  # zeros may fill up the last line
        raise HingewatchError(f"{where}: has {len(values):,} values, but its header says {count:,}")
    seconds = seconds_per(dataset.get("abscissa_axis_units_lab") or "")
    if not dataset["abscissa_spacing"]:
        runs = timed_runs(seconds * dataset["x"][:count], values[:count], where)
        return [run._replace(start=start + run.start) for run in runs]
    rate = 1 / (seconds * dataset["abscissa_inc"])
    # The step has six digits, so 4.88281E-04 stands for 2,048 Hz.
    rate = float(round(rate)) if abs(rate - round(rate)) < 5e-6 * rate else rate
    return [Piece(start + seconds * dataset["abscissa_min"], rate, values[:count])]


def _with_unit(signal: Signal, dataset: _Dataset, per_metre: float | None) -> Signal:
    """A function's own label comes before the file's system of units, as the format says."""
    label, kind = str(dataset.get("ordinate_axis_units_lab") or ""), dataset["ordinate_spec_data_type"]
    if kind in _QUANTITIES:
        return signal._replace(quantity=_QUANTITIES[kind])
    is_labelled = label.upper() not in ("", "NONE")
    if kind != _ACCELERATION or not per_metre:
        return signal._replace(unit=label)
    if not is_labelled:
        return signal._replace(unit="m/s2", runs=[run._replace(samples=run.samples / per_metre) for run in signal.runs])
    if not np.isclose(M_S2_PER_UNIT.get(spell_unit(label), 1 / per_metre), 1 / per_metre, rtol=1e-3):
        note = f"It is taken as {label}, as its label says, though the file's units make it {1 / per_metre:g} m/s2."
        signal = signal._replace(notes=(*signal.notes, note))
    return signal._replace(unit=label)
