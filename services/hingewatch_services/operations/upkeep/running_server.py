"""The API of the server that runs from a provision folder."""

import json
import os
import ssl
import string
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

from hingewatch import HingewatchError
from hingewatch_services.operations.doctor import server_address
from hingewatch_services.operations.provisioning.folder import Folder
from hingewatch_services.operations.provisioning.server_files import TOKEN, variables_of
from hingewatch_services.server.listening import is_loopback
from hingewatch_services.server.settings import load_server_file

_ANSWER_S = 60


class NotNowError(HingewatchError):
    """The server answers, and may do it later."""


class RunningServer:
    def __init__(self, folder: Folder, url: str | None, data: Path | None) -> None:
        self._file = load_server_file(folder.settings)
        self._token = variables_of(folder).get(TOKEN) or os.environ.get(TOKEN)
        self.url = (url or server_address(data, self._file)).rstrip("/")

    def ask(self, building_id: str, route: str, body: object = None) -> Any:
        """A POST if there is a body."""
        headers = {"Content-Type": "application/json"}
        if self._token:
            headers["Authorization"] = f"Bearer {quote(self._token, safe=string.punctuation)}"
        try:
            path = f"{urlsplit(self.url).path}/api/v1/buildings/{building_id}/{route}"
            connection = self._connection()
            connection.request("POST" if body else "GET", path, json.dumps(body) if body else None, headers)
            with connection.getresponse() as answer:
                status, elsewhere, said = answer.status, answer.getheader("Location"), json.load(answer)
            connection.close()
        except (OSError, ValueError, HTTPException) as error:
            raise HingewatchError(
                f"no Hingewatch server answers at {self.url}: {error}. Start it, or find it with --url or --data"
            ) from None
        if status < 300:
            return said
        detail = str(said.get("detail") if isinstance(said, dict) else said).rstrip(".")
        if elsewhere:
            detail += f"; give --url {elsewhere.partition('/api/v1/')[0]}"
        kind = NotNowError if status in (429, 503) else HingewatchError
        raise kind(f"the server at {self.url} says of {building_id}: {detail}")

    def _connection(self) -> HTTPConnection:
        place, tls = urlsplit(self.url), self._file.tls
        if place.scheme not in ("http", "https") or not place.hostname:
            raise HingewatchError("--url: expected http://host:port or https://host:port")
        if place.scheme == "http":
            return HTTPConnection(place.netloc, timeout=_ANSWER_S)
        is_here = bool(tls) and is_loopback(place.hostname)
        trust = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT) if is_here else ssl.create_default_context()
        trust.check_hostname = not is_here  # here it need only be the certificate that was set
        trust.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
        if tls:
            trust.load_verify_locations(tls.certificate)
        return HTTPSConnection(place.netloc, timeout=_ANSWER_S, context=trust)
