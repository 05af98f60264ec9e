"""Broker URLs, and a connection that mends itself."""

import socket
import ssl
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, Self
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client, MQTTMessage, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from hingewatch_edge.errors import EdgeError

_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
_ANSWER_S = 10.0
_KEEPALIVE_S, _PARTING_S = 15, 3


@dataclass(frozen=True)
class Broker:
    """Where a broker is. As text it never shows the password.

    >>> str(Broker.parse("mqtts://node:s3cret@hub.local"))
    'mqtts://hub.local:8883'
    """

    host: str
    port: int
    tls: bool = False
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: str | None = None
    """Certificates to trust in place of the system's."""

    @classmethod
    def parse(cls, url: str) -> Self:
        expected = "the broker's URL should be mqtt://[user:password@]host:port or mqtts://…"
        try:
            parts = urlsplit(url)
            port = parts.port
            (parts.hostname or "").encode("idna")  # as the resolver will, where nothing would catch its error
        except ValueError:
            raise EdgeError(f"{expected}; its host or port is malformed") from None  # the cause may quote a password
        if parts.scheme not in _DEFAULT_PORTS or not parts.hostname or parts.path.strip("/") or parts.fragment:
            raise EdgeError(f"{expected}, with any / # ? in the password percent-encoded")
        user, password = (part and unquote(part) for part in (parts.username, parts.password))
        return cls(parts.hostname, port or _DEFAULT_PORTS[parts.scheme], parts.scheme == "mqtts", user, password)

    def __str__(self) -> str:
        return f"{'mqtts' if self.tls else 'mqtt'}://{host_and_port(self.host, self.port)}"


def host_and_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


class Message(NamedTuple):
    topic: str
    payload: bytes
    release: Callable[[], object]
    """In a lasting session, the broker keeps the message until this is called."""


class Connection:
    """An MQTT 3.1.1 client at QoS 1. Once open, it reconnects and subscribes again for as long as it takes."""

    _client_type = Client

    def __init__(
        self,
        broker: Broker,
        *,
        subscriptions: Sequence[str] = (),
        on_message: Callable[[Message], None] | None = None,
        on_ready: Callable[[], None] | None = None,
        will: tuple[str, bytes] | None = None,
        session: str = "",
        clean: bool = False,
    ) -> None:
        """The callbacks run in the network thread. With a `session`, the broker keeps messages while we are away.

        `clean` has it forget that session.
        """
        self.broker = broker
        self.problem: str | None = "has not been reached yet"
        self._subscriptions, self._on_message, self._on_ready = subscriptions, on_message, on_ready
        self._answered = threading.Event()
        self._is_connecting = False
        self._in_flight = 0
        self._progress = threading.Condition()
        self._session_lasts = lasts = bool(session) and not clean
        self._client = client = self._client_type(
            CallbackAPIVersion.VERSION2, session, clean_session=not lasts, protocol=MQTTv311, manual_ack=lasts
        )
        client.suppress_exceptions = True  # one from a callback would end the network thread unseen
        self._trust = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT) if broker.tls else None
        self.use_credentials(broker)
        if self._trust:
            client.tls_set_context(self._trust)
        if will:
            client.will_set(*will, qos=1, retain=True)
        client.reconnect_delay_set(1, 3)
        client.max_inflight_messages_set(100)
        client.on_connect = self._connected
        client.on_subscribe = self._subscribed
        client.on_publish = self._acknowledged
        client.on_message = self._received
        client.on_connect_fail = self._unreachable
        client.on_socket_open = _send_at_once

    def use_credentials(self, broker: Broker) -> None:
        """Its user and password from the next connection on, and its certificates besides the earlier ones."""
        try:
            if self._trust and broker.ca_file:
                self._trust.load_verify_locations(broker.ca_file)
            elif self._trust:
                self._trust.load_default_certs()
        except OSError as error:
            raise EdgeError(f"{broker.ca_file}: holds no certificates that can be read: {error}") from error
        self._client.username_pw_set(broker.user, broker.password)

    def start(self) -> Self:
        """Keep trying in the background, whether or not the broker is there yet."""
        self._client.connect_async(self.broker.host, self.broker.port, keepalive=_KEEPALIVE_S)
        self._client.loop_start()
        return self

    def __enter__(self) -> Self:
        try:
            self._client.connect(self.broker.host, self.broker.port, keepalive=_KEEPALIVE_S)
        except (OSError, UnicodeError) as error:
            raise EdgeError(f"cannot reach the broker at {self.broker}: {error}") from error
        self.problem = "does not answer as an MQTT broker"
        self._client.loop_start()
        self._answered.wait(_ANSWER_S)
        if problem := self.problem:
            self.__exit__()
            raise EdgeError(f"the broker at {self.broker} {problem}")
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    @property
    def is_up(self) -> bool:
        return self._client.is_connected() and not self.problem

    @property
    def in_flight(self) -> int:
        return self._in_flight

    def publish(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """While the broker is away paho queues the message, so it must not be sent a second time."""
        with self._progress:
            self._in_flight += 1
        self._client.publish(topic, payload, qos=1, retain=retain)

    def say_last(self, topic: str, payload: bytes) -> None:
        """Retained, in place of the will that an orderly disconnection does not send."""
        with suppress(RuntimeError, ValueError):
            self._client.publish(topic, payload, qos=1, retain=True).wait_for_publish(_PARTING_S)

    def subscribe(self, topics: list[str]) -> None:
        """While the broker is away, they wait for the next connection."""
        self._subscriptions = list(dict.fromkeys([*self._subscriptions, *topics]))
        self._client.subscribe([(topic, 1) for topic in topics])

    def unsubscribe(self, topics: list[str]) -> None:
        self._subscriptions = [topic for topic in self._subscriptions if topic not in topics]
        self._client.unsubscribe(topics)

    def drain(self, down_to: int = 0, timeout_s: float = 30.0) -> None:
        """Wait until the broker has acknowledged all but that many messages."""
        with self._progress:
            if not self._progress.wait_for(lambda: self._in_flight <= down_to, timeout_s):
                raise EdgeError(f"the broker at {self.broker} has acknowledged too little for {timeout_s:g} s")

    def _connected(self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
        self._is_connecting = True
        if self._subscriptions and not reason.is_failure:
            client.subscribe([(topic, 1) for topic in self._subscriptions])
        else:
            self._answer(f"refused the connection: {reason}" if reason.is_failure else None)

    def _subscribed(self, _client: Client, _data: Any, _id: int, reasons: list[ReasonCode], _properties: Any) -> None:
        self._answer("refused the subscription" if any(reason.is_failure for reason in reasons) else None)

    def _answer(self, refusal: str | None) -> None:
        is_new, self._is_connecting = self._is_connecting, False
        self.problem = refusal
        if self._on_ready and is_new and not refusal:
            self._on_ready()
        self._answered.set()

    def _unreachable(self, *_: Any) -> None:
        self.problem = f"cannot be reached: {sys.exception()}"  # paho calls this while it handles the error

    def _acknowledged(self, *_: Any) -> None:
        with self._progress:
            self._in_flight -= 1
            self._progress.notify_all()

    def _received(self, client: Client, _data: Any, message: MQTTMessage) -> None:
        if self._on_message:
            release = partial(client.ack, message.mid, message.qos)
            self._on_message(Message(message.topic, bytes(message.payload), release))


def _send_at_once(_client: Client, _data: Any, connection: Any) -> None:
    """Else a small packet may wait 40 ms for the one before it to be acknowledged."""
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
