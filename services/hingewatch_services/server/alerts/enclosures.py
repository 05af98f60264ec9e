"""Mailing an earthquake's report to those who were alerted to it. It is made here, so that no alert waits for it."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from hingewatch import Building
from hingewatch.basics.catalogue import Language, say
from hingewatch.basics.findings import severity
from hingewatch_services.reports.formatting import local_time
from hingewatch_services.server.alerts.channels import Channel
from hingewatch_services.server.alerts.delivery import Posted
from hingewatch_services.server.alerts.notice import Enclosure, Notice, in_each_language
from hingewatch_services.server.alerts.outbox import Outbox, earthquake_reports_subject
from hingewatch_services.server.settings import LONGEST_WAIT_MINUTES
from hingewatch_services.server.store.events import Event

_log = logging.getLogger(__name__)

_KEPT_S = 60 * LONGEST_WAIT_MINUTES + 3600
"""Whoever is escalated to gets it too."""
_FIRST_PAUSE_S = 10


@dataclass
class _Owed:
    building: Building
    event: Event
    posted: Posted
    until: float
    had_by: set[str] = field(default_factory=set)
    failures: int = 0
    due: float = 0


class EarthquakeReports:
    def __init__(self, outbox: Outbox, pdf_of: Callable[[str, int, Language], bytes]) -> None:
        """`pdf_of` takes a building's id and an event's."""
        self._outbox, self._pdf_of = outbox, pdf_of
        self._owed: dict[Posted, _Owed] = {}
        self._lock = threading.Lock()

    def note(self, building: Building, event: Event, *, is_alerted: bool) -> None:
        """Of each revision, once its alert has been posted. It does not block."""
        posted = self._outbox.standing(building.id, drill=event.drill)
        with self._lock:
            # What an earlier alert of this earthquake said no longer holds.
            self._owed = {key: one for key, one in self._owed.items() if key is posted or not _is_about(key, event)}
            is_new = posted and (is_alerted or posted.is_of_this_run)
            if posted and is_new and event.final and not event.retracted and _is_about(posted, event):
                self._owed.setdefault(posted, _Owed(building, event, posted, time.monotonic() + _KEPT_S))

    def send_the_next(self) -> None:
        """For one thread. The worst building's goes first."""
        now = time.monotonic()
        with self._lock:
            self._owed = {key: one for key, one in self._owed.items() if one.until > now}
            due = [one for one in self._owed.values() if one.due <= now and one.event.row.value]
        for owed in sorted(due, key=lambda one: (one.event.drill, -severity(one.event.verdict))):
            if readers := self._outbox.report_readers(owed.posted, but=owed.had_by):
                return self._send(owed, readers)

    def _send(self, owed: _Owed, readers: list[Channel]) -> None:
        building, event_id = owed.building, owed.event.row.value or 0
        try:
            languages = {reader.language for reader in readers}
            pdfs = {language: self._pdf_of(building.id, event_id, language) for language in languages}
        except Exception as error:  # the database or a worker may be away for now
            if not owed.failures:
                _log.warning("%s: the earthquake's report cannot be mailed yet: %s", building.id, type(error).__name__)
            owed.due = time.monotonic() + _FIRST_PAUSE_S * 2**owed.failures
            owed.failures += 1
            return
        with self._lock:
            if owed.posted in self._owed:
                self._outbox.enclose(_notice(owed, event_id, pdfs), readers)
                owed.had_by |= {reader.key for reader in readers}


def _is_about(posted: Posted, event: Event) -> bool:
    told = posted.latest_words.event
    return told is event.row or (told.value is not None and told.value == event.row.value)


def _notice(owed: _Owed, event_id: int, pdfs: dict[Language, bytes]) -> Notice:
    """It names no verdict, since it may arrive after a newer one."""
    building, alert = owed.building, owed.posted.notice
    when = local_time(building.time_zone, owed.event.span.shaking_start)

    def words(language: Language) -> tuple[str, list[str]]:
        title = say("reach.report_title", language, name=alert.name)
        lines = [say("reach.report", language, name=alert.name, time=when), alert.link]
        if alert.drill:
            return say("alerts.drill_title", language) + title, [say("alerts.drill", language), *lines]
        return title, lines

    label = when[:19].replace(" ", "-").replace(":", "")
    if alert.drill:
        label = f"drill-{label}"
    enclosure = Enclosure(building.id, label, pdfs, event_id)
    said = in_each_language("maintenance", words)
    return Notice(
        earthquake_reports_subject(building.id), "maintenance", said, alert.name, alert.link, report=enclosure
    )
