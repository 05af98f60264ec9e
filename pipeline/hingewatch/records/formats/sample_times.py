"""Gaps in the formats whose ObsPy readers keep only the first time, though each frame or sample has its own."""

import re
import struct
from dataclasses import replace

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.records.pieces import cut_at_jumps, joined
from hingewatch.records.record import Record

_EVT_TAG_BYTES = 16
_EVT_FRAME = 2


def cut_by_sample_times(records: list[Record], format_name: str, content: bytes) -> list[Record]:
    if format_name == "KINEMETRICS_EVT":
        frames = _evt_frame_times(content)
        offsets = [_within_frames(frames - frames[0], record) for record in records]
    elif format_name == "TSPAIR":
        offsets = [times - record.start for times, record in zip(_tspair_times(content), records, strict=True)]
    else:
        return records
    return [
        replace(record, start=record.start + run.start, samples=run.samples)
        for record, own in zip(records, offsets, strict=True)
        if len(own)
        for run in joined(cut_at_jumps(own, record.rate_hz, record.samples))
    ]


def _evt_frame_times(content: bytes) -> Array:
    """A tag gives the kind and lengths of what follows it. A frame's head has whole seconds and milliseconds."""
    at, times = 0, []
    while content.startswith(b"K", at) and at + _EVT_TAG_BYTES <= len(content):
        order = ">" if content[at + 1] else "<"
        kind, head_bytes, data_bytes = struct.unpack_from(f"{order}4xLHH", content, at)
        at += _EVT_TAG_BYTES
        if kind == _EVT_FRAME:
            seconds, milliseconds = struct.unpack_from(f"{order}6xL6xH", content, at)
            times.append(seconds + milliseconds / 1e3)
        at += head_bytes + data_bytes
    return np.array(times)


def _within_frames(frame_starts: Array, record: Record) -> Array:
    in_frame = np.arange(len(record.samples) // len(frame_starts)) / record.rate_hz
    return np.add.outer(frame_starts, in_frame).ravel()


def _tspair_times(content: bytes) -> list[Array]:
    _, *series = re.split(r"(?m)^TIMESERIES.*", content.decode("ascii"))
    stamps = [[line.split()[0].rstrip("Z") for line in text.splitlines() if line.strip()] for text in series]
    return [np.array(own, "datetime64[us]").astype(float) / 1e6 for own in stamps]
