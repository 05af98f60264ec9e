"""Opening the server's database, for as long as that takes, and knowing whether it works."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Self

import sqlalchemy as sql
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from hingewatch import HingewatchError
from hingewatch_edge.check_outcomes import Outcome
from hingewatch_services.server.alerts.notice import one_line
from hingewatch_services.server.events.monitor import Change, Monitor
from hingewatch_services.server.health.phrases import some
from hingewatch_services.server.periodic import every
from hingewatch_services.server.portfolio.claims import Claims, stop_at_once
from hingewatch_services.server.store.database import LaterVersionError, migrate, reading, without_writing
from hingewatch_services.server.store.shares import TakenError

_log = logging.getLogger(__name__)

_START_WAITS_S = 10
"""For a database that neither answers nor refuses. The buildings are then watched without it."""
_HANGS_AFTER_S = 10
_UNDERSTAND_AGAIN_S = 30
_MOST_WRITES_WAITING = 1000


class DatabaseKeeper:
    def __init__(self, monitor: Monitor, claims: Claims, tell: Callable[[Change], None]) -> None:
        """`tell` hears of histories that are read after the start."""
        self._writes, self._engine, self._monitor = monitor.writes, monitor.engine, monitor
        self._claims, self._tell = claims, tell
        self._problem: str | None = "has not answered yet"
        self._refusal: HingewatchError | None = None
        self._not_understood: str | None = None
        self._asked_at: float | None = None
        self._read_at = 0.0
        self._has_tried, self._has_started = threading.Event(), False

    @contextmanager
    def running(self) -> Iterator[Self]:
        """Raises HingewatchError at once for a database that answers, and that this server must not use."""
        with every(1, self._look, "checking the database"):
            self._has_tried.wait(_START_WAITS_S)
            if self._refusal:
                raise self._refusal
            self._has_started = True
            yield self

    def outcomes(self) -> Iterator[Outcome]:
        asked_at, writes = self._asked_at, self._writes
        hangs = asked_at is not None and time.monotonic() - asked_at > _HANGS_AFTER_S
        if problem := self._problem or ("does not answer" if hangs else None):
            yield Outcome("database", "failed", problem, "Start it, and check `database`. Alerts still go out.")
        elif refusal := writes.problem:
            found = f"takes no writes, and {writes.waiting} wait: {one_line(refusal)}"
            yield Outcome("database", "failed", found, "Make room on its disk. Alerts still go out.")
        elif why := self._not_understood:
            found = f"the history of {some(self._unread())} cannot be understood: {why}"
            yield Outcome("database", "failed", found, "Restore a backup, and report the log.")
        elif writes.waiting > _MOST_WRITES_WAITING:
            yield Outcome("database", "warning", f"{writes.waiting} writes wait", "If it lasts, see what slows it.")
        else:
            yield Outcome("database", "ok", "answers")

    def _look(self) -> None:
        self._asked_at, earlier = time.monotonic(), self._problem
        try:
            self._reach()
            self._problem = None
        except (LaterVersionError, TakenError) as error:
            if self._has_started and isinstance(error, TakenError):
                stop_at_once(str(error))
            self._refusal, self._problem = error, str(error)
        except Exception as error:  # a migration may also stumble over what is stored
            cause = one_line(str(getattr(error, "orig", error)))
            self._problem = f"{'does not answer' if self._writes.is_open else 'cannot be opened'}: {cause}"
            if not earlier or not self._has_tried.is_set():
                _log.error("the database %s", self._problem)
            if not self._writes.is_open:
                self._read_what_can_be()
        finally:
            self._asked_at = None
            self._has_tried.set()

    def _reach(self) -> None:
        if not self._writes.is_open:
            migrate(self._engine)
            self._claims.claim_at_start(is_under_way=self._has_started)
            self._writes.is_open = True
            self._writes.flush()
        with reading(self._engine) as connection:
            connection.execute(sql.select(1))
        self._read_histories(self._engine)

    def _read_what_can_be(self) -> None:
        """On a full disk a red building must stay red, and a sound one green."""
        with suppress(SQLAlchemyError, OSError):
            if self._unread() and (reader := without_writing(self._engine)):
                self._read_histories(reader)

    def _read_histories(self, engine: sql.Engine) -> None:
        if not (unread := self._unread()):
            self._not_understood = None
        if not unread or time.monotonic() < self._read_at:
            return
        try:
            self._monitor.read_histories(engine)
            self._not_understood = None
        except DBAPIError:
            raise
        except Exception as error:  # the buildings are watched all the same, and are unknown at best
            if not self._not_understood:
                _log.error("the history of %s cannot be understood: %s", some(self._unread()), error)
            self._not_understood = type(error).__name__
            self._read_at = time.monotonic() + _UNDERSTAND_AGAIN_S
        if self._has_started:
            for name, site in self._monitor.sites.items():
                if name in unread and site.history.is_read:
                    self._tell(Change(site))

    def _unread(self) -> list[str]:
        return [name for name, site in self._monitor.sites.items() if not site.history.is_read]
