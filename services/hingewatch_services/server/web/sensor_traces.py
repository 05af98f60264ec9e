"""The sensors' latest samples, as SVG paths on one scale."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hingewatch_edge.wire import Block
from hingewatch_services.server.ingest.sensors import Health

_SECONDS, _COLUMNS = 30, 300
_LEAST_SCALE_M_S2 = 0.01


@dataclass(frozen=True)
class Traces:
    scale: float
    paths: dict[str, str]
    """In a box from x = 0 to 300 and y = -100 to 100."""


class _Columns(NamedTuple):
    """Those that have samples. Each runs from its lowest to its highest, so that no peak is thinned away."""

    numbers: NDArray[np.intp]
    low: NDArray[np.float64]
    high: NDArray[np.float64]

    @property
    def peak(self) -> float:
        return float(np.abs([self.low, self.high]).max(initial=0))


def traces_of(health: Health) -> Traces:
    channels = health.traces()
    end_ns = max((blocks[-1].end_ns for _, blocks in channels.values() if blocks), default=0)
    columns = {name: _columns_of(blocks, scale, end_ns) for name, (scale, blocks) in channels.items()}
    top = max([_LEAST_SCALE_M_S2, *(one.peak for one in columns.values())])
    return Traces(top, {name: _path(one, top) for name, one in columns.items()})


def _columns_of(blocks: Iterable[Block], scale: float, end_ns: int) -> _Columns:
    """In m/s², about their mean."""
    low, high = np.full((2, _COLUMNS), np.nan)
    for whole in blocks:
        block = whole.between(end_ns - _SECONDS * 10**9, end_ns)
        ago = (end_ns - block.start_ns) / 1e9 - np.arange(len(block.samples)) / block.rate_hz
        at = (_COLUMNS * (1 - ago / _SECONDS)).astype(int).clip(0, _COLUMNS - 1)
        values = np.where(np.abs(block.samples) < 1e30, block.samples, np.nan) * scale
        np.fmin.at(low, at, values)
        np.fmax.at(high, at, values)
    known = np.flatnonzero(np.isfinite(low))
    offset = np.mean(low[known] + high[known]) / 2 if len(known) else 0
    return _Columns(known, low[known] - offset, high[known] - offset)


def _path(columns: _Columns, top: float) -> str:
    """A gap in the samples is a gap in the line."""
    strokes, previous = [], None
    for x, low, high in zip(*columns, strict=True):
        start = "L" if previous == x - 1 else "M"
        strokes.append(f"{start}{x} {-98 * low / top:.0f}V{-98 * high / top:.0f}")
        previous = x
    return "".join(strokes)
