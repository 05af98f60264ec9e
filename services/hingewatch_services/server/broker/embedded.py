"""An MQTT broker inside the server's own process. It keeps nothing on disk, so the nodes resend what it loses."""

import asyncio
import logging
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from ssl import SSLContext
from typing import Any

from hingewatch import HingewatchError
from hingewatch_edge.broker import Broker, host_and_port
from hingewatch_services.server.broker import permissions
from hingewatch_services.server.broker.guarded import GuardedBroker
from hingewatch_services.server.listening import LOOPBACK, is_loopback, listen, reachable_at
from hingewatch_services.server.settings import Settings
from hingewatch_services.server.store.accounts import TOKEN_HOLDER, Account, Accounts

_log = logging.getLogger(__name__)

_USUAL_PORT, _USUAL_TLS_PORT = 1883, 8883
_WAIT_S = 15


@contextmanager
def embedded_broker(
    settings: Settings, accounts: Accounts, context: SSLContext | None = None
) -> Iterator[tuple[Broker, Broker]]:
    """Where the nodes find it, and where the server does. On loopback it needs no password until a node has one."""
    host, tls = settings.host, settings.file.tls
    own_secret, gate = secrets.token_hex(), secrets.token_hex()
    usual = _USUAL_TLS_PORT if tls else _USUAL_PORT
    wanted = settings.broker_port
    if wanted is None and accounts.has_nodes:
        wanted = usual  # nodes that have been set up would not find it on another port
    port = _free(host, wanted, usual)
    listeners: dict[str, dict[str, Any]] = {"default": {"bind": host_and_port(host, port)}}
    public = Broker(reachable_at(host), port, tls=bool(tls))
    own_host, own_port = (LOOPBACK, _free(LOOPBACK, 0, 0)) if tls else (public.host, port)
    own = Broker(own_host, own_port, False, "server", own_secret)
    if tls:
        # Other listeners inherit from the default one, so that is the server's own plain way in.
        listeners["tls"] = listeners["default"] | {
            "ssl": True,
            "certfile": str(tls.certificate),
            "keyfile": str(tls.key),
        }
        listeners["default"] = {"bind": f"{own.host}:{own.port}"}

    def holder_of(password: str) -> Account | None:
        if secrets.compare_digest(password.encode(), own_secret.encode()):
            return permissions.SERVER
        is_open = is_loopback(host) and not accounts.has_nodes
        return accounts.holder_of(password) or (TOKEN_HOLDER if is_open else None)

    permissions.GATES[gate] = holder_of
    plugins = {f"{permissions.__name__}.{name}": {"gate": gate} for name in ("Passwords", "Topics")}
    # It logs an error for every client that simply hangs up, and passwords when it debugs.
    for chatty in ("amqtt", "transitions"):
        logging.getLogger(chatty).setLevel(logging.CRITICAL)
    started, stopping = threading.Event(), threading.Event()

    async def run() -> None:
        broker = GuardedBroker({"listeners": listeners, "plugins": plugins}, holder_of, context)
        asyncio.get_running_loop().set_exception_handler(lambda _, about: _log.debug("broker: %s", about["message"]))
        await broker.start()
        started.set()
        while not stopping.is_set():
            await asyncio.sleep(0.1)
        await broker.shutdown()

    thread = threading.Thread(target=lambda: asyncio.run(run()), name="broker", daemon=True)
    thread.start()
    try:
        if not started.wait(_WAIT_S):
            raise HingewatchError(f"the embedded broker did not start on port {port}")
        yield public, own
    finally:
        stopping.set()
        thread.join(_WAIT_S)
        del permissions.GATES[gate]


def _free(host: str, port: int | None, usual: int) -> int:
    """With no port given, the usual one, or any free one if another broker has it."""
    try:
        with listen(host, usual if port is None else port, "--broker-port") as probe:
            return int(probe.getsockname()[1])
    except HingewatchError:
        if port is not None:
            raise
        _log.warning("port %d is taken, so the embedded broker uses another; --broker uses the one there", usual)
        return _free(host, 0, usual)
