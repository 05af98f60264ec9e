"""Running the web application in a thread."""

import ssl
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from socket import socket

import uvicorn
from fastapi import FastAPI

from hingewatch import HingewatchError
from hingewatch_services.server.settings import Tls
from hingewatch_services.server.web.connections import LimitedConnection

_ACCEPTED_AT_ONCE = 16
"""Few, or a crowd of new connections would push each other out before any was read."""
_BACKLOG = 2048


def require_certificate(tls: Tls | None) -> None:
    if not tls:
        return
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(tls.certificate, tls.key, password="")
    except OSError as error:
        files = f"the certificate {tls.certificate} and the key {tls.key}"
        raise HingewatchError(f"tls: {files} cannot be used: {error}") from error


@contextmanager
def web_server(app: FastAPI, listener: socket, tls: Tls | None) -> Iterator[None]:
    certificate, key = (str(tls.certificate), str(tls.key)) if tls else (None, None)
    server = uvicorn.Server(
        uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            http=LimitedConnection,
            backlog=_ACCEPTED_AT_ONCE,
            ws="none",
            timeout_graceful_shutdown=2,
            ssl_certfile=certificate,
            ssl_keyfile=key,
        )
    )
    thread = threading.Thread(target=server.run, args=([listener],), name="http", daemon=True)
    thread.start()
    try:
        while thread.is_alive() and not server.started:
            time.sleep(0.01)
        listener.listen(_BACKLOG)  # asyncio has only the one number for both
        yield
    finally:
        app.state.closing = server.should_exit = True
        thread.join()
