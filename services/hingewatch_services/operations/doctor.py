"""Examining an installation from outside: the server's own diagnosis, or else what it needs in order to start."""

import os
from collections.abc import Iterator
from pathlib import Path

from hingewatch import HingewatchError
from hingewatch_edge.broker import Broker, Connection
from hingewatch_edge.check_outcomes import Outcome
from hingewatch_edge.errors import EdgeError
from hingewatch_services.operations.api_client import ApiClient, UntrustedError
from hingewatch_services.server.settings import ServerFile, load_server_file, parse_server_file
from hingewatch_services.server.store.database import require_answer
from hingewatch_services.server.wiring.settings_file import remembered_settings

_ANSWER_S = 20
_START_IT = "Start it, and read its log. If it listens at another address or with TLS, give that as --url."
_TRUST_IT = (
    "On the hub, --config must be the server's own settings. From another machine, use a name that the certificate"
    " has, and set SSL_CERT_FILE to a copy of the provision folder's hub.pem."
)


def settings_in_use(config: Path | None, data: Path | None, database: str | None) -> ServerFile:
    """Those of `config`, or else those that the folder's server last had.

    After a bad edit the server goes on with the last good ones, and itself says what is wrong.
    """
    remembered = remembered_settings(data) if data else None
    path, last_good = remembered or (Path(), "")
    # A server in a container remembers a path that leads nowhere outside it.
    if not config and last_good and os.access(path, os.R_OK):
        return parse_server_file(last_good, path, None, database)
    try:
        return load_server_file(config, None, database)
    except HingewatchError:
        if not (config and last_good) or path.resolve() != config.resolve():
            raise
        return parse_server_file(last_good, config, None, database)


def examine(url: str, token: str | None, file: ServerFile, broker: Broker | None) -> Iterator[Outcome]:
    if file.tls and url.startswith("https://") and not os.access(file.tls.certificate, os.R_OK):
        found = f"{file.tls.certificate} cannot be read, so the server was not asked"
        yield Outcome("certificate", "failed", found, "Run this as its owner. If it is gone, `provision` puts it back.")
        return
    server, checks = _ask_the_server(ApiClient(url, token, file, _ANSWER_S))
    yield server
    yield from checks if server.result == "ok" else _without_the_server(file, broker)


def _ask_the_server(client: ApiClient) -> tuple[Outcome, list[Outcome]]:
    """Whether it gave its diagnosis, and that diagnosis."""

    def failed(found: str, remedy: str) -> tuple[Outcome, list[Outcome]]:
        return Outcome("server", "failed", found, remedy), []

    try:
        status, diagnosis, moved_to = client.ask("diagnosis")
    except UntrustedError as error:
        return failed(str(error), _TRUST_IT)
    except HingewatchError as error:
        return failed(str(error), _START_IT)
    if status in (401, 403):
        remedy = "Set HINGEWATCH_TOKEN to the secret of an engineer of all buildings."
        return failed(f"{client.url} answers, and refuses the token", remedy)
    if status >= 300:
        remedy = f"Give --url {moved_to}." if moved_to else "Check --url, and its log."
        return failed(f"{client.url} answers with status {status}", remedy)
    try:
        checks = [Outcome(**check) for check in diagnosis]
    except TypeError:
        return failed(f"no Hingewatch server answers at {client.url}: its answer is no diagnosis", _START_IT)
    return Outcome("server", "ok", f"answers at {client.url}"), checks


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
