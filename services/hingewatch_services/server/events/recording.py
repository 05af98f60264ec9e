"""Putting a revision into a building's history: in memory at once, and in the database when it can be."""

import itertools
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import sqlalchemy as sql

from hingewatch import Assessment
from hingewatch_services.server.alerts.notice import Alert
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.store.events import UNSTORED, Draft, Event, save_revision
from hingewatch_services.server.store.folder import write_whole
from hingewatch_services.server.store.writes import Step

_log = logging.getLogger(__name__)

_waiting_ids = itertools.count(-1, -1)


@dataclass(frozen=True)
class Change:
    site: Site
    event: Event | None = None
    assessment: Assessment | None = None
    alert: Alert | None = None


class Recording:
    """Of one revision. It is made with the building's `writing` lock held."""

    def __init__(self, site: Site, draft: Draft, same: Sequence[Event], drill_waveforms: bytes | None = None) -> None:
        rows = {event.row for event in same}
        same = [event for event in site.history.events if event.row in rows]  # some may have been stored meanwhile
        # With the history unread it may be stored already. The watch finds it again once that is known.
        self._is_kept = site.history.is_read or draft.event.drill
        self.event = replace(
            draft.event,
            id=min((event.id for event in same if event.is_stored), default=UNSTORED),
            revision_id=next(_waiting_ids) if self._is_kept else UNSTORED,
        )
        self._site, self._draft, self._waveforms = site, replace(draft, event=self.event), drill_waveforms
        self._rows = [event.row for event in same if event.revision_id != UNSTORED]

    @property
    def steps(self) -> list[Step]:
        return [self._save] if self._is_kept else []

    def _save(self, connection: sql.Connection) -> Callable[[], None]:
        event_id, revision_id = save_revision(connection, self._draft, {row.value for row in self._rows if row.value})
        self.event.row.value = event_id
        return lambda: self._note_ids(event_id, revision_id)

    def _note_ids(self, event_id: int, revision_id: int) -> None:
        site, waiting_id = self._site, self.event.revision_id
        if self._waveforms is not None:
            try:
                write_whole(site.drill_file(event_id), self._waveforms)
            except OSError as error:
                _log.warning("%s: a drill's waveforms cannot be stored: %s", site.building.id, error.strerror)
        with site.writing:
            for latest in (event for event in site.history.events if event.row is self.event.row):
                own_id = revision_id if latest.revision_id == waiting_id else latest.revision_id
                site.show(site.history.with_event(replace(latest, id=event_id, revision_id=own_id)))
