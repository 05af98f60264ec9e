"""Where a spool keeps the messages that the server has refused, out of the backlog's way."""

import logging
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_log = logging.getLogger(__name__)

_NAME = re.compile(r"(\d{12})-(\d+)\.(quiet|shaking)")


class Bundle(NamedTuple):
    """What was refused of one segment, in a segment's format. Ordered as they are given up when space runs out."""

    shaking: bool
    number: int
    messages: int
    size_bytes: int


class Aside:
    def __init__(self, folder: Path, limit_bytes: int) -> None:
        """The folder is made when it is first needed."""
        self.folder, self._limit = folder, limit_bytes
        self.bundles: list[Bundle] = []
        self.messages = self.size_bytes = self.dropped_messages = 0
        for path in sorted(folder.glob("*")):
            if named := _NAME.fullmatch(path.name):
                self._count(Bundle(named[3] == "shaking", int(named[1]), int(named[2]), path.stat().st_size))

    def path(self, bundle: Bundle) -> Path:
        return self.folder / f"{bundle.number:012d}-{bundle.messages}.{'shaking' if bundle.shaking else 'quiet'}"

    def keep(self, content: bytes, messages: int, shaking: bool) -> None:
        """Raises OSError unless they are on the disk, or counted as dropped."""
        bundle = Bundle(shaking, self.bundles[-1].number + 1 if self.bundles else 1, messages, len(content))
        self.folder.mkdir(exist_ok=True)
        with (draft := self.folder / "draft").open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self.path(bundle))
        descriptor = os.open(self.folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
        self._count(bundle)
        while self.size_bytes > self._limit:
            self.drop(min(self.bundles))

    def drop(self, bundle: Bundle) -> None:
        self.path(bundle).unlink(missing_ok=True)
        self.forget(bundle)
        self.dropped_messages += bundle.messages
        _log.warning("%s has no more room, so %d messages are deleted", self.folder, bundle.messages)

    def forget(self, bundle: Bundle) -> None:
        """Its file has gone."""
        self.bundles.remove(bundle)
        self.messages -= bundle.messages
        self.size_bytes -= bundle.size_bytes
        if not self.bundles:
            with suppress(OSError):
                self.folder.rmdir()

    def _count(self, bundle: Bundle) -> None:
        self.bundles.append(bundle)
        self.messages += bundle.messages
        self.size_bytes += bundle.size_bytes
