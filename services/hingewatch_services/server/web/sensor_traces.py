"""The sensors' latest samples, as SVG paths on one scale."""

from dataclasses import dataclass

import numpy as np

from hingewatch_services.server.ingest.sensors import Health

_SECONDS, _COLUMNS = 30, 300
_LEAST_SCALE_M_S2 = 0.01


@dataclass(frozen=True)
class Traces:
    scale: float
    paths: dict[str, str]
    """In a box from x = 0 to 300 and y = -100 to 100."""


def traces_of(health: Health) -> Traces:
    """Each column runs from its lowest sample to its highest, so that no peak is thinned away."""
    channels = health.traces()
    end_ns = max((blocks[-1].end_ns for _, blocks in channels.values() if blocks), default=0)
    columns = {}
    for name, (scale, blocks) in channels.items():
        low, high = np.full((2, _COLUMNS), np.nan)
        for block in (block.between(end_ns - _SECONDS * 10**9, end_ns) for block in blocks):
            ago = (end_ns - block.start_ns) / 1e9 - np.arange(len(block.samples)) / block.rate_hz
            at = (_COLUMNS * (1 - ago / _SECONDS)).astype(int).clip(0, _COLUMNS - 1)
            values = np.where(np.abs(block.samples) < 1e30, block.samples, np.nan) * scale
            np.fmin.at(low, at, values)
            np.fmax.at(high, at, values)
        known = np.flatnonzero(np.isfinite(low))
        offset = np.mean(low[known] + high[known]) / 2 if len(known) else 0
        columns[name] = known, low[known] - offset, high[known] - offset
    top = max(_LEAST_SCALE_M_S2, *(float(np.abs(ends).max(initial=0)) for _, *ends in columns.values()))
    paths = {
        name: "".join(
            f"{'L' if joined else 'M'}{x} {-98 * a / top:.0f}V{-98 * b / top:.0f}"
            for x, a, b, joined in zip(at, low, high, np.diff(at, prepend=-9) == 1, strict=True)
        )
        for name, (at, low, high) in columns.items()
    }
    return Traces(top, paths)
