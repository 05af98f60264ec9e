"""Room on the data folder's disk, and deleting quiet waveforms to keep it."""

import logging
import os
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from hingewatch_edge.check_outcomes import Outcome
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.health.phrases import some
from hingewatch_services.server.ingest.intake import Intake
from hingewatch_services.server.store.folder import OTHERS

_log = logging.getLogger(__name__)

_LEAST_FREE_BYTES = 2e9
_LEAST_FREE_SHARES = 0.01, 0.2
"""2 GB is minutes of a large server's data, and more than the whole of a small volume."""
_TIDY_EVERY_S = 3600
_SHORTEST_KEEP_S = 600
"""An earthquake's record needs the quiet before it."""
_SHORTENING = 0.8
_CLOCK_STEP_S = 3600
_MAKE_ROOM = "Make room, or lower keep_quiet_days."


@dataclass(frozen=True)
class Room:
    """In bytes.

    >>> [size_in_words(Room(0, size).least) for size in (8e6, 32e9, 10e12)]
    ['1.6 MB', '2 GB', '100 GB']
    """

    free: float
    size: float
    has_inodes: bool = True

    @property
    def least(self) -> float:
        low, high = (share * self.size for share in _LEAST_FREE_SHARES)
        return min(max(low, _LEAST_FREE_BYTES), high)

    @property
    def is_filling(self) -> bool:
        return self.free < self.least or not self.has_inodes

    @property
    def is_short(self) -> bool:
        """Well within `is_filling`, so that making room does not end the alarm before someone has seen to it."""
        return self.free < self.least / 2 or not self.has_inodes


def room_of(folder: Path) -> Room:
    disk = os.statvfs(folder)
    usable = disk.f_blocks - disk.f_bfree + disk.f_bavail  # without what is reserved for others
    has_inodes = disk.f_favail >= disk.f_files * _LEAST_FREE_SHARES[0]
    return Room(disk.f_bavail * disk.f_frsize, usable * disk.f_frsize, has_inodes)


def size_in_words(size: float) -> str:
    amount, unit = (size / 1e9, "GB") if size >= 1e9 else (size / 1e6, "MB")
    return f"{round(amount, 1):g} {unit}"


class DiskKeeper:
    def __init__(self, folder: Path, sites: Mapping[str, Site], intake: Intake, keep_days: float) -> None:
        self._folder, self._sites, self._intake = folder, sites, intake
        self._keep_s = self._kept_s = keep_days * 86400
        """As set, and as there is room for."""
        self._tidy_at = 0.0
        self._clock_offset, self._agreed_at = time.time() - time.monotonic(), time.monotonic()

    def tidy(self) -> None:
        """Every few seconds."""
        if not room_of(self._folder).is_filling:
            self._kept_s = self._keep_s
        if time.monotonic() >= self._tidy_at:
            self._tidy_at = time.monotonic() + _TIDY_EVERY_S
            self._expire(self._steady_time() - self._keep_s)
        while room_of(self._folder).is_short:
            self._expire(time.time() - self._kept_s)
            if self._kept_s <= _SHORTEST_KEEP_S or not room_of(self._folder).is_short:
                break
            if self._kept_s == self._keep_s:
                _log.warning("the disk is nearly full, so the oldest quiet waveforms are deleted early")
            self._kept_s = max(self._kept_s * _SHORTENING, _SHORTEST_KEEP_S)

    def outcomes(self) -> Iterator[Outcome]:
        try:
            room, mode = room_of(self._folder), self._folder.stat().st_mode
        except OSError as error:
            yield Outcome("disk", "failed", f"{self._folder}: {error.strerror}", "Check the disk, and make room.")
            return
        free = f"{size_in_words(room.free)} of {size_in_words(room.size)} free"
        free += "" if room.has_inodes else ", and room for few more files"
        if unreadable := self._intake.unreadable:
            remedy = "Put its permissions right, or move it away."
            yield Outcome("disk", "failed", f"cannot read {some(unreadable)}", remedy)
        if unstored := sorted(self._intake.cannot_store):
            found = f"{free}; nothing is stored for {some(unstored)}"
            yield Outcome("disk", "failed", found, f"{_MAKE_ROOM} Check the folder's permissions.")
        elif room.is_filling:
            yield Outcome("disk", "failed", f"is filling: {free}", _MAKE_ROOM)
        else:
            yield Outcome("disk", "ok", free)
        if room.is_filling and self._kept_s < self._keep_s:
            found = f"quiet waveforms are deleted early, after {self._kept_s / 3600:.1f} hours, to keep room"
            yield Outcome("disk", "failed", found, f"{_MAKE_ROOM} Those of earthquakes are kept.")
        if mode & OTHERS:
            remedy = "Give the server a folder that it owns, on a disk that keeps permissions."
            yield Outcome("privacy", "warning", f"other users may enter {self._folder}", remedy)

    def _expire(self, before: float) -> None:
        for site in self._sites.values():
            if site.history.is_read:  # or else its earthquakes' waveforms would pass for quiet ones
                try:
                    site.live.archive.expire(before, [(span.start, span.end) for span in site.real_spans()])
                except OSError as error:
                    _log.warning("%s: old quiet waveforms cannot be deleted: %s", site.building.id, error)

    def _steady_time(self) -> float:
        """Files are dated by the wall clock. A leap ahead is believed only once they would have expired anyway."""
        now = time.monotonic()
        offset = time.time() - now
        if offset - self._clock_offset < _CLOCK_STEP_S or now - self._agreed_at > self._keep_s:
            self._clock_offset, self._agreed_at = offset, now
        return now + self._clock_offset
