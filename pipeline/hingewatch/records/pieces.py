"""From pieces of a channel, each with its own time, to unbroken runs."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hingewatch.basics.arrays import Array


class Piece(NamedTuple):
    start: float
    rate_hz: float
    samples: NDArray[Any]

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz


def joined(pieces: Iterable[Piece], step_rounding_s: float = 0.0) -> list[Piece]:
    """Pieces that follow on within half a sample become one, and a plain repeat is dropped.

    What is lost stays a gap, and two versions of one time stay an overlap. `step_rounding_s` is how far off the
    step may be, where a file prints it with few digits.
    """
    runs: list[list[Piece]] = []
    due = 0.0
    for piece in sorted(pieces, key=lambda piece: piece.start):
        last = runs[-1][-1] if runs else None
        if last and last.start == piece.start and np.array_equal(last.samples, piece.samples):
            continue
        if last and last.rate_hz == piece.rate_hz:
            slack = 0.5 / piece.rate_hz + step_rounding_s * len(last.samples)
            if abs(piece.start - due) <= slack:
                runs[-1].append(piece)
                due = (piece.start if step_rounding_s else due) + piece.duration_s
                continue
        runs.append([piece])
        due = piece.start + piece.duration_s
    return [run[0]._replace(samples=np.concatenate([piece.samples for piece in run])) for run in runs]


def cut_at_jumps(times: Array, rate_hz: float, samples: NDArray[Any], rounding_s: float = 0.0) -> list[Piece]:
    """For a file that states its rate and also each sample's time."""
    is_jump = np.abs(np.diff(times) - 1 / rate_hz) > 0.5 / rate_hz + rounding_s
    edges = [0, *(np.flatnonzero(is_jump) + 1), len(times)]
    return [Piece(float(times[first]), rate_hz, samples[first:stop]) for first, stop in pairwise(edges)]
