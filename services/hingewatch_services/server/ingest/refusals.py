"""Telling nodes what was not stored: in messages of its own, a few a second at most, after the confirmations."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable

from hingewatch_edge.receipts import Receipt
from hingewatch_edge.topics import Address

_GATHER_S = 0.25
_FOR_NOW = ("far_future", "cannot_store")
"""The clock or the disk that is at fault may be the server's."""


class Refusals:
    def __init__(self, publish: Callable[[str, bytes], None]) -> None:
        self._publish, self._lock = publish, threading.Lock()
        self._untold = defaultdict[Address, Receipt](Receipt)
        self._since = 0.0

    def add(self, node: Address, name: str, reason: str) -> None:
        """Any thread may call it."""
        with self._lock:
            if not self._untold:
                self._since = time.monotonic()
            receipt = self._untold[node]
            (receipt.deferred if reason in _FOR_NOW else receipt.refused)[name] = reason

    def tell(self) -> None:
        if self._untold and time.monotonic() - self._since >= _GATHER_S:
            with self._lock:
                untold, self._untold = self._untold, defaultdict(Receipt)
            for node, receipt in untold.items():
                self._publish(node.topic("stored"), receipt.payload())
