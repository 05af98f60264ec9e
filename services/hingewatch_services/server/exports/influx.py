"""Writing to InfluxDB through a spool on disk, so that nothing waits for it and it is caught up later."""

import logging
import queue
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hingewatch_services.server.periodic import every
from hingewatch_services.server.settings import Influx

_log = logging.getLogger(__name__)

MOST_BYTES = 1_000_000_000
_FILE_BYTES = 500_000
_REFUSED_FOR_GOOD = (400, 413, 422)


class InfluxExport:
    """Beyond its size limit the oldest figures of single seconds are given up; those of events never are."""

    def __init__(self, settings: Influx, folder: Path) -> None:
        self.is_behind = False
        self._settings, self._folder = settings, folder
        self._lines = queue.SimpleQueue[tuple[str, Iterable[str]]]()
        self._open: dict[str, Path] = {}
        self._lock = threading.Lock()

    def add(self, lines: Iterable[str], *, precious: bool = False) -> None:
        """A generator is run later, in the export's own thread."""
        self._lines.put(("events" if precious else "seconds", lines))

    @contextmanager
    def running(self) -> Iterator[None]:
        from influxdb_client.client.influxdb_client import InfluxDBClient
        from influxdb_client.client.write_api import SYNCHRONOUS  # the batching writer hides errors

        self._folder.mkdir(exist_ok=True)
        settings = self._settings
        with (
            InfluxDBClient(settings.url, settings.token.get_secret_value(), org=settings.org, timeout=5000) as client,
            every(0.5, self._spool, "spooling for InfluxDB"),
            every(1.0, lambda: self._send(client.write_api(SYNCHRONOUS)), "writing to InfluxDB"),
        ):
            yield
        self._spool()

    def _spool(self) -> None:
        by_kind: dict[str, list[str]] = {}
        for kind, lines in [self._lines.get() for _ in range(self._lines.qsize())]:
            by_kind.setdefault(kind, []).extend(f"{line}\n" for line in lines if line)
        for kind, whole_lines in by_kind.items():
            with self._lock:
                path = self._open.setdefault(kind, self._folder / f"{kind}-{time.time_ns()}.lp")
                with path.open("a", encoding="utf-8") as file:
                    file.writelines(whole_lines)
                    if file.tell() > _FILE_BYTES:
                        del self._open[kind]

    def _send(self, writer: Any) -> None:
        with self._lock:
            if not self.is_behind:
                self._open.clear()
            paths = sorted(set(self._folder.glob("*.lp")) - set(self._open.values()))
        for path in [path for path in paths if path.name.startswith("seconds")][: -MOST_BYTES // _FILE_BYTES]:
            path.unlink()
            paths.remove(path)
        for path in paths:
            content = path.read_bytes()
            try:
                if whole := content[: content.rfind(b"\n") + 1]:
                    writer.write(self._settings.bucket, record=whole)
            except Exception as error:  # its text may quote the request's headers
                status = getattr(error, "status", None) or getattr(getattr(error, "response", None), "status", None)
                if not self.is_behind:
                    _log.warning("InfluxDB did not take a batch: %s", status or type(error).__name__)
                if status not in _REFUSED_FOR_GOOD:
                    self.is_behind = True
                    return
            path.unlink()
        self.is_behind = False
