"""The retained verdicts, for building-management systems. A dead server must not look like a safe building."""

import json
import math
import threading
import time
from collections.abc import Callable, Mapping

from hingewatch.basics.catalogue import say
from hingewatch.basics.findings import worst
from hingewatch.basics.times import utc_time
from hingewatch.verdict.judgement import advice
from hingewatch_edge.topics import server_topic, verdict_topic
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.ingest.sensors import Watched
from hingewatch_services.server.ledger.status import BuildingStatus

VALID_S = 90
_RENEW_S = 30
_FROZEN_AFTER_S, _WAKING_S = 30, 5


class RetainedVerdicts:
    def __init__(self, sites: Mapping[str, Site], server_id: str, publish: Callable[[str, bytes], None]) -> None:
        self.server_topic = server_topic(server_id)
        self._sites, self._publish = sites, publish
        self._sent: dict[str, tuple[float, object]] = {}
        self._asked_at, self._awake_at = math.inf, -math.inf
        self._lock = threading.Lock()  # so that an older verdict cannot be retained after a newer one

    def announce(self) -> None:
        """After each connection, since the broker may have forgotten."""
        self._sent = {}
        self._publish(self.server_topic, json.dumps({"online": True}).encode())
        self.renew()

    def renew(self, *sites: Site) -> None:
        """Those that have changed or grown old."""
        with self._lock:
            if self._is_waking():
                return
            for site in sites or self._sites.values():
                status, watched, now = site.status, site.health.watched, time.time()
                sent_at, state = self._sent.get(status.id, (0.0, None))
                is_due = state != (status, watched, site.building) or not 0 <= now - sent_at < _RENEW_S
                if is_due and self._sites.get(status.id) is site:
                    self._sent[status.id] = now, (status, watched, site.building)
                    self._retain(site, status, watched, now + VALID_S)

    def end(self, site: Site) -> None:
        """The last word on a building that has been removed. An empty message would trip up those who listen."""
        with self._lock:
            self._sent.pop(site.building.id, None)
            verdict = worst([site.status.verdict, "unknown"])
            reasons = [say("maintenance.removed", name=site.building.name)]
            changes = {"verdict": verdict, "advice": advice(site.building, verdict), "reasons": reasons}
            self._retain(site, site.status.model_copy(update=changes), "not", time.time())

    def _is_waking(self) -> bool:
        """A server that was frozen may have been replaced. It finds out before it puts its old green over a red."""
        now = time.monotonic()
        if now - self._asked_at > _FROZEN_AFTER_S:
            self._awake_at = now + _WAKING_S
        self._asked_at = now
        return now < self._awake_at

    def _retain(self, site: Site, status: BuildingStatus, watched: Watched, expires: float) -> None:
        message = status.model_dump(mode="json", exclude={"storeys", "findings"}) | {
            "watched": watched,
            "channels": {sensor.channel: sensor.m_s2_a_count for sensor in site.building.sensors},
            "expires": f"{utc_time(expires):%Y-%m-%dT%H:%M:%SZ}",
            "server_topic": self.server_topic,
        }
        self._publish(verdict_topic(site.building.id), json.dumps(message).encode())
