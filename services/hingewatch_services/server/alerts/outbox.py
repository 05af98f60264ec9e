"""Alerts go out from memory, and never wait for the database. It follows, so that a restart loses none."""

import operator
import threading
import time
from collections.abc import Callable, Collection
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import sqlalchemy as sql

from hingewatch_services.server.alerts import storing
from hingewatch_services.server.alerts.awaited import Awaited
from hingewatch_services.server.alerts.channel_senders import ChannelSenders
from hingewatch_services.server.alerts.channels import Channel, channels_of
from hingewatch_services.server.alerts.delivery import Acknowledgement, Delivery, Link, Posted, new_ref
from hingewatch_services.server.alerts.escalation import Call, Turn, called_as
from hingewatch_services.server.alerts.notice import Notice, report_subject
from hingewatch_services.server.alerts.phrasing import with_its_own_page
from hingewatch_services.server.alerts.resuming import Resuming
from hingewatch_services.server.alerts.signed_links import Links
from hingewatch_services.server.alerts.swarms import is_small
from hingewatch_services.server.periodic import every
from hingewatch_services.server.settings import GATHER_BELOW_INTENSITY, Level, ServerFile
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.tables import alerts
from hingewatch_services.server.store.writes import Step, Writes

_READ_EVERY_S = 1
_STORING_S = 2
"""How long an acknowledgement waits to be stored, so that the page that follows shows it."""


@dataclass(frozen=True)
class HeldUp:
    """An alert that a channel has refused and still has to take."""

    channel: str
    """Its name, which holds no secret."""
    building: str
    level: Level


