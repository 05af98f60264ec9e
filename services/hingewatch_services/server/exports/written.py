"""What InfluxDB has been given of one building. It merges what is written again, so the old must be overwritten."""

import json
import logging
from dataclasses import dataclass
from pathlib import Path

from hingewatch_services.server.exports.points import Figures, lines_of
from hingewatch_services.server.store.folder import write_whole

_log = logging.getLogger(__name__)

Shape = frozenset[tuple[str, str]]
"""Series and fields."""


@dataclass(frozen=True)
class Given:
    revision_id: int | None
    """None once the event has been withdrawn."""
    shape: Shape | None
    """All that was ever written at its time. None if that was before this record began."""


class Written:
    def __init__(self, path: Path) -> None:
        self.events: dict[int, Given] = {}
        """By the shaking's start."""
        self.knows_the_past = False
        self._ledger_shape: Shape = frozenset()
        self._ledger_at = 0.0
        self._ledger: Figures | None = None
        self._shapes: dict[Shape, Shape] = {}
        """Thousands of events share a few."""
        self._path, self._is_saved = path, True
        try:
            self._load()
        except (FileNotFoundError, NotADirectoryError):
            pass
        except (OSError, ValueError, KeyError, TypeError, IndexError):
            _log.warning("%s cannot be read, and is begun anew", path)

    def assume(self, revisions: dict[int, int]) -> None:
        """That these, by their events' starts, were written before this record began."""
        self.events = {start: Given(revision_id, None) for start, revision_id in revisions.items()} | self.events
        self.knows_the_past, self._is_saved = True, False

    def event_lines(self, start: int, revision_id: int | None, figures: Figures, before: Shape) -> list[bytes]:
        """`before` is what is to be withdrawn unless the figures have it."""
        shape = before.union(figures)
        self.events[start] = Given(revision_id, self._shapes.setdefault(shape, shape))
        self._is_saved = False
        return lines_of(figures, start, withdrawn=before)

    def ledger_lines(self, figures: Figures, now: float, *, is_whole: bool) -> list[bytes]:
        """There are none if nothing has changed."""
        if figures == self._ledger:
            return []
        # Readers take the latest point. If the clock was set back, that is an earlier one, which is put right too.
        times = sorted({now, max(now, self._ledger_at)})
        before = self._ledger_shape if is_whole else frozenset()
        self._ledger, self._ledger_at = figures, times[-1]
        self._ledger_shape = self._ledger_shape.union(figures)
        self._is_saved = False
        return [line for at in times for line in lines_of(figures, at, withdrawn=before)]

    def save(self) -> None:
        if self._is_saved:
            return
        shapes = {given.shape for given in self.events.values() if given.shape is not None}
        places: dict[Shape | None, int] = {shape: place for place, shape in enumerate(shapes)}
        record = {
            "knows_the_past": self.knows_the_past,
            "ledger": [self._ledger_at, sorted(self._ledger_shape)],
            "shapes": [sorted(shape) for shape in shapes],
            # The id of a revision that is not stored yet would mean another after a restart.
            "events": [
                [start, given.revision_id and max(given.revision_id, 0), places.get(given.shape)]
                for start, given in self.events.items()
            ],
        }
        write_whole(self._path, json.dumps(record).encode())
        self._is_saved = True

    def _load(self) -> None:
        record = json.loads(self._path.read_bytes())
        self._ledger_at, ledger = record["ledger"]
        self._ledger_shape, *shapes = (
            frozenset((series, field) for series, field in pairs) for pairs in (ledger, *record["shapes"])
        )
        self.events = {
            start: Given(revision_id, None if place is None else shapes[place])
            for start, revision_id, place in record["events"]
        }
        self._shapes, self.knows_the_past = {shape: shape for shape in shapes}, record["knows_the_past"]
