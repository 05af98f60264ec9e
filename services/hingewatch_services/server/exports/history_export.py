"""The lines that make InfluxDB show one building's history as it now stands."""

import time
from contextlib import suppress
from pathlib import Path

import sqlalchemy as sql
from sqlalchemy.exc import DBAPIError, TimeoutError

from hingewatch import Assessment
from hingewatch_services.server.events.monitor import Change
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.exports.points import event_figures, ledger_figures
from hingewatch_services.server.exports.written import Shape, Written
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.ledger.status import BuildingStatus
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.events import Event
from hingewatch_services.server.store.tables import revisions

_MOST_AT_ONCE = 10
"""Events a round, so that a long history assessed again takes little from the earthquakes."""


class HistoryExport:
    def __init__(self, site: Site, engine: sql.Engine, path: Path) -> None:
        self.written = Written(path)
        self._site, self._engine, self._id = site, engine, site.building.id
        self._history: History | None = None
        self._status: BuildingStatus | None = None
        """The last that were exported whole."""

    def lines_for(self, change: Change, status: BuildingStatus, at: float) -> list[bytes]:
        """It needs no database, so a verdict is shown while that is down."""
        self._history = None  # the change may itself be out of date
        lines: list[bytes] = []
        if (event := change.event) and change.assessment and not event.retracted:
            with suppress(DBAPIError, TimeoutError):  # catching up makes good for it
                lines = self._event_lines(event, change.assessment)
        return lines + self._ledger_lines(status, at)

    def lines_to_catch_up(self) -> list[bytes]:
        """Whatever else differs: events that moved, merged or no longer count, and changes lost in a crash."""
        history, status = self._site.history, self._site.status
        lines: list[bytes] = []
        if history.is_read and history is not self._history:
            with suppress(DBAPIError, TimeoutError):
                self._catch_up(history, lines)
        if status is not self._status and (status.final or self._status is None):
            lines += self._ledger_lines(status, time.time())
        return lines

    def _catch_up(self, history: History, lines: list[bytes]) -> None:
        written = self.written
        if not written.knows_the_past:
            # The last may have missed its spool in a crash. Writing it twice does no harm.
            past = [event for event in history.events if event.final and not event.drill]
            if past and past[-1] in history.real_events:
                past.pop()
            written.assume({event.span.shaking_start: event.revision_id for event in past})
        standing = {event.span.shaking_start: event for event in history.real_events}
        given = {start: one.revision_id for start, one in written.events.items() if one.revision_id is not None}
        gone = [start for start in given if start not in standing]
        revised = [
            event
            for start, event in standing.items()
            if event.final and event.is_revision_stored and given.get(start) != event.revision_id
        ]
        for start in gone[:_MOST_AT_ONCE]:
            lines += written.event_lines(start, None, {}, self._shape_at(start))
        for event in revised[:_MOST_AT_ONCE]:
            if assessment := self._assessment(event.revision_id):
                lines += self._event_lines(event, assessment)
        if max(len(gone), len(revised)) <= _MOST_AT_ONCE:
            self._history = history

    def _event_lines(self, event: Event, assessment: Assessment) -> list[bytes]:
        start = event.span.shaking_start
        figures = event_figures(self._id, event.id if event.is_stored else None, assessment)
        return self.written.event_lines(start, event.revision_id, figures, self._shape_at(start))

    def _ledger_lines(self, status: BuildingStatus, at: float) -> list[bytes]:
        self._status = status
        is_read = self._site.history.is_read
        return self.written.ledger_lines(ledger_figures(status, with_totals=is_read), at, is_whole=is_read)

    def _shape_at(self, start: int) -> Shape:
        if not (given := self.written.events.get(start)):
            return frozenset()
        if given.shape is not None:
            return given.shape
        earlier = self._assessment(given.revision_id or 0)
        return frozenset(event_figures(self._id, 0, earlier) if earlier else ())

    def _assessment(self, revision_id: int) -> Assessment | None:
        with reading(self._engine) as connection:
            text = connection.scalar(sql.select(revisions.c.assessment).where(revisions.c.id == revision_id))
        return Assessment.model_validate_json(text) if text else None
