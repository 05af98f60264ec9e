"""The server's MQTT connection, which takes and answers the nodes' messages many at a time.

paho makes a dozen system calls for each message that it takes and acknowledges, which costs more than storing it. So
those packets are read and written here, and paho keeps the rest: connecting, TLS, subscribing, pings and QoS 1 sends.
"""

import logging
import ssl
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from paho.mqtt.client import Client, MQTTMessageInfo
from paho.mqtt.enums import MessageType, MQTTErrorCode

from hingewatch_edge.broker import Connection, Message

_log = logging.getLogger(__name__)

_PUBLISH, _QOS_1, _KIND_AND_QOS = 0x30, 0x02, 0xF6
"""In a packet's first byte: MQTT 3.1.1, section 3.3.1."""
_PUBACK = b"\x40\x02"
_MOST_LENGTH_BYTES = 4
_READ_BYTES = 2**18
_SIGN_OF_LIFE_S = 1.0

Taker = Callable[[str, bytes, bytes], None]
"""It is given a message's topic, its payload, and its packet's id, which is empty at QoS 0."""


class SortingSocket:
    """Stands between paho and its socket. Messages go to `take`, and paho reads the other packets."""

    def __init__(self, socket: Any, take: Taker) -> None:
        self._socket, self._take = socket, take
        self._unsorted, self._for_paho = bytearray(), bytearray()
        self._sign_of_life_at = 0.0

    def __getattr__(self, name: str) -> Any:
        return getattr(self._socket, name)

    def pending(self) -> int:
        """What can be read though the socket has nothing new."""
        return len(self._for_paho) or (self._socket.pending() if isinstance(self._socket, ssl.SSLSocket) else 0)

    def recv(self, most: int) -> bytes:
        if not self._for_paho:
            if not self._read():
                return b""
            self._sort()
        if not self._for_paho:
            raise BlockingIOError
        given = bytes(self._for_paho[:most])
        del self._for_paho[:most]
        return given

    def _read(self) -> bool:
        """Whether the connection is still open."""
        chunk = self._socket.recv(_READ_BYTES)
        self._unsorted += chunk
        if not (chunk and isinstance(self._socket, ssl.SSLSocket)):
            return bool(chunk)
        enough = len(self._unsorted) + _READ_BYTES
        try:
            while len(self._unsorted) < enough and (chunk := self._socket.recv(_READ_BYTES)):  # a TLS record each
                self._unsorted += chunk
        except OSError:  # no more for now; a lasting failure comes again with the next read
            pass
        return True

    def _sort(self) -> None:
        data, start = self._unsorted, 0
        packet = _body_of(data, start)
        while packet:
            body, end = packet
            packet = _body_of(data, end)
            # paho takes a broker that it hears nothing of for dead, so now and then it is given a message too.
            is_sign_of_life = packet is None and time.monotonic() >= self._sign_of_life_at
            if is_sign_of_life:
                self._sign_of_life_at = time.monotonic() + _SIGN_OF_LIFE_S
            if is_sign_of_life or not self._take_if_message(data[start], bytes(data[body:end])):
                self._for_paho += data[start:end]
            start = end
        del data[:start]

    def _take_if_message(self, first_byte: int, body: bytes) -> bool:
        if first_byte & _KIND_AND_QOS not in (_PUBLISH, _PUBLISH | _QOS_1):
            return False
        topic_end = 2 + int.from_bytes(body[:2])
        id_end = topic_end + 2 if first_byte & _QOS_1 else topic_end
        if id_end > len(body):
            return False
        self._take(body[2:topic_end].decode(errors="replace"), body[id_end:], body[topic_end:id_end])
        return True


def _body_of(data: bytearray, start: int) -> tuple[int, int] | None:
    """Where the body of the packet that starts there begins and ends, once it has all come. See section 2.2.3."""
    length, at, size = 0, start + 1, len(data)
    for place in range(_MOST_LENGTH_BYTES):
        if at >= size:
            return None
        digit = data[at]
        length += (digit & 127) << 7 * place
        at += 1
        if digit < 128:
            return (at, at + length) if at + length <= size else None
    raise ConnectionError("the broker does not speak MQTT")


def publish_packet(topic: str, payload: bytes) -> bytes:
    """At QoS 0."""
    name = topic.encode()
    header, length = bytearray([_PUBLISH]), 2 + len(name) + len(payload)
    while length > 127:
        header.append(length & 127 | 128)
        length >>= 7
    header.append(length)
    return b"".join((header, len(name).to_bytes(2), name, payload))


class _BulkClient(Client):
    take: Taker

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._gathered: list[bytes] | None = None
        """What follows a packet that the network's thread has yet to write."""
        self._gathering = threading.RLock()

    def send_soon(self, packet: bytes) -> None:
        """The first wakes the network's thread. Those that come before it is awake go in one piece."""
        with self._gathering:
            if self._gathered is None:
                self._gathered = []
                self._queue(packet)
            else:
                self._gathered.append(packet)

    def publish(self, *arguments: Any, **options: Any) -> MQTTMessageInfo:
        """It overtakes nothing, so a server's last word follows all its acknowledgements."""
        self._queue_gathered()
        return super().publish(*arguments, **options)

    def loop_write(self) -> MQTTErrorCode:
        self._queue_gathered()
        return super().loop_write()

    def _queue_gathered(self) -> None:
        with self._gathering:
            gathered, self._gathered = self._gathered, None
            if gathered:
                self._queue(b"".join(gathered))

    def _queue(self, packets: bytes) -> None:
        self._packet_queue(MessageType.PUBACK, packets, 0, 0)  # the kind of which paho keeps no account

    def _create_socket(self) -> Any:
        return SortingSocket(super()._create_socket(), self.take)


class BulkConnection(Connection):
    _client_type = _BulkClient
    _client: _BulkClient

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._client.take = self._take

    def mention(self, topic: str, payload: bytes) -> None:
        """At QoS 0, for what will be asked for again if it is lost."""
        if self._client.is_connected():
            self._client.send_soon(publish_packet(topic, payload))

    def _take(self, topic: str, payload: bytes, packet_id: bytes) -> None:
        release = partial(self._client.send_soon, _PUBACK + packet_id) if packet_id else _nothing
        if not self._session_lasts:
            release()
            release = _nothing
        try:
            if self._on_message:
                self._on_message(Message(topic, payload, release))
        except Exception:  # it would end the network's thread unseen
            _log.exception("a message on %r could not be taken", topic[:200])


def _nothing() -> None:
    pass
