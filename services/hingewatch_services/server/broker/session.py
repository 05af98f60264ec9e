"""The server's lasting session on an outside broker. Whoever knows its client id can push the server off."""

import hmac
import logging
import os
import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hingewatch_edge.broker import Broker, Connection, Message
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.topics import node_filters, parse_topic
from hingewatch_services.server.store.folder import SERVER_ID

_log = logging.getLogger(__name__)

_FILE = "broker-session"
_ID = re.compile("hs[0-9a-f]{21}")
"""23 characters is the most that every broker must take."""
_EMPTY_AFTER_S = 3.0


def lasting_session(folder: Path, server_id: str, broker: Broker | None) -> str:
    """The client id, which is a secret. The embedded broker keeps nothing over a restart, so it needs none."""
    if broker is None:
        return ""
    with suppress(OSError, ValueError):
        if _ID.fullmatch(kept := (folder / _FILE).read_text("ascii")):
            return kept
    # Derived and not drawn, so that it is the same after a restart even if a full disk cannot keep it.
    secret = broker.password or ""
    with suppress(OSError):
        made = (folder / SERVER_ID).stat()
        secret += f" {made.st_ino} {made.st_mtime_ns}"
    session = "hs" + hmac.new(secret.encode(), server_id.encode(), "sha256").hexdigest()[:21]
    with (
        suppress(OSError),
        os.fdopen(os.open(folder / _FILE, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file,
    ):
        file.write(session)
    return session


@contextmanager
def emptying_public_session(
    server_id: str, broker: Broker | None, successor: Connection, receive: Callable[[Message], None]
) -> Iterator[None]:
    """Version 0.1 used the server's public id. Takes in what the broker has kept under it, and ends that session."""
    if broker is None:
        yield
        return
    stopping = threading.Event()
    heir = _Heir(server_id, broker, receive)
    thread = threading.Thread(target=heir.run, args=(successor, stopping), name="old session", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join(_EMPTY_AFTER_S)


class _Heir:
    def __init__(self, session: str, broker: Broker, receive: Callable[[Message], None]) -> None:
        self._session, self._receive = session, receive
        self._connection = Connection(broker, on_message=self._pass_on, session=session)
        self._buildings: set[str] = set()
        self._unreleased: set[object] = set()
        self._active_at = 0.0

    def run(self, successor: Connection, stopping: threading.Event) -> None:
        while not successor.is_up:  # new packets must have somewhere else to go first
            if stopping.wait(0.1):
                return
        try:
            with self._connection:
                self._active_at = time.monotonic()
                while self._unreleased or time.monotonic() - self._active_at < _EMPTY_AFTER_S:
                    if stopping.wait(0.1):
                        return
                    if not self._connection.is_up:
                        raise EdgeError("the connection was lost")
            with Connection(self._connection.broker, session=self._session, clean=True):
                pass
        except EdgeError as error:
            _log.info("the broker's old session is left for the next start: %s", error)

    def _pass_on(self, message: Message) -> None:
        parsed = parse_topic(message.topic)
        if parsed and parsed[0].building not in self._buildings:
            self._buildings.add(parsed[0].building)
            self._connection.unsubscribe(node_filters(parsed[0].building))
        self._active_at = time.monotonic()
        if not parsed or parsed[1] not in ("data", "drill"):  # an old heartbeat must not follow the retained one
            message.release()
            return
        ticket = object()
        self._unreleased.add(ticket)

        def release() -> None:
            message.release()
            self._active_at = time.monotonic()
            self._unreleased.discard(ticket)

        self._receive(message._replace(release=release))
