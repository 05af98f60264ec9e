"""Examining an installation from outside: the server's own diagnosis, or else what it needs in order to start."""

import json
import os
import ssl
import string
import urllib.request
from collections.abc import Iterator
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import quote, urlsplit

from hingewatch import HingewatchError
from hingewatch_edge.broker import Broker, Connection
from hingewatch_edge.check_outcomes import Outcome
from hingewatch_edge.errors import EdgeError
from hingewatch_services.server.listening import is_loopback
from hingewatch_services.server.settings import ServerFile, load_server_file, parse_server_file
from hingewatch_services.server.store.database import require_answer
from hingewatch_services.server.store.folder import ADDRESS
from hingewatch_services.server.store.running import require_the_servers
from hingewatch_services.server.wiring.settings_file import remembered_settings

_ANSWER_S = 20


def settings_in_use(config: Path | None, data: Path | None, database: str | None) -> ServerFile:
    """After a bad edit the server goes on with the last good ones, and itself says what is wrong."""
    try:
        return load_server_file(config, None, database)
    except HingewatchError:
        path, last_good = (remembered_settings(data) if data else None) or (None, "")
        if not (config and path and last_good and path.resolve() == config.resolve()):
            raise
        return parse_server_file(last_good, config, None, database)


def server_address(data: Path | None, file: ServerFile) -> str:
    """Where the server of that folder last listened, or else the usual place."""
    if data:
        require_the_servers(data)
    if data and not data.is_dir():
        raise HingewatchError(f"{data}: is no server's data folder")
    try:
        noted = (data / ADDRESS).read_text(errors="replace").strip() if data else None
    except FileNotFoundError:
        noted = None
    except OSError as error:
        raise HingewatchError(
            f"{data}: cannot be read: {error.strerror}; run this as its owner, or give --url"
        ) from None
    return noted or f"{'https' if file.tls else 'http'}://127.0.0.1:8000"


def examine(url: str, token: str | None, file: ServerFile, broker: Broker | None) -> Iterator[Outcome]:
    if file.tls and not os.access(file.tls.certificate, os.R_OK):
        found = f"{file.tls.certificate} cannot be read, so the server was not asked"
        yield Outcome("certificate", "failed", found, "Run this as its owner. If it is gone, `provision` puts it back.")
        return
    try:
        checks = _diagnosis(url, token, file)
    except HTTPError as error:
        if error.code in (401, 403):
            remedy = "Set HINGEWATCH_TOKEN to the secret of an engineer of all buildings."
            yield Outcome("server", "failed", f"{url} answers, and refuses the token", remedy)
        else:
            yield Outcome("server", "failed", f"{url} answers with status {error.code}", "Check --url, and its log.")
    except (OSError, ValueError, KeyError, TypeError, HTTPException) as error:
        cause = getattr(error, "reason", error)
        remedy = "Start it, and read its log. If it runs elsewhere or with TLS, give --url, --data or --config."
        yield Outcome("server", "failed", f"no Hingewatch server answers at {url}: {cause}", remedy)
    else:
        yield from (Outcome("server", "ok", f"answers at {url}"), *checks)
        return
    yield from _without_the_server(file, broker)


def _diagnosis(url: str, token: str | None, file: ServerFile) -> list[Outcome]:
    trust = ssl.create_default_context()
    if file.tls:
        trust.load_verify_locations(file.tls.certificate)
    if file.tls and is_loopback(urlsplit(url).hostname or ""):  # its certificate need only be the one that was set
        trust = ssl.create_default_context(cafile=file.tls.certificate)
        trust.check_hostname = False
        trust.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    request = urllib.request.Request(f"{url.rstrip('/')}/api/v1/diagnosis")
    if token:
        request.add_unredirected_header("Authorization", f"Bearer {quote(token, safe=string.punctuation + ' ')}")
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=trust))
    with opener.open(request, timeout=_ANSWER_S) as answer:
        return [Outcome(**check) for check in json.load(answer)]


def _without_the_server(file: ServerFile, broker: Broker | None) -> Iterator[Outcome]:
    if broker:
        try:
            with Connection(broker):
                yield Outcome("broker", "ok", f"{broker} lets the server in")
        except EdgeError as error:
            yield Outcome("broker", "failed", str(error), "Start it, and check `broker` and `broker_ca_file`.")
    if file.database:
        try:
            require_answer(file.database)
            yield Outcome("database", "ok", "answers")
        except HingewatchError as error:
            yield Outcome("database", "failed", str(error), "Start it, and check `database`.")
