"""The running agent: sensor, spool, broker and heartbeat."""

import json
import logging
import os
import socket
import threading
import time
from collections import Counter
from contextlib import closing, suppress

from hingewatch_edge.config import Config
from hingewatch_edge.courier import Courier
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.host_clock import HostClock, ask_chrony
from hingewatch_edge.publisher import OFFLINE, Publisher
from hingewatch_edge.reader import Reader
from hingewatch_edge.receipts import meaning_of
from hingewatch_edge.sampler import Sampler
from hingewatch_edge.spool import Spool
from hingewatch_edge.version import VERSION

_log = logging.getLogger(__name__)

_TICK_S = 0.1
_HEARTBEAT_S = 10.0
_ASK_CHRONY_S = 5.0
_SILENT_S, _UNHEARD_S = 5.0, 60
_LOG_REFUSALS_EVERY_S = 60.0
_MOST_IN_FLIGHT = 200
"""Beyond this the link is taken to be down, so that paho's queue cannot grow."""
_OFFER_AGAIN = "`hingewatch-edge resend` offers them again"


class Agent:
    def __init__(self, config: Config) -> None:
        self._config, self._began = config, time.monotonic()
        self._clock = HostClock(needs_chrony=config.needs_chrony)
        self._reconnected = threading.Event()
        self._publisher = Publisher(config.broker, config.address, on_ready=self._reconnected.set)
        self._spool = Spool(config.spool, config.spool_bytes)
        self._courier = Courier(self._spool, self._publisher.send, config.backlog_rate)
        self._sampler = Sampler(config, config.source.traits, self._clock)
        self._reader = Reader(config.source)
        self._logged_problem: str | None = None
        self._was_unheard = False
        self._refused, self._deferred, self._log_refusals_at = Counter[str](), Counter[str](), 0.0

    def run(self, stopping: threading.Event) -> None:
        with closing(self._spool):
            if count := self._spool.aside.messages:
                _log.warning("%d refused messages are in %s; %s", count, self._spool.aside.folder, _OFFER_AGAIN)
            self._publisher.connection.start()
            threading.Thread(target=self._follow_chrony, args=(stopping,), name="chrony", daemon=True).start()
            with self._reader:
                _tell_systemd("READY=1")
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
                self._courier.start_over()
                next_beat = 0.0
            self._turn()
            if (now := time.monotonic()) >= next_beat:
                next_beat = now + (_HEARTBEAT_S if self._sampler.levels.noise or now - self._began > 10 else 1)
                self._beat(now)
            if (self._refused or self._deferred) and now >= self._log_refusals_at:
                self._log_refusals_at = now + _LOG_REFUSALS_EVERY_S
                self._log_refusals()

    @property
    def _online(self) -> bool:
        return self._publisher.connection.is_up and self._publisher.connection.in_flight < _MOST_IN_FLIGHT

    def _turn(self, *, last: bool = False) -> None:
        now = time.monotonic()
        for payload, shaking in self._sampler.take(self._reader.take(), now, last=last):
            self._courier.post(payload, shaking, now, self._online)
        for receipt in self._publisher.receipts():
            self._courier.hear(receipt, now)
            self._refused.update(receipt.refused.values())
            self._deferred.update(receipt.deferred.values())
        if self._online:
            self._courier.resend(now)

    def _log_refusals(self) -> None:
        """Since the last time."""
        for reason, count in self._refused.items():
            _log.warning("the server refused %d messages (%s): %s", count, reason, meaning_of(reason))
        if self._refused:
            _log.warning("%d are set aside in %s; %s", self._courier.set_aside, self._spool.aside.folder, _OFFER_AGAIN)
        for reason, count in self._deferred.items():
            _log.warning("%d messages stay in the spool for now (%s): %s", count, reason, meaning_of(reason))
        self._refused.clear()
        self._deferred.clear()

    def _beat(self, now: float) -> None:
        if not self._reader.is_alive:
            raise RuntimeError("the sensor's thread has stopped")  # systemd starts the agent again
        _tell_systemd("WATCHDOG=1")
        connection = self._publisher.connection
        if connection.problem != self._logged_problem and now - self._began > 3:
            _log.warning("the broker at %s %s", connection.broker, connection.problem or "is reached")
            self._logged_problem = connection.problem
        is_unheard = self._courier.backlog_bytes > 0 and now - (self._courier.confirmed_at or self._began) > _UNHEARD_S
        if is_unheard and self._online and not self._was_unheard:
            _log.warning("no server has confirmed anything for %d s; check `building` and `node`", _UNHEARD_S)
        self._was_unheard = is_unheard and self._online
        if self._online:
            self._publisher.report(json.dumps(self._heartbeat(now)).encode())

    def _heartbeat(self, now: float) -> dict[str, object]:
        sampler, error_s = self._sampler, self._clock.tracking.error_s
        dropped = self._spool.dropped_messages + self._spool.aside.dropped_messages
        is_silent = now - (sampler.heard_at or self._began) > _SILENT_S
        return {
            "online": True,
            "version": VERSION,
            "time": time.time(),
            "uptime_s": round(now - self._began),
            "sensor_problem": self._reader.problem or ("it sends no data" if is_silent else None),
            "sensor_rate_hz": sampler.sensor_rate_hz,
            "noise_m_s2": sampler.levels.noise,
            "offset_m_s2": sampler.levels.offset,
            "m_s2_a_count": self._config.scales(sampler.levels.offset),
            "temperature_c": self._config.source.temperature_c,
            "clock": sampler.clock_state,
            "clock_error_ms": None if error_s is None else error_s * 1e3,
            "backlog_bytes": self._courier.backlog_bytes,
            "spool_problem": self._spool.problem,
            "lost_samples": sampler.lost_samples + dropped * self._config.rate_hz,
            "set_aside": self._courier.set_aside,
        }

    def _follow_chrony(self, stopping: threading.Event) -> None:
        while True:
            self._clock.hear(ask_chrony(self._config.clock_tolerance_s))
            if stopping.wait(_ASK_CHRONY_S):
                return


def _tell_systemd(news: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel, suppress(OSError):
            channel.sendto(news.encode(), socket.MSG_DONTWAIT, "\0" + address[1:] if address[0] == "@" else address)
