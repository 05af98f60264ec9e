"""Messages on disk until the server has confirmed them.

To spare an SD card, a segment file is only ever appended to and deleted whole: no confirmation is written down.
"""

import errno
import fcntl
import logging
import os
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from hingewatch_edge.errors import EdgeError
from hingewatch_edge.set_aside import Aside

_log = logging.getLogger(__name__)

MESSAGES_A_SEGMENT = 60
_MARK = b"HWS1"
_HEADER = struct.Struct(">4sII")  # the mark, and the payload's length and CRC-32
_NAME = re.compile(r"(\d{12})\.(quiet|shaking)")
_QUIET_SYNC_EVERY = 10
_SHARE_ASIDE = 0.25
"""The most of the spool's room that refused messages may take."""


class Segment(NamedTuple):
    """Ordered as they are given up when space runs out: quiet before shaking, and old before new."""

    shaking: bool
    number: int


def _framed(payload: bytes) -> bytes:
    return _HEADER.pack(_MARK, len(payload), zlib.crc32(payload)) + payload


class Spool:
    def __init__(self, folder: Path, limit_bytes: int) -> None:
        self._folder, self._limit = folder, limit_bytes
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._folder_fd = os.open(folder, os.O_RDONLY)
        except OSError as error:
            raise EdgeError(f"{folder}: cannot be used as the spool: {error.strerror}") from error
        try:
            fcntl.flock(self._folder_fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            os.close(self._folder_fd)
            raise EdgeError(f"{folder}: another agent is using this spool") from None
        self.size_bytes = sum(self._path(segment).stat().st_size for segment in self.segments())
        self.aside = Aside(folder / "refused", round(_SHARE_ASIDE * limit_bytes))
        self.dropped_messages = 0
        self.problem: str | None = None
        # After a restart nothing is appended to an old segment, whose end may be torn.
        self.current = Segment(False, max((segment.number for segment in self.segments()), default=0) + 1)
        self._file: int | None = None
        self._count = 0
        self._shaken_lately = False

    def segments(self) -> Iterator[Segment]:
        with os.scandir(self._folder) as entries:
            for entry in entries:
                if named := _NAME.fullmatch(entry.name):
                    yield Segment(named[2] == "shaking", int(named[1]))

    def append(self, payload: bytes, shaking: bool) -> int:
        """The number of the message's segment. A failure is only noted, since the message must still be sent."""
        if self._count >= min(MESSAGES_A_SEGMENT, self._limit // 4 // len(payload)):
            self.begin_segment()
        self._count += 1
        framed = _framed(payload)
        try:
            if shaking and not self._shaken_lately:
                self._mark_shaking()
            while not self._has_room_for(framed):
                if not self._make_room():
                    raise OSError(0, "it is full of shaking")
            self._write(framed, sync=shaking or self._count % _QUIET_SYNC_EVERY == 1)
            self.problem = None
        except OSError as error:
            if not self.problem:
                _log.error("the spool cannot be written, so data are only streamed: %s", error.strerror)
            self.problem = error.strerror
        return self.current.number

    def sync(self) -> None:
        """Raises OSError unless all that was written is on the disk."""
        if self._file is not None:
            os.fdatasync(self._file)

    def begin_segment(self) -> None:
        self._end_segment()
        # The calm after the shaking and the quiet before it are part of the earthquake.
        self.current = Segment(self._shaken_lately, self.current.number + 1)
        self._shaken_lately = False

    def size_of(self, number: int) -> int:
        for shaking in (False, True):
            with suppress(OSError):
                return self._path(Segment(shaking, number)).stat().st_size
        return 0

    def read(self, number: int) -> list[bytes]:
        """The sound messages, even those after a torn one."""
        content, payloads, at = b"", [], 0
        for shaking in (False, True):
            with suppress(FileNotFoundError):
                content += self._path(Segment(shaking, number)).read_bytes()
        while 0 <= (at := content.find(_MARK, at)) <= len(content) - _HEADER.size:
            _, length, crc = _HEADER.unpack_from(content, at)
            payload = content[at + _HEADER.size : at + _HEADER.size + length]
            if 0 < length == len(payload) and zlib.crc32(payload) == crc:
                payloads.append(payload)
                at += _HEADER.size + length
            else:
                at += 1
        return payloads

    def remove(self, number: int) -> None:
        for shaking in (False, True):
            path = self._path(Segment(shaking, number))
            with suppress(OSError):
                size = path.stat().st_size
                path.unlink()
                self.size_bytes -= size

    def set_aside(self, number: int, payloads: list[bytes]) -> None:
        """Those that the server refused of that segment. Raises OSError if they cannot be kept."""
        shaking = self._path(Segment(True, number)).exists()
        self.aside.keep(b"".join(map(_framed, payloads)), len(payloads), shaking)

    def offer_again(self) -> int:
        """Moves all that was set aside back into the backlog. Gives the number of messages."""
        messages = self.aside.messages
        for bundle in list(self.aside.bundles):
            self.aside.path(bundle).rename(self._path(Segment(bundle.shaking, self._spare_number())))
            self.aside.forget(bundle)
            self.size_bytes += bundle.size_bytes
        return messages

    def put_back(self, payloads: list[bytes], shaking: bool) -> None:
        """Confirmed messages, as a segment of their own. Raises OSError."""
        content = b"".join(map(_framed, payloads))
        if not self._has_room_for(content):  # what is unconfirmed comes first
            raise OSError(0, "the spool is full")
        number = self._spare_number()
        try:
            self._path(Segment(shaking, number)).write_bytes(content)
        finally:
            self.size_bytes += self.size_of(number)

    def close(self) -> None:
        self._end_segment()
        os.close(self._folder_fd)

    def _spare_number(self) -> int:
        """For a segment that is made whole. The current one ends, and the next follows the spare."""
        self._end_segment()
        number = self.current.number + 1
        self.current = Segment(self.current.shaking, number + 1)
        return number

    def _path(self, segment: Segment) -> Path:
        return self._folder / f"{segment.number:012d}.{'shaking' if segment.shaking else 'quiet'}"

    def _mark_shaking(self) -> None:
        self._shaken_lately = True
        self.current = Segment(True, self.current.number)
        for number in (self.current.number - 1, self.current.number):
            with suppress(FileNotFoundError):
                self._path(Segment(False, number)).rename(self._path(Segment(True, number)))

    def _has_room_for(self, content: bytes) -> bool:
        return self.size_bytes + self.aside.size_bytes + len(content) <= self._limit

    def _make_room(self) -> bool:
        """Quiet data never push out shaking. What was refused goes first only if it is quiet and the rest is not."""

        def may_go(is_shaking: bool) -> bool:
            return self.current.shaking or not is_shaking

        least = min((segment for segment in self.segments() if segment.number != self.current.number), default=None)
        refused = min(self.aside.bundles, default=None)
        if refused and may_go(refused.shaking) and (least is None or (least.shaking and not refused.shaking)):
            self.aside.drop(refused)
            return True
        if least is None or not may_go(least.shaking):
            return False
        self.dropped_messages += len(self.read(least.number))
        before = self.size_bytes
        self.remove(least.number)
        return self.size_bytes < before

    def _write(self, framed: bytes, sync: bool) -> None:
        try:
            self._put(framed)
        except OSError as error:
            if error.errno != errno.ENOSPC or not self._make_room():
                raise
            self._put(framed)
        if sync:
            self.sync()

    def _put(self, framed: bytes) -> None:
        if self._file is None:
            self._file = os.open(self._path(self.current), os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o644)
            os.fsync(self._folder_fd)
        written = os.write(self._file, framed)
        self.size_bytes += written
        if written < len(framed):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def _end_segment(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                os.fdatasync(self._file)
            with suppress(OSError):
                os.close(self._file)
        self._file, self._count = None, 0
