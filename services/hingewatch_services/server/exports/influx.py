"""Writing to InfluxDB through spools, so that nothing waits for it and it is caught up later."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hingewatch_services.server.exports.influx_api import NotTakenError, Writer, writing
from hingewatch_services.server.exports.spool import Spool
from hingewatch_services.server.periodic import every
from hingewatch_services.server.settings import Influx
from hingewatch_services.server.store.folder import write_whole

_log = logging.getLogger(__name__)

MOST_BYTES, _MOST_REFUSED_BYTES = 1_000_000_000, 100_000_000
_OFFER_AGAIN_S = 30
_LOSS_IS_NEWS_S = 86400


class InfluxExport:
    """Beyond a size limit the oldest figures of single seconds are given up; those of events never are."""

    def __init__(self, settings: Influx, folder: Path) -> None:
        self.events, self.seconds = Spool(folder, "events"), Spool(folder, "seconds", MOST_BYTES)
        self._settings = settings
        self._refused_seconds = Spool(folder, "refused-seconds", _MOST_REFUSED_BYTES)
        self._refused_events = _RefusedEvents(folder / "refused-events.lp")
        self._failure: str | None = None
        self._refusal: int | None = None
        self._resume_at = self._offer_again_at = 0.0
        self._given_up_bytes, self._loss_is_news_until = 0, 0.0
        self._is_stopping = False

    @property
    def problem(self) -> str | None:
        found = [self._failure]
        if self._refused_events.lines or not self._refused_seconds.is_empty:
            status = f" (HTTP {self._refusal})" if self._refusal else ""
            found.append(f"has refused some figures{status}, which are kept in influx/refused-* and offered again")
        if time.monotonic() < self._loss_is_news_until:
            found.append("lacks some figures of single seconds, which were given up for want of room")
        return "; ".join(filter(None, found)) or None

    @contextmanager
    def running(self) -> Iterator[None]:
        with writing(self._settings) as writer, every(1.0, lambda: self.send(writer), "writing to InfluxDB"):
            try:
                yield
            finally:
                self._is_stopping = True

    def send(self, writer: Writer) -> None:
        """All that waits, unless InfluxDB has asked to be left alone."""
        self._note_losses()
        if time.monotonic() < self._resume_at:
            return
        try:
            while not self._is_stopping and self._send_next(writer):
                self._refusal = writer.last_refusal
            if not self._is_stopping and time.monotonic() >= self._offer_again_at:
                self._offer_again(writer)
                self._offer_again_at = time.monotonic() + _OFFER_AGAIN_S
            self._failure = None
        except NotTakenError as error:
            self._resume_at = time.monotonic() + error.wait_s
            self._fail(str(error))
        except OSError as error:
            self._fail(f"is sent nothing, since the folder influx cannot be used: {error.strerror}")

    def _send_next(self, writer: Writer) -> bool:
        """Events first. Whether there was anything."""
        if batch := self.events.oldest():
            refused = writer.offer(batch.lines)
            self._refused_events.update(batch.lines, refused)
            self.events.remove(batch)
        elif batch := self.seconds.oldest():
            refused = writer.offer(batch.lines)
            self._refused_seconds.add(refused)
            self.seconds.remove(batch)
        else:
            return False
        if refused and self._refusal != writer.last_refusal:
            _log.warning("InfluxDB refused %d lines (HTTP %s), which are set aside", len(refused), writer.last_refusal)
        return True

    def _offer_again(self, writer: Writer) -> None:
        lines = list(self._refused_events.lines.values())
        self._refused_events.update(lines, writer.offer(lines))
        while not self._is_stopping and self.events.is_empty and (batch := self._refused_seconds.oldest()):
            refused = writer.offer(batch.lines)
            self._refused_seconds.add(refused)
            self._refused_seconds.remove(batch)
            if refused:  # they are now last, and the next batch has the next turn
                break
        self._refusal = writer.last_refusal

    def _fail(self, why: str) -> None:
        if why != self._failure:
            _log.warning("InfluxDB did not take a batch: it %s", why)
        self._failure = why

    def _note_losses(self) -> None:
        given_up = self.seconds.given_up_bytes + self._refused_seconds.given_up_bytes
        if given_up > self._given_up_bytes:
            if time.monotonic() >= self._loss_is_news_until:
                _log.warning("the oldest figures of single seconds for InfluxDB are given up for want of room")
            self._given_up_bytes, self._loss_is_news_until = given_up, time.monotonic() + _LOSS_IS_NEWS_S


class _RefusedEvents:
    """Only the latest line of each point, or one that is taken late would undo a revision."""

    def __init__(self, path: Path) -> None:
        self._path, self._is_saved = path, True
        self.lines: dict[tuple[bytes, ...], bytes] = {}
        with suppress(OSError):
            self.lines = {_point_of(line): line for line in path.read_bytes().splitlines()}

    def update(self, offered: list[bytes], refused: list[bytes]) -> None:
        lines, refusals = self.lines.copy(), set(refused)
        for line in offered:
            if line in refusals:
                lines[_point_of(line)] = line
            else:
                lines.pop(_point_of(line), None)
        if lines != self.lines:
            self._is_saved = False
        self.lines = lines
        if not self._is_saved:
            with suppress(OSError):  # memory has them, and the next update tries again
                if lines:
                    write_whole(self._path, b"".join(line + b"\n" for line in lines.values()))
                else:
                    self._path.unlink(missing_ok=True)
                self._is_saved = True


def _point_of(line: bytes) -> tuple[bytes, ...]:
    """Its series and its time. The fields between them hold no space."""
    return tuple(line.rsplit(b" ", 2)[::2])