class Outbox:
    def __init__(
        self,
        writes: Writes,
        file: ServerFile,
        buildings: list[str],
        known: list[str] | None = None,
        url: str | None = None,
    ) -> None:
        """It serves `buildings`. Recipients may name only those that are `known`, if that is given.

        The links that acknowledge alerts lead to `url`.
        """
        self.language, self.recipients = file.language, file.recipients
        self.shakes: Callable[[Notice], bool] = lambda _: False
        """Whether the ground shakes now where a notice is about. It must take no lock."""
        self._writes = writes
        self._awaited = Awaited(60 * file.repeat_red_minutes)
        self._links = Links(url)
        self._lock = threading.RLock()
        """Held for no I/O. Writes are queued under it, so that the database sees changes in memory's order."""
        channels = channels_of(file, known)
        self._senders = ChannelSenders(channels, writes, self._lock, self._links, lambda notice: self.shakes(notice))
        self._resuming = Resuming(writes, self._lock, self._senders, self._awaited, self._links)
        self._running = ExitStack()
        self.serve(buildings)

    def __enter__(self) -> Self:
        for sender in self._senders:
            sender.thread.start()
        self._running.enter_context(every(_READ_EVERY_S, self._read, "reading alerts and acknowledgements"))
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()
        with self._lock:
            for sender in self._senders:
                sender.stop()
        self._senders.join()

    @property
    def attempts(self) -> dict[str, int]:
        with self._lock:
            total = self._senders.attempts
        return {end: total[end] for end in ("delivered", "failed")}

    def serve(self, buildings: list[str]) -> None:
        """It takes up what the database holds for them, from an earlier run or from another server."""
        with self._lock:
            self.hand_over(buildings)
            self._resuming.unread |= _subjects_of(buildings)
            self._writes.add(self._resuming.fetch)  # ahead of their next alert, which is thus never part of it

    def hand_over(self, buildings: list[str]) -> None:
        """What still waits for them is left in the database, for whoever serves them next."""
        subjects = _subjects_of(buildings)
        with self._lock:
            self._resuming.unread -= subjects
            self.stop_repeating(buildings)
            self._links.forget(buildings)
            for sender in self._senders:
                sender.waiting = [one for one in sender.waiting if one.notice.building not in subjects]

    def stop_repeating(self, buildings: list[str]) -> None:
        """Their alerts stay unacknowledged, and are neither repeated nor escalated."""
        with self._lock:
            self._awaited.forget(buildings)

    def take_up(self, file: ServerFile, known: list[str] | None) -> None:
        """Changed recipients, while it runs.

        Raises HingewatchError, and then changes nothing.
        """
        channels = channels_of(file, known)
        with self._lock:
            self.recipients, self._awaited.repeat_s = file.recipients, 60 * file.repeat_red_minutes
            self._senders.take_up(channels)
            for call in self._awaited.calls.values():
                self._resuming.plan_anew(call)

    def held_up(self) -> list[HeldUp]:
        with self._lock:
            return [
                HeldUp(sender.channel.name, notice.building, notice.level)
                for sender in self._senders
                for notice in sender.held_up()
            ]

    def refusing_reports(self) -> list[str]:
        """The channels' names."""
        with self._lock:
            return [sender.channel.name for sender in self._senders if sender.has_refused_a_report()]

    def channels_for(self, building_id: str) -> list[Channel]:
        """To be looked at, and not sent to."""
        channels = self._senders.channels
        return [one for one in channels if any(own.is_concerned_with(building_id) for own in one.recipients)]

    def standing(self, building_id: str, *, drill: bool) -> Posted | None:
        """The latest alert of a verdict, if the building is served here. It is only to be looked at."""
        call = self._awaited.calls.get((building_id, drill))
        return call.posted if call else None

    def turns(self, building_id: str, *, drill: bool) -> list[Turn]:
        """Who is told next if nobody answers it."""
        with self._lock:
            call = self._awaited.calls.get((building_id, drill))
            return list(call.turns()) if call else []

    def link(self, token: str) -> Link | None:
        """Only those in memory. Older ones are in the database."""
        return self._links.find(token)

    def report_readers(self, posted: Posted, but: Collection[str]) -> list[Channel]:
        with self._lock:
            senders = self._senders.by_key
            told = (senders[key].channel for key in posted.told.difference(but) if key in senders)
            return [channel for channel in told if channel.takes_earthquake_reports]

    def post(self, notice: Notice, *along_with: Step) -> None:
        """It goes out whether or not the database takes it, and is stored after those steps, in their transaction."""
        gathering = [channel.gathers(notice) for channel in self._senders.channels if channel.takes(notice)]
        gathering = gathering or [is_small(notice, GATHER_BELOW_INTENSITY)]
        ref = new_ref()
        posted = Posted(with_its_own_page(notice, ref) if notice.drill else notice, ref=ref)
        # Whoever gathers it goes on being called on for the alert before.
        stands = notice.level != "maintenance" and not any(gathering)
        ends_reminders = stands and not notice.drill
        with self._lock:
            if first := self._awaited.confirmed_by(notice, is_gathered=any(gathering)):
                posted.confirmed, first.confirmation = first, posted
                call = self._awaited.call_about(notice)
                changed = [delivery for sender in self._senders for delivery in sender.confirm(posted)]
            else:
                if stands and self._awaited.is_closure_unanswered(notice):
                    posted.notice = notice = replace(notice, tells_decision=True)
                if ends_reminders:
                    self._awaited.stop_repeating([notice.building])
                if called_as(notice) == "red" and not notice.drill and not all(gathering):
                    self._awaited.repeat(posted)
                if any(gathering):
                    self._awaited.gathered[notice.building] = posted
                call = Call(posted) if stands else None
                changed = self._offer(posted, call)
            store = storing.alert(posted, changed, call, is_gathered=all(gathering), ends_reminders=ends_reminders)
            self._writes.add(*along_with, store)

    def enclose(self, report: Notice, readers: list[Channel]) -> None:
        """An earthquake's. It goes with the confirmation of the verdict where that still waits for it."""
        posted, keys = Posted(report), {reader.key for reader in readers}
        with self._lock:
            changed = [delivery for one in self._senders if one.channel.key in keys for delivery in one.offer(posted)]
            self._writes.add(storing.alert(posted, changed, None, is_gathered=False, ends_reminders=False))

    def remind(self) -> None:
        """Send the alerts that nobody has acknowledged to the next people, and the red ones again."""
        with self._lock:
            for call in self._awaited.calls.values():
                if due := [Delivery(call.posted, channel.key, is_escalation=True) for channel in call.take_due()]:
                    added = [self._senders.add(delivery) for delivery in due]
                    self._writes.add(storing.noting(added), storing.keeping(call))
            for red in self._awaited.take_due_reminders():
                self._writes.add(storing.rescheduling(red))
                for sender in self._senders:
                    if self._awaited.is_repeated_to(sender.channel, red):
                        self._senders.note(sender.remind(red))

    def acknowledge(self, building_id: str, who: str, up_to: int | None = None, *, drill: bool = False) -> None:
        """The alerts up to that id which are of its kind, drill or real; with no id, all of the kind that is named.

        That ends their reminders and escalation. Whoever was to have the alert at once still gets it.
        """
        answer, now = Acknowledgement(who, time.time()), time.monotonic()

        def end() -> None:
            subject = building_id, drill if up_to is None else self._awaited.is_a_drill(building_id, up_to)
            self._answer(lambda one: one.subject == subject and one.is_up_to(up_to) and one.posted_at <= now, answer)

        self._end_and_wait(building_id, end, storing.acknowledging(building_id, answer, up_to, drill=drill))

    def answer(self, posted: Posted, who: str) -> None:
        """Acknowledges that alert, and never a later one."""
        answer = Acknowledgement(who, time.time())

        def end() -> None:
            self._answer(lambda one: one.subject == posted.subject and one.is_no_later_than(posted), answer)
            posted.answer = posted.answer or answer

        self._end_and_wait(posted.notice.building, end, storing.answering(posted, answer))

    def end_drill(self, building_id: str) -> None:
        """Nothing more of it is sent, to anybody."""
        now = time.monotonic()

        def is_meant(posted: Posted) -> bool:
            return posted.subject == (building_id, True) and posted.posted_at <= now

        def end() -> None:
            for call in self._awaited.calls.values():
                if is_meant(call.posted):
                    call.is_ended = True
            self._senders.end(lambda delivery: is_meant(delivery.posted))

        self._end(building_id, end, storing.ending_drill(building_id))

    def _offer(self, posted: Posted, call: Call | None) -> list[Delivery]:
        notice, involved = posted.notice, frozenset[str]()
        self._resuming.note_alert(posted)
        if call:
            if earlier := self._awaited.call_about(notice):
                involved = call.follow(earlier)
            call.plan(self._senders.channels)
            self._awaited.calls[posted.subject] = call
        senders = self._senders.by_key.items()
        return [delivery for key, one in senders for delivery in one.offer(posted, is_involved=key in involved)]

    def _end(self, building_id: str, end: Callable[[], None], *steps: Step) -> None:
        """In memory at once, and again once the building's backlog is there."""
        with self._lock:
            end()
            self._resuming.note_ending(building_id, end)
            self._writes.add(*steps)

    def _end_and_wait(self, building_id: str, end: Callable[[], None], step: Step) -> None:
        stored = threading.Event()
        self._end(building_id, end, step, lambda _: stored.set)
        if self._writes.is_open and not self._writes.problem:
            stored.wait(_STORING_S)

    def _answer(self, is_meant: Callable[[Posted], bool], answer: Acknowledgement) -> None:
        self._awaited.answer(is_meant, answer)
        self._senders.end(lambda delivery: delivery.is_for_want_of_an_answer and is_meant(delivery.posted))

    def _read(self) -> None:
        """The backlog, if the database takes no writes; and what was acknowledged through another server."""
        with self._lock:
            awaited = {posted.row.value: posted for posted in self._awaited.unanswered() if posted.row.value}
        if not self._writes.is_open or not (self._resuming.unread or awaited):
            return
        seen = sql.select(*alerts.c["id", "acknowledged_by", "acknowledged"]).where(
            alerts.c.id.in_(awaited), alerts.c.acknowledged.is_not(None)
        )
        with reading(self._writes.engine) as connection:
            take_up = self._resuming.fetch(connection)
            acknowledged = connection.execute(seen).all()
        if take_up:
            take_up()
        with self._lock:
            for alert_id, who, date in acknowledged:
                self._answer(partial(operator.is_, awaited[alert_id]), Acknowledgement(who, date))


def earthquake_reports_subject(building_id: str) -> str:
    """They are kept apart from the building's alerts, and from its monthly reports."""
    return report_subject(f"{building_id}/earthquakes")


def _subjects_of(buildings: list[str]) -> set[str]:
    return {*buildings, *map(report_subject, buildings), *map(earthquake_reports_subject, buildings)}
