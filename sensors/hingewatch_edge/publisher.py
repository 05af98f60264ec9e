"""Sending one node's waveforms to the broker, and hearing what the server did with them."""

import queue
from collections.abc import Callable

from hingewatch_edge.broker import Broker, Connection, Message
from hingewatch_edge.expectations import expected_scales
from hingewatch_edge.receipts import Receipt
from hingewatch_edge.topics import Address, verdict_topic

OFFLINE = b'{"online": false}'


class Publisher:
    def __init__(
        self,
        broker: Broker,
        address: Address,
        *,
        drill: bool = False,
        on_ready: Callable[[], None] | None = None,
        asks_scales: bool = False,
    ) -> None:
        """A node that gives `on_ready` reports its health, and so leaves a last will."""
        self.scales: dict[str, float] | None = None
        """By channel, the building file's m/s² a count, if they were asked for and the server has told them."""
        self._address = address
        self._topic = address.topic("drill" if drill else "data")
        self._receipts = queue.SimpleQueue[Receipt]()
        subscriptions = [address.topic("stored")]
        if asks_scales:
            subscriptions.append(verdict_topic(address.building))
        self.connection = Connection(
            broker,
            subscriptions=subscriptions,
            on_message=self._hear,
            on_ready=on_ready,
            will=(address.topic("status"), OFFLINE) if on_ready else None,
        )

    def send(self, payload: bytes) -> None:
        self.connection.publish(self._topic, payload)

    def report(self, status: bytes) -> None:
        self.connection.publish(self._address.topic("status"), status, retain=True)

    def receipts(self) -> list[Receipt]:
        """Those that have come since the last call."""
        return [self._receipts.get() for _ in range(self._receipts.qsize())]

    def _hear(self, message: Message) -> None:
        if message.topic == verdict_topic(self._address.building):
            self.scales = expected_scales(message.payload) or self.scales
        elif receipt := Receipt.parse(message.payload):
            self._receipts.put(receipt)
