"""What the benchmarks of the server share: a city of like buildings, and its nodes."""

import re
import selectors
import socket
import ssl
import tempfile
import threading
import time
from collections import Counter, deque
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil

from hingewatch_edge.wire import Block, pack
from support.files import as_toml, in_three_directions
from support.processes import PATIENCE_S, Mosquitto, system_program
from support.simulated import simulate

RATE = 100
_TUNING = ("max_queued", "max_inflight", "set_tcp")


def shaken_building(storeys, ductility, **motion):
    """With three channels on each floor, and their counts."""
    case = simulate(storeys=storeys, ductility=ductility, **motion)
    return case, *in_three_directions(case)


def messages(counts, second, at):
    """By node, that second of the counts, dated `at`."""
    by_node = {}
    for channel, samples in counts.items():
        block = Block(channel, at * 10**9, RATE, samples[second * RATE : (second + 1) * RATE], "synchronised")
        node = channel.split(".")[1]
        by_node[node] = by_node.get(node, b"") + pack(block)
    return by_node


def quiet_building(storeys):
    """With three channels on each floor, and a minute of their noise in counts."""
    _, building, counts = shaken_building(storeys, 0.3)
    noise = np.random.default_rng(0)
    return building, {channel: noise.normal(0, 150, 60 * RATE).astype(np.int32) for channel in counts}


def building_files(building, count, folder):
    files = [folder / f"b{number}.toml" for number in range(count)]
    for path in files:
        path.write_text(as_toml(building.model_copy(update={"id": path.stem, "name": path.stem})))
    return files


@contextmanager
def city(building, count):
    """Mosquitto with the queue settings of deploy/, a folder for the data, and the buildings' files."""
    settings = (Path(__file__).parents[1] / "deploy/mosquitto.conf").read_text().splitlines()
    with tempfile.TemporaryDirectory() as name:
        files = building_files(building, count, Path(name))
        broker = Mosquitto(system_program("mosquitto", package="mosquitto"), Path(name))
        broker.start(True, *(line for line in settings if line.startswith(_TUNING)))
        try:
            yield broker, Path(name) / "data", files
        finally:
            broker.stop()


def _packet(kind, *parts):
    body, length = b"".join(parts), bytearray()
    left = len(body)
    while left > 127:
        length.append(left & 127 | 128)
        left >>= 7
    return bytes([kind, *length, left]) + body


def _text(words):
    return len(words).to_bytes(2) + words.encode()


class Nodes:
    """A connection for each building. It speaks MQTT itself, as paho would take a quarter of a core from the server."""

    def __init__(self, broker, files):
        self.sent, self.confirmed = 0, 0
        self.confirmed_by_connection = Counter()
        self.waits = []
        """For each call of `send`, the seconds from its start until that many messages had been confirmed."""
        self._unconfirmed, self._progress = deque(), threading.Condition()
        self._selector, self._sockets = selectors.DefaultSelector(), {}
        self._buildings = [path.stem for path in files]
        self._connect(broker)
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, by_node):
        began = time.perf_counter()
        for building in self._buildings:
            self._publish(building, "data", by_node)
        with self._progress:
            self.sent += len(self._buildings) * len(by_node)
            self._unconfirmed.append((self.sent, began))

    def wait_until(self, condition):
        """It is looked at after each confirmation."""
        with self._progress:
            is_met = self._progress.wait_for(condition, PATIENCE_S)
        assert is_met, f"only {self.confirmed} of {self.sent} messages were confirmed"

    def wait_until_stored(self):
        self.wait_until(lambda: self.confirmed >= self.sent)

    def stream(self, counts, seconds, start, began):
        """In real time: second n goes out at `began` + n + 1. Yields after each."""
        for second in seconds:
            by_node = messages(counts, second % (len(next(iter(counts.values()))) // RATE), start + second)
            time.sleep(max(0, began + second + 1 - time.time()))
            self.send(by_node)
            yield second

    def _connect(self, broker):
        for building in self._buildings:
            self._sockets[building] = socket.create_connection(("127.0.0.1", broker.port))
            self._sign_in(self._sockets[building], building, "+")

    def _sign_in(self, connection, building, node, *user_and_password):
        flags = b"\xc2" if user_and_password else b"\x02"
        names = map(_text, [f"{building}/{node.strip('+')}", *user_and_password])
        connection.sendall(_packet(0x10, _text("MQTT"), b"\x04", flags, b"\xff\xff", *names))
        connection.sendall(_packet(0x82, b"\x00\x01", _text(f"hingewatch/v1/{building}/{node}/stored"), b"\x00"))
        self._selector.register(connection, selectors.EVENT_READ, bytearray())

    def _publish(self, building, kind, by_node):
        self._sockets[building].sendall(b"".join(self._packets(building, kind, by_node)))

    def _packets(self, building, kind, by_node):
        """At QoS 1."""
        for number, (node, payload) in enumerate(by_node.items(), self.sent):
            topic = _text(f"hingewatch/v1/{building}/{node}/{kind}")
            yield _packet(0x32, topic, (number % 65535 + 1).to_bytes(2), payload)

    def _read(self, connection):
        return connection.recv(1 << 20)

    def _listen(self):
        while self._selector.get_map():
            time.sleep(0.02)
            counts = {key.fileobj: self._count_confirmed(key.fileobj, key.data) for key, _ in self._selector.select()}
            with self._progress:
                self.confirmed += sum(counts.values())
                self.confirmed_by_connection.update(counts)
                while self._unconfirmed and self._unconfirmed[0][0] <= self.confirmed:
                    self.waits.append(time.perf_counter() - self._unconfirmed.popleft()[1])
                self._progress.notify_all()

    def _count_confirmed(self, connection, unread):
        try:
            chunk = self._read(connection)
        except ssl.SSLWantReadError:
            return 0
        except OSError:
            chunk = b""
        if not chunk:
            self._selector.unregister(connection)
        unread.extend(chunk)
        # A refusal names its message too, but a colon follows that name.
        digests = list(re.finditer(rb'"[0-9a-f]{24}"[],]', unread))
        del unread[: digests[-1].end() if digests else 0]
        return len(digests)


def megabytes(pid):
    return psutil.Process(pid).memory_info().rss / 1e6


def core_seconds(pid):
    return float(np.sum(psutil.Process(pid).cpu_times()[:2]))
