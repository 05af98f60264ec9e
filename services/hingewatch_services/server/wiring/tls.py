"""The certificate that the pages and the embedded broker show, which can be renewed while they run."""

import ssl

from hingewatch import HingewatchError
from hingewatch_services.server.settings import Tls


class ShownCertificate:
    def __init__(self, tls: Tls) -> None:
        self._tls = tls
        self.read()

    def read(self) -> None:
        """Raises HingewatchError, and then goes on showing the earlier one."""
        tls, context = self._tls, ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            context.load_cert_chain(tls.certificate, tls.key, password="")
        except OSError as error:
            files = f"the certificate {tls.certificate} and the key {tls.key}"
            raise HingewatchError(f"tls: {files} cannot be used: {error}") from error
        self._latest = context

    def context(self) -> ssl.SSLContext:
        """For a listener. Each new connection gets the latest certificate, whether or not it names a host."""
        listening = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        listening.sni_callback = self._choose
        return listening

    def _choose(self, connection: ssl.SSLObject | ssl.SSLSocket, *_: object) -> None:
        connection.context = self._latest
