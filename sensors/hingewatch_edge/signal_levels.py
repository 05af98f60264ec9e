"""What the last half minute of data says: shaking or not, noise and offset."""

from collections import deque
from typing import NamedTuple

import numpy as np

from hingewatch_edge.gridding import Gridded

_SECONDS_KEPT = 30
_SLOW_SWAY_S = 5
_FEWEST_SAMPLES = 10
"""A shorter part of a second would pass for the quietest."""


class _Second(NamedTuple):
    low: float
    high: float
    mean: float
    deviation: float


class Levels:
    """In m/s²."""

    def __init__(self, m_s2_per_count: float, shaking_m_s2: float) -> None:
        self._scale, self._shaking = m_s2_per_count, shaking_m_s2
        self._seconds: dict[str, deque[_Second]] = {}

    def add(self, part: Gridded) -> None:
        values = part.counts * self._scale
        if values.shape[1] < _FEWEST_SAMPLES:
            return
        figures = np.transpose([values.min(axis=1), values.max(axis=1), values.mean(axis=1), values.std(axis=1)])
        for channel, own in zip(part.channels, figures.tolist(), strict=True):
            self._seconds.setdefault(channel, deque(maxlen=_SECONDS_KEPT)).append(_Second(*own))

    @property
    def shaking(self) -> bool:
        return any(_recent_swing(seconds) >= 2 * self._shaking for seconds in self._seconds.values())

    @property
    def noise(self) -> dict[str, float]:
        """By channel, the standard deviation in the quietest second."""
        return {channel: min(second.deviation for second in own) for channel, own in sorted(self._seconds.items())}

    @property
    def offset(self) -> dict[str, float]:
        means = {channel: [second.mean for second in own] for channel, own in sorted(self._seconds.items())}
        return {channel: float(np.mean(own)) for channel, own in means.items()}


def _recent_swing(seconds: deque[_Second]) -> float:
    """From trough to crest, over long enough to hold both of a slow sway."""
    recent = list(seconds)[-_SLOW_SWAY_S:]
    return max(second.high for second in recent) - min(second.low for second in recent)
