"""A limit on open connections, so that a crowd cannot take the files and sockets that an earthquake needs."""

import asyncio
import time

from uvicorn.protocols.http.h11_impl import H11Protocol

MOST_CONNECTIONS = 700
"""The MQTT client cannot use a descriptor beyond 1,023, which is also the usual limit of a process."""


class LimitedConnection(H11Protocol):
    """Past the limit, the one that has kept the server waiting longest makes room."""

    heard_at = 0.0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.heard_at = time.monotonic()
        if len(self.connections) > MOST_CONNECTIONS:
            idle = [one for one in self.connections if isinstance(one, LimitedConnection) and one.is_awaited]
            longest = min(idle, key=lambda one: one.heard_at)
            self.connections.discard(longest)
            longest.transport.abort()

    def data_received(self, data: bytes) -> None:
        self.heard_at = time.monotonic()
        super().data_received(data)

    @property
    def is_awaited(self) -> bool:
        """Whether it is the client's turn."""
        return self.cycle is None or self.cycle.response_complete or self.cycle.more_body
