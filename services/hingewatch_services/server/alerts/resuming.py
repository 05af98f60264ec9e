"""Taking a backlog into memory. What came before it could be read is newer than all of it."""

import threading
from collections.abc import Callable

import sqlalchemy as sql

from hingewatch_services.server.alerts import storing
from hingewatch_services.server.alerts.awaited import Awaited
from hingewatch_services.server.alerts.backlog import Backlog, read_backlog
from hingewatch_services.server.alerts.channel_senders import ChannelSenders
from hingewatch_services.server.alerts.delivery import Delivery, Posted
from hingewatch_services.server.alerts.escalation import Call
from hingewatch_services.server.alerts.signed_links import Links
from hingewatch_services.server.store.writes import Writes


class Resuming:
    """Whoever calls it holds the lock, but for `fetch`."""

    def __init__(
        self, writes: Writes, lock: threading.RLock, senders: ChannelSenders, awaited: Awaited, links: Links
    ) -> None:
        self._writes, self._lock, self._senders, self._awaited, self._links = writes, lock, senders, awaited, links
        self.unread: set[str] = set()
        """The subjects whose backlog has not been read."""
        self._early_verdicts: dict[tuple[str, bool], Posted] = {}
        self._early_endings: list[tuple[str, Callable[[], None]]] = []

    def note_alert(self, posted: Posted) -> None:
        notice = posted.notice
        if notice.building in self.unread and notice.level != "maintenance" and not notice.changes_nothing:
            self._early_verdicts[posted.subject] = posted

    def note_ending(self, building_id: str, end: Callable[[], None]) -> None:
        """It is done again once the building's backlog is there."""
        if building_id in self.unread:
            self._early_endings.append((building_id, end))

    def fetch(self, connection: sql.Connection) -> Callable[[], None] | None:
        """A step for the queue of writes."""
        with self._lock:
            subjects, channels = set(self.unread), self._senders.channels
        if not subjects:
            return None
        backlog = read_backlog(connection, sorted(subjects), channels, self._awaited.repeat_s)

        def take_up() -> None:
            with self._lock:
                if subjects <= self.unread and channels is self._senders.channels:  # or else it is read again
                    self.unread -= subjects
                    self._take(backlog)
                    self._early_verdicts = {k: one for k, one in self._early_verdicts.items() if k[0] not in subjects}
                    for name, end in self._early_endings:
                        if name in subjects:
                            end()
                    self._early_endings = [early for early in self._early_endings if early[0] not in subjects]

        return take_up

    def plan_anew(self, call: Call) -> None:
        spared = call.spared
        call.plan(self._senders.channels)
        if call.is_open and call.spared != spared:
            self._writes.add(storing.keeping(call))

    def _take(self, backlog: Backlog) -> None:
        def is_current(posted: Posted) -> bool:
            return posted.notice.level == "maintenance" or posted.subject not in self._early_verdicts

        senders, owed = self._senders, []
        self._awaited.reds[:0] = filter(is_current, backlog.reds)
        self._links.add(backlog.links)
        for delivery in backlog.deliveries:
            if is_current(delivery.posted):
                owed.append(senders.add(delivery))
            elif delivery.notice.is_retraction and not delivery.is_reminder:
                newer = self._early_verdicts[delivery.posted.subject]
                if not senders.by_key[delivery.channel_key].channel.takes(newer.notice):
                    owed.append(senders.add(Delivery(newer, delivery.channel_key)))
        for call in backlog.calls:
            owed += self._take_call(call)
        for (key, building_id), until in backlog.quiet_until.items():
            if key in senders.by_key:
                senders.by_key[key].quiet_until.setdefault(building_id, until)
        new = [delivery for delivery in owed if delivery.row.value is None]
        if new or backlog.readdressed:
            self._writes.add(storing.closing(backlog.readdressed), storing.noting(new))

    def _take_call(self, stored: Call) -> list[Delivery]:
        """Gives the deliveries that this has made, of a newer alert to those whom the stored one had involved."""
        call = self._awaited.calls.setdefault(stored.posted.subject, stored)
        involved = frozenset[str]()
        if call is not stored:
            involved = call.follow(stored) - call.posted.told
            self._writes.add(storing.keeping(call))
        self.plan_anew(call)
        return [self._senders.add(Delivery(call.posted, key)) for key in involved if key in self._senders.by_key]
