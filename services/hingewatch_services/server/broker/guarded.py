"""amqtt's broker, mended where it lets one client reach what is another's. Its private methods are those of 0.12."""

import asyncio
import hashlib
from collections.abc import Callable, Iterator
from ssl import SSLContext
from typing import Any

import amqtt.broker
from amqtt.adapters import BufferReader, StreamWriterAdapter
from amqtt.mqtt.connack import NOT_AUTHORIZED, ConnackPacket
from amqtt.mqtt.connect import ConnectPacket

from hingewatch_services.server.broker.permissions import SERVER, may_publish
from hingewatch_services.server.broker.streams import ImpatientWriter, PacketReader
from hingewatch_services.server.store.accounts import Account

_LARGEST_CONNECT = 64_000
_CONNECT_WITHIN_S, _PASSWORD_EVERY_S = 30, 3
_MQTT_3_1_1 = 4
_MOST_KEPT_WHILE_AWAY, _LARGEST_KEPT = 1000, 64_000


class _Subscriptions(dict[str, Any]):
    """amqtt awaits while it walks this, and drops the message or the client if another subscribes meanwhile."""

    def items(self) -> Any:
        return list(super().items())

    def __iter__(self) -> Iterator[str]:
        return iter(list(super().__iter__()))


class GuardedBroker(amqtt.broker.Broker):  # type: ignore[misc]
    def __init__(
        self, config: dict[str, Any], holder_of: Callable[[str], Account | None], tls: SSLContext | None
    ) -> None:
        super().__init__(config)
        self._holder_of, self._tls, self._subscriptions = holder_of, tls, _Subscriptions()

    def _create_ssl_context(self, _listener: Any) -> SSLContext | None:
        """amqtt would read the files once only."""
        return self._tls

    async def stream_connected(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, listener_name: str
    ) -> None:
        """amqtt ends or resumes the session of a client's id before it asks who the client is. So that is done here."""
        packets = PacketReader(reader, writer.transport)
        try:
            async with asyncio.timeout(_CONNECT_WITHIN_S):
                connect = await ConnectPacket.from_stream(BufferReader(await packets.next_packet(_LARGEST_CONNECT)))
            account = self._holder_of(password := connect.password or "")
            # amqtt publishes a last will unchecked.
            is_let_in = account and (not connect.will_flag or may_publish(account, connect.will_topic or ""))
            if not is_let_in and connect.proto_level == _MQTT_3_1_1:  # amqtt itself turns other versions away
                writer.write(ConnackPacket.build(0, NOT_AUTHORIZED).to_bytes())
                return
            is_unnamed = connect.payload.client_id_is_random
            connect.client_id = "" if is_unnamed else _own_id(password, connect.client_id)
            packets.put_back(connect.to_bytes())
            sender = StreamWriterAdapter(writer) if account is SERVER else ImpatientWriter(writer)
            watching = asyncio.create_task(self._hang_up_once_ended(password, writer))
            try:
                await self.external_connected(packets, sender, listener_name)
            finally:
                watching.cancel()
        finally:
            writer.close()

    async def _hang_up_once_ended(self, password: str, writer: asyncio.StreamWriter) -> None:
        """Its packets are denied in silence. Only on connecting again does the client learn why."""
        await asyncio.sleep(_PASSWORD_EVERY_S)
        while self._holder_of(password):
            await asyncio.sleep(_PASSWORD_EVERY_S)
        writer.transport.abort()

    async def _publish_retained_messages_for_subscription(self, subscription: tuple[str, int], session: Any) -> None:
        """amqtt calls this for everyone's subscriptions when a client connects."""
        if any(subscriber is session for subscriber, _ in self._subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)

    async def _retain_broadcast_message(self, broadcast: dict[str, Any], qos: int, target_session: Any) -> None:
        """For a lasting session whose client is away. The oldest give way."""
        if len(broadcast["data"]) <= _LARGEST_KEPT:
            if target_session.retained_messages.qsize() >= _MOST_KEPT_WHILE_AWAY:
                target_session.retained_messages.get_nowait()
            await super()._retain_broadcast_message(broadcast, qos, target_session)


def _own_id(password: str, client_id: str) -> str:
    """Each password has ids of its own, so none can name another's session."""
    return f"{hashlib.sha256(password.encode()).hexdigest()}/{client_id}"
