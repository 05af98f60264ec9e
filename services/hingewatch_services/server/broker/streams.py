"""A client's connection to the embedded broker, with the limits that amqtt lacks."""

import asyncio
import io

from amqtt.adapters import ReaderAdapter, StreamWriterAdapter

from hingewatch_services.server.ingest.admission import LARGEST_PACKET

_LARGEST_MQTT_PACKET = LARGEST_PACKET + 1000
"""With its topic, as in deploy/mosquitto.conf."""
_LONGEST_HEADER, _MORE_FOLLOWS = 5, 0x80
_MOST_UNSENT_BYTES = 16 * 10**6


class PacketReader(ReaderAdapter):  # type: ignore[misc]
    """Hands amqtt whole packets, and hangs up on one whose header says that it is too large."""

    def __init__(self, reader: asyncio.StreamReader, transport: asyncio.WriteTransport) -> None:
        self._reader, self._transport = reader, transport
        self._header = b""
        """Kept here, since amqtt cancels a read that takes long, and then reads on."""
        self._packet, self._left = io.BytesIO(), 0
        self._has_hung_up = False

    async def next_packet(self, largest: int) -> bytes:
        if self._has_hung_up:
            raise ConnectionResetError
        while len(self._header) < 2 or self._header[-1] & _MORE_FOLLOWS:
            if len(self._header) == _LONGEST_HEADER:
                raise self._hang_up()
            self._header += await self._reader.readexactly(1)
        length = sum((byte & ~_MORE_FOLLOWS) << 7 * place for place, byte in enumerate(self._header[1:]))
        if length > largest:
            raise self._hang_up()
        body = await self._reader.readexactly(length)
        header, self._header = self._header, b""
        return header + body

    def put_back(self, packet: bytes) -> None:
        self._packet, self._left = io.BytesIO(packet), len(packet)

    async def read(self, n: int = -1) -> bytes:
        if n and not self._left:
            self.put_back(await self.next_packet(_LARGEST_MQTT_PACKET))
        if not 0 <= n <= self._left:  # a field that claims to be longer than its packet
            raise self._hang_up()
        self._left -= n
        return self._packet.read(n)

    def feed_eof(self) -> None:
        self._reader.feed_eof()

    def _hang_up(self) -> ConnectionResetError:
        self._has_hung_up, self._left = True, 0
        self._transport.abort()
        return ConnectionResetError()


class ImpatientWriter(StreamWriterAdapter):  # type: ignore[misc]
    """Hangs up on a client that does not read. amqtt would hold all that is meant for it, without limit."""

    def __init__(self, writer: asyncio.StreamWriter) -> None:
        super().__init__(writer)
        self._transport = writer.transport

    def write(self, data: bytes) -> None:
        if not self._transport.is_closing():
            super().write(data)
            if self._transport.get_write_buffer_size() > _MOST_UNSENT_BYTES:
                self._transport.abort()

    async def drain(self) -> None:
        """Never waits, so that all that is unsent is in the one buffer that `write` measures."""

    async def close(self) -> None:
        self._transport.close()
