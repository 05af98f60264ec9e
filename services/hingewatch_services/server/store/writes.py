"""The one queue of the server's writes. What the database cannot take waits here, in order, until it can."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import sqlalchemy as sql
from sqlalchemy.exc import DataError, DBAPIError, TimeoutError

_log = logging.getLogger(__name__)

Step = Callable[[sql.Connection], Callable[[], object] | None]
"""It may be run again after a rollback. What it returns is called once the transaction has held."""
_RETRY_S = 1.0
_HANGS_AFTER_S = _PARTING_S = 10


@dataclass(eq=False)
class RowId:
    """The id of a row that may still wait in the queue. Steps that are queued later can rely on it."""

    value: int | None = None


class Writes:
    def __init__(self, engine: sql.Engine, *, is_open: bool = True) -> None:
        """Until it is open, the database may be of an older version, and nothing is written."""
        self.engine, self.is_open = engine, is_open
        self.guard: Callable[[sql.Connection], None] = lambda _: None
        """It comes first in every transaction."""
        self._refusal: str | None = None
        self._writing_since: float | None = None
        self._is_running = False
        self._queue = deque[tuple[Step, ...]]()
        self._flushing = threading.Lock()
        self._woken = threading.Event()

    @property
    def problem(self) -> str | None:
        """Why the last try failed, or that this one hangs."""
        since = self._writing_since
        hangs = since is not None and time.monotonic() - since > _HANGS_AFTER_S
        return self._refusal or ("a write does not end; another program may hold a lock" if hangs else None)

    @property
    def waiting(self) -> int:
        return len(self._queue)

    def add(self, *steps: Step) -> None:
        """One transaction. It never waits and never fails."""
        self._queue.append(steps)
        self._woken.set()

    def flush(self) -> bool:
        """Whether all that was added is now stored. Hold no lock that a step's sequel takes."""
        with self._flushing:
            while self._queue and self.is_open:
                self._writing_since = time.monotonic()
                try:
                    sequels = self._write(self._queue[0])
                except (DBAPIError, TimeoutError) as error:
                    if not self._refusal:
                        _log.error("the database takes no writes for now: %s", getattr(error, "orig", error))
                    self._refusal = str(getattr(error, "orig", error))
                    return False
                finally:
                    self._writing_since = None
                self._refusal = None
                for sequel in sequels:
                    sequel()
                self._queue.popleft()
            return self.is_open

    def wait_until_stored(self, seconds: float = 3) -> bool:
        """Whether all is stored by then. For requests: an earthquake never waits for the database."""
        if not self._is_running:
            return self.flush()
        deadline = time.monotonic() + seconds
        while self._queue and self.is_open and not self.problem and time.monotonic() < deadline:
            time.sleep(0.005)
        return self.is_open and not self._queue

    @contextmanager
    def running(self) -> Iterator[None]:
        """Flushes in a thread of its own, and once more on leaving."""
        stopping = threading.Event()

        def run() -> None:
            while not stopping.is_set():
                self._woken.clear()
                if self.flush():
                    self._woken.wait(_RETRY_S)
                else:  # a database that refuses is not tried again for each new write
                    stopping.wait(_RETRY_S)
            self.flush()

        thread = threading.Thread(target=run, name="writes", daemon=True)
        thread.start()
        self._is_running = True
        try:
            yield
        finally:
            stopping.set()
            self._woken.set()
            thread.join(_PARTING_S)

    def _write(self, steps: tuple[Step, ...]) -> list[Callable[[], object]]:
        try:
            with self.engine.begin() as connection:
                self.guard(connection)
                return [sequel for step in steps if (sequel := step(connection))]
        except Exception as error:
            if isinstance(error, DBAPIError | TimeoutError) and not isinstance(error, DataError):
                raise
            # The write itself is at fault, and must not hold up all the others for ever.
            _log.exception("a write was given up")
            return []
