"""What `hingewatch read` says of records: their channels, how their files were understood, and what was passed over."""

from collections.abc import Iterable
from itertools import pairwise
from pathlib import PurePath
from typing import Any

import numpy as np

from hingewatch import Record
from hingewatch.basics.arrays import Array
from hingewatch.basics.listing import listed
from hingewatch.basics.times import utc_time
from hingewatch.basics.units import M_S2_PER_UNIT
from hingewatch.records.collection import Records, by_channel
from hingewatch_services.reports.terminal import number_table, plain_console

_MOST_NAMES, _MOST_LINES = 3, 10

Json = dict[str, Any]


def channel_list(found: Records) -> Json:
    channels = by_channel(found)
    return {
        "channels": [_describe(runs) for runs in channels if runs[0].quantity == "acceleration"],
        "not_acceleration": [f"{r.id} ({r.quantity})" for r, *_ in channels if r.quantity != "acceleration"],
        "passed_over": [one._asdict() for one in found.passed_over],
    }


def _describe(runs: list[Record]) -> Json:
    runs = sorted(runs, key=lambda run: run.start)
    first = runs[0]
    samples = np.concatenate([run.samples for run in runs]).astype(float)
    known = samples[np.isfinite(samples)]
    return {
        "id": first.id,
        "start": _iso(first.start, first),
        "rate_hz": first.rate_hz,
        "samples": len(samples),
        "peak_m_s2": _peak_m_s2(known, first.unit),
        "unit": first.unit,
        "gaps": len(runs) - 1,
        "number": first.number,
        "file": first.file,
        "missing": len(samples) - len(known),
        "gap_times": [_gap(earlier, later, first) for earlier, later in pairwise(runs)],
        "layout": first.layout,
        "notes": list(dict.fromkeys(note for run in runs for note in run.notes)),
    }


def _peak_m_s2(samples: Array, unit: str | None) -> float | None:
    """From the mean. None with no unit, or if it overflows."""
    if not unit or not len(samples):
        return None
    peak = float(np.abs(samples - samples.mean()).max()) * M_S2_PER_UNIT[unit]
    return peak if np.isfinite(peak) else None


def _gap(earlier: Record, later: Record, first: Record) -> Json:
    """Where two runs overlap, it ends before it begins."""
    return {
        "from": _iso(earlier.end, first),
        "to": _iso(later.start, first),
        "from_s": round(earlier.end - first.start, 6),
        "to_s": round(later.start - first.start, 6),
    }


def _iso(time: float, record: Record) -> str | None:
    return utc_time(time).isoformat(timespec="microseconds") if record.is_dated else None


def print_channel_list(listing: Json) -> None:
    console = plain_console()
    channels = listing["channels"]
    table = number_table("no.", "channel", "start, UTC", "Hz", "samples", "gaps", "peak m/s²")
    for c in channels:
        peak = "no unit" if c["peak_m_s2"] is None else f"{c['peak_m_s2']:.4g}"
        start = (c["start"] or "undated").replace("T", " ")[:22]
        table.add_row(str(c["number"]), c["id"], start, f"{c['rate_hz']:.6g}", str(c["samples"]), str(c["gaps"]), peak)
    console.print(table)

    layouts = _grouped((c["layout"], _file_name(c["file"])) for c in channels if c["layout"])
    lines = [f"Read {_some(files)} as: {layout}" for layout, files in layouts.items()]
    gaps = _grouped((_gap_words(gap), c["id"]) for c in channels for gap in c["gap_times"])
    lines += _first_lines([f"{gap} in {_some(names)}" for gap, names in gaps.items()], "gaps")
    missing = _grouped((f"{c['missing']:,}", c["id"]) for c in channels if c["missing"])
    lines += _first_lines([f"Missing samples: {count} in {_some(names)}" for count, names in missing.items()], "counts")
    notes = _grouped((note, c["id"]) for c in channels for note in c["notes"])
    lines += [f"Note on {_some(names)}: {note}" for note, names in notes.items()]
    if any(channel["unit"] is None for channel in channels):
        lines.append("A unit is never guessed: give --unit, a StationXML file, or `unit` in the building file.")
    if listing["not_acceleration"]:
        lines.append(f"Not acceleration: {', '.join(listing['not_acceleration'])}")
    reasons = _grouped((one["why"], _file_name(one["file"])) for one in listing["passed_over"])
    lines += _first_lines([f"Passed over {_some(files)}: {why}" for why, files in reasons.items()], "reasons")
    for line in lines:
        console.print(line, soft_wrap=True)


def _gap_words(gap: Json) -> str:
    start, end = _moment(gap["from"], gap["from_s"]), _moment(gap["to"], gap["to_s"])
    return f"Overlap from {end} to {start}" if gap["to_s"] < gap["from_s"] else f"Gap from {start} to {end}"


def _moment(iso: str | None, seconds: float) -> str:
    """The time of day to the millisecond, or for an undated record the seconds from its start."""
    if not iso:
        return f"{seconds:g} s"
    time_of_day = iso.partition("T")[2][: len("00:00:00.000")]
    return time_of_day.rstrip("0").rstrip(".")


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    groups: dict[str, dict[str, None]] = {}
    for said, name in pairs:
        groups.setdefault(said, {})[name] = None
    return {said: list(names) for said, names in groups.items()}


def _file_name(file: str) -> str:
    return PurePath(file).name


def _some(names: list[str]) -> str:
    return listed(names, _MOST_NAMES)


def _first_lines(lines: list[str], what: str) -> list[str]:
    more = len(lines) - _MOST_LINES
    return [*lines[:_MOST_LINES], f"… and {more} more {what}, which --json lists"] if more > 0 else lines
