"""Asking a running server's API. It uses no proxy and follows no redirect, so the token goes nowhere else."""

import json
import ssl
import string
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any, NamedTuple
from urllib.parse import quote, urlsplit

from hingewatch import HingewatchError
from hingewatch_services.server.listening import is_loopback
from hingewatch_services.server.settings import ServerFile

_API = "/api/v1/"


class NoServerError(HingewatchError):
    """Nothing answers, or something that is no Hingewatch server."""

    def __init__(self, url: str, cause: object) -> None:
        super().__init__(f"no Hingewatch server answers at {url}: {cause}")


class UntrustedError(HingewatchError):
    """Something answers, with a certificate that nothing here vouches for."""

    def __init__(self, url: str, cause: str) -> None:
        super().__init__(f"{url} answers, but its certificate is not trusted: {cause}")


class Answer(NamedTuple):
    status: int
    content: Any
    """Its JSON. A refusal may have none, as from a proxy in front of the server."""
    moved_to: str | None
    """The address of the server to ask instead."""


@dataclass(frozen=True)
class ApiClient:
    url: str
    token: str | None
    settings: ServerFile
    """The server's, whose certificate is trusted."""
    timeout_s: float

    def ask(self, route: str, body: object = None) -> Answer:
        """A POST if there is a body. The route is what follows /api/v1/."""
        headers = {"Content-Type": "application/json"}
        if self.token:
            headers["Authorization"] = f"Bearer {quote(self.token, safe=string.punctuation + ' ')}"
        try:
            path = urlsplit(self.url).path.rstrip("/") + _API + route
            with closing(self._connection()) as connection:
                connection.request("POST" if body else "GET", path, json.dumps(body) if body else None, headers)
                response = connection.getresponse()
                content = response.read()
            is_json = response.headers.get_content_type() == "application/json"
            said = json.loads(content) if is_json or response.status < 300 else None
        except ssl.SSLCertVerificationError as error:
            raise UntrustedError(self.url, error.verify_message.rstrip(".")) from None
        except (OSError, ValueError, HTTPException) as error:
            raise NoServerError(self.url, error) from None
        location = response.getheader("Location")
        return Answer(response.status, said, location.partition(_API)[0] if location else None)

    def _connection(self) -> HTTPConnection:
        place = urlsplit(self.url)
        if place.scheme not in ("http", "https") or not place.hostname:
            raise HingewatchError("--url: expected http://host:port or https://host:port")
        if place.scheme == "http":
            return HTTPConnection(place.netloc, timeout=self.timeout_s)
        return HTTPSConnection(place.netloc, timeout=self.timeout_s, context=self._trust(place.hostname))

    def _trust(self, host: str) -> ssl.SSLContext:
        tls = self.settings.tls
        if tls and is_loopback(host):  # here it need only show the certificate that was set, whatever that names
            trust = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            trust.check_hostname = False
        else:
            trust = ssl.create_default_context()
        if tls:
            trust.load_verify_locations(tls.certificate)
        trust.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
        return trust
