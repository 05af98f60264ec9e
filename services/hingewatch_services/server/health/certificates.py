"""When the certificates end that the pages, the broker and the trust in the broker rest on."""

import ssl
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from hingewatch_edge.check_outcomes import Outcome
from hingewatch_services.server.certificate import ends_in
from hingewatch_services.server.settings import Settings

_WARN_AT, _FAIL_AT = timedelta(days=30), timedelta(days=21)
"""Services that renew by themselves do so with 30 days left, and are given time to try again."""
_ANSWER_S = 5


class Certificates:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._broker = settings, settings.broker
        self._ends: dict[str, datetime] = {}
        self._brokers_end: dict[str, datetime] = {}
        self.read_files()

    def read_files(self) -> None:
        """Only when the server takes them up, as it otherwise goes on using what they held."""
        ends = {}
        if tls := self._settings.file.tls:
            with suppress(OSError, ValueError):
                ends[str(tls.certificate)] = ends_in(tls.certificate.read_bytes())[0]
        if self._broker and self._broker.tls and (trusted := self._broker.ca_file):
            with suppress(OSError, ValueError):  # of several, the older ones may be out of use
                ends.setdefault(trusted, max(ends_in(Path(trusted).read_bytes())))
        self._ends = ends

    def ask_the_broker(self) -> None:
        """Without verifying it, which would fail just when it has ended. A broker that is down has its own check."""
        if (broker := self._broker) and broker.tls:
            with suppress(OSError, ValueError):
                shown = ssl.get_server_certificate((broker.host, broker.port), timeout=_ANSWER_S)
                self._brokers_end = {f"the certificate of {broker}": ends_in(shown.encode())[0]}

    def outcomes(self) -> Iterator[Outcome]:
        for name, end in (self._ends | self._brokers_end).items():
            left = end - datetime.now(UTC)
            found = f"{name}: " + (f"{left.days} days left" if left.days >= 0 else f"ended on {end:%Y-%m-%d}")
            if left < _WARN_AT:
                remedy = f"Renew {name}; `hingewatch renew-certificate` does so for a provisioned hub."
                yield Outcome("certificate", "failed" if left < _FAIL_AT else "warning", found, remedy)
            else:
                yield Outcome("certificate", "ok", found)
