"""The lowest sample, the highest, their sum and their count, for each second of each channel of a slot."""

import threading

import numpy as np

LOW, HIGH, SUM, COUNT = range(4)
_MOST_WAITING = 300
"""Few enough to stay in the processor's cache."""


class SecondFigures:
    """Samples wait until a figure is asked for, since NumPy takes about as long over one second as over dozens.

    One thread adds; any may read.
    """

    def __init__(self, seconds: int) -> None:
        self._table = np.zeros((seconds, 0, 4))
        """By second first, so that the channels of one second lie together."""
        self._columns: dict[str, int] = {}
        self._waiting: list[tuple[int, int, np.ndarray]] = []
        self._lock = threading.Lock()

    def add_channel(self, channel: str) -> int:
        """Gives its column."""
        with self._lock:
            column = len(self._columns)
            if column == self._table.shape[1]:
                room = np.zeros((len(self._table), 1 + column // 2, 4))
                self._table = np.concatenate([self._table, room], axis=1)
            self._columns[channel] = column
        return column

    def add(self, column: int, at: int, samples: np.ndarray) -> None:
        """There is at least one, and all are finite and lie in that second."""
        self._waiting.append((column, at, samples))
        if len(self._waiting) >= _MOST_WAITING:
            self.catch_up()

    def by_channel(self) -> dict[str, np.ndarray]:
        """[second, LOW, HIGH, SUM or COUNT]"""
        self.catch_up()
        with self._lock:
            return {channel: self._table[:, column] for channel, column in self._columns.items()}

    def amplitude(self, column: int, at: int) -> float | None:
        """Half the swing, if that second has any samples."""
        if self._waiting:
            self.catch_up()
        low, high, _, count = self._table[at, column].tolist()
        return (high - low) / 2 if count else None

    def catch_up(self) -> None:
        with self._lock:
            waiting = self._waiting.copy()
            if not waiting:
                return
            columns, seconds, pieces = zip(*waiting, strict=True)
            counts = np.array(list(map(len, pieces)))
            samples, firsts = np.concatenate(pieces).astype(float), counts.cumsum() - counts
            figures, at = self._table.reshape(-1, 4), np.array(seconds) * self._table.shape[1] + columns
            empty = at[figures[at, COUNT] == 0]
            figures[empty, LOW], figures[empty, HIGH] = np.inf, -np.inf
            np.minimum.at(figures[:, LOW], at, np.minimum.reduceat(samples, firsts))
            np.maximum.at(figures[:, HIGH], at, np.maximum.reduceat(samples, firsts))
            np.add.at(figures[:, SUM], at, np.add.reduceat(samples, firsts))
            np.add.at(figures[:, COUNT], at, counts.astype(float))
            del self._waiting[: len(waiting)]  # last, so that a reader who finds none waiting finds them counted
