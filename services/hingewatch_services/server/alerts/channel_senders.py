"""One sender for each channel, as the recipients change. Whoever calls it holds the lock, but for `join`."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

from hingewatch_services.server.alerts import storing
from hingewatch_services.server.alerts.channel_sender import ChannelSender
from hingewatch_services.server.alerts.channels import Channel
from hingewatch_services.server.alerts.delivery import Delivery
from hingewatch_services.server.alerts.notice import Notice
from hingewatch_services.server.alerts.signed_links import Links
from hingewatch_services.server.store.writes import Writes

_PARTING_S = 10


class ChannelSenders:
    def __init__(
        self,
        channels: list[Channel],
        writes: Writes,
        lock: threading.RLock,
        links: Links,
        shakes: Callable[[Notice], bool],
    ) -> None:
        self.channels, self._writes = channels, writes
        self._sender_for = partial(ChannelSender, lock=lock, links=links, note=self.note, shakes=shakes)
        self.by_key = {channel.key: self._sender_for(channel) for channel in channels}
        self._attempts_of_former_ones = Counter[str]()

    def __iter__(self) -> Iterator[ChannelSender]:
        return iter(self.by_key.values())

    @property
    def attempts(self) -> Counter[str]:
        return sum((sender.attempts for sender in self), self._attempts_of_former_ones)

    def join(self) -> None:
        deadline = time.monotonic() + _PARTING_S
        for sender in self:
            sender.thread.join(max(0, deadline - time.monotonic()))

    def take_up(self, channels: list[Channel]) -> None:
        """A corrected URL is a new channel, and gets what the wrong one never took."""
        former = self.by_key
        self.by_key = {}
        self.channels = channels
        new = [self._sender_for(channel) for channel in channels if channel.key not in former]
        for channel in channels:
            if channel.key in former:
                self.by_key[channel.key] = former.pop(channel.key)
                self.by_key[channel.key].channel = channel
        stranded = [delivery for sender in former.values() for delivery in self._dismiss(sender)]
        for sender in new:
            self.by_key[sender.channel.key] = sender
            self.note(sender.inherit(stranded))
            sender.thread.start()

    def add(self, delivery: Delivery) -> Delivery:
        return self.by_key[delivery.channel_key].add(delivery)

    def end(self, is_over: Callable[[Delivery], bool]) -> None:
        self.note([delivery for sender in self for delivery in sender.end(is_over)])

    def note(self, changed: list[Delivery]) -> None:
        """One write waits for each at most, however often it is tried while the database is down."""
        if unnoted := [delivery for delivery in changed if not delivery.is_being_noted]:
            for delivery in unnoted:
                delivery.is_being_noted = True
            self._writes.add(storing.noting(unnoted))

    def _dismiss(self, sender: ChannelSender) -> list[Delivery]:
        """Gives what it had not delivered."""
        undelivered = sender.end(lambda _: True)
        self.note(undelivered)
        for delivery in undelivered:
            if not delivery.is_reminder:
                delivery.posted.told.discard(delivery.channel_key)
        self._attempts_of_former_ones += sender.attempts
        sender.stop()
        return undelivered
