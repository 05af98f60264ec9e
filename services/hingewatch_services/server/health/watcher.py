"""Telling a watcher elsewhere that all is well. Its silence then means trouble of any kind, the server's death too."""

import logging
import math
import time
import urllib.request

from hingewatch_services.server.vitals import Vitals

_log = logging.getLogger(__name__)

_EVERY_S, _ANSWER_S = 30, 10


class Watcher:
    def __init__(self, url: str | None, vitals: Vitals) -> None:
        self._url, self._vitals, self._called_at = url, vitals, -math.inf

    def call_if_well(self) -> None:
        """Every second, so that it hears of a recovery at once."""
        if not self._url or self._vitals.problems() or time.monotonic() - self._called_at < _EVERY_S:
            return
        self._called_at = time.monotonic()
        try:
            urllib.request.urlopen(self._url, timeout=_ANSWER_S).close()
        except Exception as error:  # its text might quote the URL, which is a secret
            _log.warning("the watcher did not answer: %s", type(error).__name__)
