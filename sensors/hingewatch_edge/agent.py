"""The running agent: feed, spool, broker and heartbeat."""

import json
import logging
import threading
import time
from collections import Counter
from contextlib import closing, suppress

from hingewatch_edge.config import Config
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.feed import Feed
from hingewatch_edge.publisher import OFFLINE, Publisher
from hingewatch_edge.receipts import meaning_of
from hingewatch_edge.seedlink.recorder_feed import RecorderFeed
from hingewatch_edge.sensor_feed import SensorFeed
from hingewatch_edge.spool import Spool
from hingewatch_edge.uplink import Uplink
from hingewatch_edge.version import VERSION

_log = logging.getLogger(__name__)

_TICK_S = 0.1
_HEARTBEAT_S = 10.0
_EAGER_HEARTBEAT_S, _EAGER_FOR_S = 1.0, 10.0
"""At the start, until there are data, so that the sensor's figures are told as soon as they are known."""
_FIRST_CONNECTION_S = 3.0
_UNHEARD_S = 60
_LOG_REFUSALS_EVERY_S = 60.0
_MOST_IN_FLIGHT = 200
"""Beyond this the link is taken to be down, so that paho's queue cannot grow."""
_OFFER_AGAIN = "`hingewatch-edge resend` offers them again"


class Agent:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._began = self.turned_at = time.monotonic()
        self._reconnected = threading.Event()
        self._publisher = Publisher(
            config.broker, config.address, on_ready=self._reconnected.set, asks_scales=bool(config.recorder)
        )
        self._spool = Spool(config.spool, config.spool_bytes)
        self._uplink = Uplink(self._spool, self._publisher.send, config.backlog_rate)
        self._feed: Feed
        if recorder := config.recorder:
            self._feed = RecorderFeed(config, recorder, lambda: self._publisher.scales, self._uplink.secure)
        else:
            self._feed = SensorFeed(config)
        self._logged_problem: str | None = None
        self._was_unheard = False
        self._refused, self._deferred = Counter[str](), Counter[str]()
        self._log_refusals_at = 0.0

    def run(self, stopping: threading.Event) -> None:
        threading.current_thread().name = self._config.address.node  # for the log
        with closing(self._spool):
            if count := self._spool.aside.messages:
                _log.warning("%d refused messages are in %s; %s", count, self._spool.aside.folder, _OFFER_AGAIN)
            self._publisher.connection.start()
            with self._feed:
                self._stream(stopping)
            self._turn(last=True)
            self._log_refusals()
            if self._publisher.connection.is_up:
                self._publisher.report(OFFLINE)
                with suppress(EdgeError):
                    self._publisher.connection.drain(timeout_s=3)
            self._publisher.connection.__exit__()

    def _stream(self, stopping: threading.Event) -> None:
        next_beat = 0.0
        while not stopping.wait(_TICK_S):
            if self._reconnected.is_set():
                self._reconnected.clear()
                self._uplink.start_over()
                next_beat = 0.0
            self._turn()
            if (now := time.monotonic()) >= next_beat:
                is_starting = not self._feed.has_data and now - self._began <= _EAGER_FOR_S
                next_beat = now + (_EAGER_HEARTBEAT_S if is_starting else _HEARTBEAT_S)
                self._beat(now)
            if (self._refused or self._deferred) and now >= self._log_refusals_at:
                self._log_refusals_at = now + _LOG_REFUSALS_EVERY_S
                self._log_refusals()

    @property
    def _online(self) -> bool:
        return self._publisher.connection.is_up and self._publisher.connection.in_flight < _MOST_IN_FLIGHT

    def _turn(self, *, last: bool = False) -> None:
        now = self.turned_at = time.monotonic()
        for parcel in self._feed.take(now, last=last):
            self._uplink.post(parcel.payload, parcel.shaking, now, self._online and not parcel.is_backlog)
        self._feed.note_posted(now, last=last)
        for receipt in self._publisher.receipts():
            self._uplink.hear(receipt, now)
            self._refused.update(receipt.refused.values())
            self._deferred.update(receipt.deferred.values())
        if self._online:
            self._uplink.resend(now)

    def _log_refusals(self) -> None:
        """Those that have come since the last call."""
        for reason, count in self._refused.items():
            _log.warning("the server refused %d messages (%s): %s", count, reason, meaning_of(reason))
        if self._refused:
            _log.warning("%d are set aside in %s; %s", self._uplink.set_aside, self._spool.aside.folder, _OFFER_AGAIN)
        for reason, count in self._deferred.items():
            _log.warning("%d messages stay in the spool for now (%s): %s", count, reason, meaning_of(reason))
        self._refused.clear()
        self._deferred.clear()

    def _beat(self, now: float) -> None:
        if not self._feed.is_alive:
            raise RuntimeError("the sensor's thread has stopped")  # systemd starts the agent again
        connection = self._publisher.connection
        if connection.problem != self._logged_problem and now - self._began > _FIRST_CONNECTION_S:
            _log.warning("the broker at %s %s", connection.broker, connection.problem or "is reached")
            self._logged_problem = connection.problem
        is_unheard = self._uplink.backlog_bytes > 0 and now - (self._uplink.confirmed_at or self._began) > _UNHEARD_S
        if is_unheard and self._online and not self._was_unheard:
            _log.warning("no server has confirmed anything for %d s; check `building` and `node`", _UNHEARD_S)
        self._was_unheard = is_unheard and self._online
        if self._online:
            self._publisher.report(json.dumps(self._heartbeat(now)).encode())

    def _heartbeat(self, now: float) -> dict[str, object]:
        dropped = self._spool.dropped_messages + self._spool.aside.dropped_messages
        return {
            "online": True,
            "version": VERSION,
            "time": time.time(),
            "uptime_s": round(now - self._began),
            **self._feed.health(now, dropped),
            "backlog_bytes": self._uplink.backlog_bytes,
            "spool_problem": self._spool.problem,
            "set_aside": self._uplink.set_aside,
        }
