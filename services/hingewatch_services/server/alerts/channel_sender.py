"""Taking one channel's alerts to it, in a thread of its own, so that no channel delays another."""

import logging
import random
import threading
import time
from collections import Counter
from collections.abc import Callable

from hingewatch_services.server.alerts.channels import Channel
from hingewatch_services.server.alerts.delivery import LONGEST_PAUSE_S, Delivery, Posted
from hingewatch_services.server.alerts.notice import Notice
from hingewatch_services.server.alerts.phrasing import message
from hingewatch_services.server.alerts.signed_links import Links
from hingewatch_services.server.alerts.swarms import GATHER_S

_log = logging.getLogger(__name__)

_AWAITS_REPORT_S = 15


class ChannelSender:
    """It never touches the database. Whoever calls it holds the lock, which it lets go of while it sends."""

    def __init__(
        self,
        channel: Channel,
        lock: threading.RLock,
        links: Links,
        note: Callable[[list[Delivery]], None],
        shakes: Callable[[Notice], bool],
    ) -> None:
        """`note` is told of the deliveries that it has tried."""
        self.channel, self._note, self._links, self._shakes = channel, note, links, shakes
        self.attempts = Counter[str]()
        self.waiting: list[Delivery] = []
        self.quiet_until: dict[str, float] = {}
        """By building, when small earthquakes may next be told."""
        self.thread = threading.Thread(target=self._serve, name=channel.name, daemon=True)
        self._changed = threading.Condition(lock)
        self._is_stopping = self._is_failing = self._has_sent_a_report = False

    def offer(self, posted: Posted, *, is_involved: bool = False) -> list[Delivery]:
        """Gives the deliveries that this has made or ended. Whoever is involved hears, whatever levels they take."""
        notice, channel = posted.notice, self.channel
        takes, gathers = is_involved or channel.takes(notice), channel.gathers(notice)
        if notice.changes_nothing and not notice.is_retraction and (gathers or not takes):
            ended = []
        else:
            ended = self.end(lambda old: _is_outdated(old, notice))
        # Whoever was still owed a retraction must not be left with the alert that it took back.
        if takes or any(old.notice.is_retraction and not old.is_reminder for old in ended):
            return [*ended, self.add(Delivery(posted, channel.key, is_gathered=gathers))]
        return ended

    def confirm(self, confirmation: Posted) -> list[Delivery]:
        """To whoever was told the first verdict. Gives the deliveries that this has made or ended."""
        first, channel = confirmation.original, self.channel
        if channel.key not in first.told and not channel.takes(confirmation.notice):
            return []
        if any(one.posted is first and one.is_escalation for one in self.waiting):
            return []  # it will go with the final words
        ended = self.end(lambda old: old.posted.original is first)
        delivery = Delivery(confirmation, channel.key, is_gathered=channel.gathers(confirmation.notice))
        is_no_news = channel.key in first.told and not ended
        if is_no_news and confirmation.notice.is_final and channel.takes_earthquake_reports:
            delivery.awaits_report_until = delivery.due + _AWAITS_REPORT_S
        return [*ended, self.add(delivery)]

    def remind(self, red: Posted) -> list[Delivery]:
        if any(delivery.posted.original is red for delivery in self.waiting):
            return []
        return [self.add(Delivery(red, self.channel.key, is_reminder=True))]

    def inherit(self, undelivered: list[Delivery]) -> list[Delivery]:
        """From channels that are no more. Each alert once, and as a reminder only if all had had it."""
        is_reminder: dict[Posted, bool] = {}
        for old in undelivered:
            if self.channel.takes(old.notice):
                is_reminder[old.posted] = old.is_reminder and is_reminder.get(old.posted, True)
        return [
            self.add(Delivery(posted, self.channel.key, again, self.channel.gathers(posted.notice)))
            for posted, again in is_reminder.items()
        ]

    def add(self, delivery: Delivery) -> Delivery:
        delivery.who = self.channel.who
        if not delivery.is_gathered:
            delivery.posted.original.told.add(self.channel.key)
            delivery.link = self._links.issue(delivery.posted.original, self.channel)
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
                    continue
                first = min(due, key=_urgency)
                may_pause = first.notice.report or not self._has_sent_a_report  # no alert waits on a report's account
                if may_pause and (pause_s := self.channel.pause_left_s):
                    self._changed.wait(pause_s)
                elif first.is_gathered:
                    return [one for one in self.waiting if one.is_gathered and one.notice.is_about(first.notice)]
                else:
                    return [*self._report_to_go_with(first), first]

    def _report_to_go_with(self, delivery: Delivery) -> list[Delivery]:
        """At the first try only, since it may be the PDF that is refused."""
        if not delivery.awaits_report_until or delivery.attempts:
            return []
        event_id = delivery.notice.event.value
        untried = (one for one in self.waiting if not one.attempts)
        return [one for one in untried if event_id and one.notice.report and one.notice.report.event == event_id][:1]

    def _due(self, delivery: Delivery) -> float:
        if delivery.is_gathered:
            return max(delivery.due, self.quiet_until.get(delivery.notice.building, 0))
        if self._is_stopping or self._report_to_go_with(delivery) or delivery.attempts:
            return delivery.due
        return max(delivery.due, delivery.awaits_report_until)

    def _attempt(self, batch: list[Delivery]) -> bool:
        link, notice = batch[-1].link, batch[-1].posted.latest_words
        try:
            answer_url = self._links.url_of(link, self.channel) if link else None
            is_shaking = notice.level != "maintenance" and self._shakes(notice)
            words = message(batch, self.channel, answer_url, is_shaking=is_shaking)
            taken = self.channel.send(words, batch[0].notice)
        except Exception as error:  # its text might quote the URL
            _log.error("%s cannot be sent to: %s", self.channel.name, type(error).__name__)
            return False
        if not taken:
            title = batch[-1].notice.words[self.channel.language].title
            _log.warning("%s did not take the alert %r", self.channel.name, title)
        return taken

    def _settle(self, batch: list[Delivery], *, taken: bool) -> None:
        now = time.monotonic()
        self._has_sent_a_report = bool(batch[-1].notice.report)
        if not self._has_sent_a_report:
            self._is_failing = not taken
            self.attempts["delivered" if taken else "failed"] += 1
        # Addresses at one service would otherwise all try again at the same moment.
        pause_s = min(2 ** min(batch[0].attempts, 9), LONGEST_PAUSE_S) * random.uniform(0.8, 1)
        for delivery in batch:
            delivery.attempts += 1
            delivery.due = now + pause_s
            delivery.delivered = time.time() if taken else None
            delivery.posted.original.is_taken |= taken and self.channel.can_acknowledge
            if delivery.link:
                delivery.link.sent_at = now
        if taken and batch[0].is_gathered:
            self.quiet_until[batch[0].notice.building] = now + GATHER_S
        ended = self.end(lambda one: one in batch and (taken or now > one.give_up_at))
        if ended and not taken:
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
