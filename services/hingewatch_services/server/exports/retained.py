"""The retained verdicts, for building-management systems. A dead server must not look like a safe building."""

import json
import threading
import time
from collections.abc import Callable, Iterable

from hingewatch.basics.times import utc_time
from hingewatch_edge.topics import server_topic, verdict_topic
from hingewatch_services.server.events.site import Site

VALID_S = 90
_RENEW_S = 30


class RetainedVerdicts:
    def __init__(self, sites: Iterable[Site], server_id: str, publish: Callable[[str, bytes], None]) -> None:
        self.server_topic = server_topic(server_id)
        self._sites, self._publish = list(sites), publish
        self._sent: dict[str, tuple[float, object]] = {}
        self._lock = threading.Lock()  # so that an older verdict cannot be retained after a newer one

    def announce(self) -> None:
        """After each connection, since the broker may have forgotten."""
        self._sent = {}
        self._publish(self.server_topic, json.dumps({"online": True}).encode())
        self.renew()

    def renew(self, *sites: Site) -> None:
        """Those that have changed or grown old."""
        with self._lock:
            for site in sites or self._sites:
                status, watched, now = site.status, site.health.watched, time.time()
                sent_at, state = self._sent.get(status.id, (0.0, None))
                if state != (status, watched) or not 0 <= now - sent_at < _RENEW_S:
                    self._sent[status.id] = now, (status, watched)
                    message = status.model_dump(mode="json", exclude={"storeys", "findings"}) | {
                        "watched": watched,
                        "channels": {sensor.channel: sensor.m_s2_a_count for sensor in site.building.sensors},
                        "expires": f"{utc_time(now + VALID_S):%Y-%m-%dT%H:%M:%SZ}",
                        "server_topic": self.server_topic,
                    }
                    self._publish(verdict_topic(status.id), json.dumps(message).encode())
