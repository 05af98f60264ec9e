"""What a spring's law is. It gives the relief: the force that a spring has shed from its first, elastic line."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from hingewatch.basics.arrays import Array


class Law(Protocol):
    def trial(self, rotation: Array) -> tuple[Array, Array]:
        """The relief at that rotation, and its slope."""

    def keep(self) -> None:
        """Make the last trial part of the history."""


class Sliders:
    """Elastic-perfectly-plastic parts side by side. Their reaches are [part, spring]."""

    def __init__(self, stiffness: Array, forward: Array, backward: Array) -> None:
        self._part, self._forward, self._backward = stiffness / len(forward), forward, backward
        self.slip = self._tried = np.zeros_like(forward)

    def trial(self, rotation: Array) -> tuple[Array, Array]:
        self._tried = np.minimum(np.maximum(self.slip, rotation - self._forward), rotation + self._backward)
        return self._part * self._tried.sum(axis=0), self._part * (self._tried != self.slip).sum(axis=0)

    def keep(self) -> None:
        self.slip = self._tried


class InTurn:
    """One law for the first so many springs, another for the next, and so on."""

    def __init__(self, laws: Sequence[Law], counts: Sequence[int]) -> None:
        ends = np.cumsum(counts)
        self._laws = [(law, slice(end - count, end)) for law, count, end in zip(laws, counts, ends, strict=True)]

    def trial(self, rotation: Array) -> tuple[Array, Array]:
        reliefs, slopes = zip(*(law.trial(rotation[own]) for law, own in self._laws), strict=True)
        return np.concatenate(reliefs), np.concatenate(slopes)

    def keep(self) -> None:
        for law, _ in self._laws:
            law.keep()
