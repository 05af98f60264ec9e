"""Taking one channel's alerts to it, in a thread of its own, so that no channel delays another."""

import logging
import random
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from hingewatch.basics.catalogue import say
from hingewatch_services.server.alerts.channels import Channel
from hingewatch_services.server.alerts.delivery import LONGEST_PAUSE_S, Delivery, Posted
from hingewatch_services.server.alerts.notice import Alert, Notice
from hingewatch_services.server.alerts.short import short_form
from hingewatch_services.server.alerts.swarms import GATHER_S, digest, swarm_of

_log = logging.getLogger(__name__)


class Courier:
    """It never touches the database. Whoever calls it holds the lock, which it lets go of while it sends."""

    def __init__(self, channel: Channel, lock: threading.RLock, note: Callable[[list[Delivery]], None]) -> None:
        """`note` is told of the deliveries that it has tried."""
        self.channel, self._note = channel, note
        self.attempts = Counter[str]()
        self.waiting: list[Delivery] = []
        self.quiet_until: dict[str, float] = {}
        """By building, when small earthquakes may next be told."""
        self.thread = threading.Thread(target=self._serve, name=channel.name, daemon=True)
        self._changed = threading.Condition(lock)
        self._is_stopping = self._is_failing = False

    def offer(self, posted: Posted) -> list[Delivery]:
        """Gives the deliveries that this has made or ended."""
        notice, channel = posted.notice, self.channel
        takes, gathers = channel.takes(notice), channel.gathers(notice)
        if notice.changes_nothing and not notice.is_retraction and (gathers or not takes):
            ended = []
        else:
            ended = self.end(lambda old: _is_outdated(old, notice))
        # Whoever was still owed a retraction must not be left with the alert that it took back.
        if takes or any(old.notice.is_retraction and not old.is_reminder for old in ended):
            return [*ended, self.add(Delivery(posted, channel.key, is_gathered=gathers))]
        return ended

    def remind(self, red: Posted) -> list[Delivery]:
        if any(delivery.posted is red for delivery in self.waiting):
            return []
        return [self.add(Delivery(red, self.channel.key, is_reminder=True))]

    def inherit(self, undelivered: list[Delivery]) -> list[Delivery]:
        """From channels that are no more. Each alert once, and as a reminder only if all had had it."""
        is_reminder: dict[Posted, bool] = {}
        for old in (old for old in undelivered if self.channel.takes(old.notice)):
            is_reminder[old.posted] = old.is_reminder and is_reminder.get(old.posted, True)
        return [
            self.add(Delivery(posted, self.channel.key, again, self.channel.gathers(posted.notice)))
            for posted, again in is_reminder.items()
        ]

    def add(self, delivery: Delivery) -> Delivery:
        self.waiting.append(delivery)
        self._changed.notify()
        return delivery

    def end(self, is_over: Callable[[Delivery], bool]) -> list[Delivery]:
        ended = [delivery for delivery in self.waiting if is_over(delivery)]
        for delivery in ended:
            delivery.is_waiting = False
        self.waiting = [delivery for delivery in self.waiting if delivery.is_waiting]
        return ended

    def held_up(self) -> list[Notice]:
        """A newer alert in a refused one's place is held up too, even before its own first try."""
        alerts = (one for one in self.waiting if not one.notice.report)
        return [one.notice for one in alerts if one.attempts or (self._is_failing and not one.is_gathered)]

    def has_refused_a_report(self) -> bool:
        return any(one.notice.report and one.attempts for one in self.waiting)

    def stop(self) -> None:
        """What is due is still sent, until the channel fails."""
        self._is_stopping = True
        self._changed.notify()

    def _serve(self) -> None:
        while batch := self._next():
            taken = self._attempt(batch)
            with self._changed:
                self._settle(batch, taken=taken)
                if self._is_stopping and not taken:
                    return

    def _next(self) -> list[Delivery]:
        """Waits for what makes the next message, red first. There is none once it has been stopped."""
        with self._changed:
            while True:
                now = time.monotonic()
                due = [delivery for delivery in self.waiting if self._due(delivery) <= now]
                if not due and self._is_stopping:
                    return []
                if not due:
                    self._changed.wait(min(map(self._due, self.waiting)) - now if self.waiting else None)
                elif pause_s := self.channel.pause_left_s:
                    self._changed.wait(pause_s)
                else:
                    first = min(due, key=_urgency)
                    if not first.is_gathered:
                        return [first]
                    return [one for one in self.waiting if one.is_gathered and one.notice.is_about(first.notice)]

    def _due(self, delivery: Delivery) -> float:
        if delivery.is_gathered:
            return max(delivery.due, self.quiet_until.get(delivery.notice.building, 0))
        return delivery.due

    def _attempt(self, batch: list[Delivery]) -> bool:
        try:
            taken = self.channel.send(self._words(batch), batch[0].notice.report)
        except Exception as error:  # its text might quote the URL
            _log.error("%s cannot be sent to: %s", self.channel.name, type(error).__name__)
            return False
        if not taken:
            title = batch[-1].notice.words[self.channel.language].title
            _log.warning("%s did not take the alert %r", self.channel.name, title)
        return taken

    def _words(self, batch: list[Delivery]) -> Alert:
        latest, language = batch[-1], self.channel.language
        swarm = swarm_of([delivery.notice for delivery in batch])
        if limit := self.channel.short_limit:
            return short_form(latest.notice, language, limit, is_reminder=latest.is_reminder, swarm=swarm)
        if latest.is_gathered:
            return digest(latest.notice, swarm, language)
        alert = latest.notice.words[language]
        return replace(alert, title=say("alerts.reminder_title", language) * latest.is_reminder + alert.title)

    def _settle(self, batch: list[Delivery], *, taken: bool) -> None:
        now = time.monotonic()
        if not batch[0].notice.report:
            self._is_failing = not taken
            self.attempts["delivered" if taken else "failed"] += 1
        # Addresses at one service would otherwise all try again at the same moment.
        pause_s = min(2 ** min(batch[0].attempts, 9), LONGEST_PAUSE_S) * random.uniform(0.8, 1)
        for delivery in batch:
            delivery.attempts += 1
            delivery.due, delivery.delivered = now + pause_s, time.time() if taken else None
        if taken and batch[0].is_gathered:
            self.quiet_until[batch[0].notice.building] = now + GATHER_S
        if self.end(lambda one: one in batch and (taken or now > one.give_up_at)) and not taken:
            _log.error("%s has refused an alert for a week, which is given up", self.channel.name)
        self._note(batch)


def _urgency(delivery: Delivery) -> tuple[bool, bool, bool, bool, float]:
    notice = delivery.notice
    is_no_verdict = notice.drill or notice.level == "maintenance"
    return bool(notice.report), delivery.is_gathered, is_no_verdict, notice.level != "red", delivery.due


def _is_outdated(old: Delivery, new: Notice) -> bool:
    if not new.is_about(old.notice):
        return False
    if old.is_gathered and new.changes_nothing:  # its summary still holds, unless this very earthquake is meant
        return bool(old.notice.shaking and new.shaking and old.notice.shaking.start == new.shaking.start)
    return True
