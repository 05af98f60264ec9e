"""What the intake takes, refuses and says, with no broker."""

from collections import defaultdict
from contextlib import contextmanager
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

from hingewatch_edge.broker import Message
from hingewatch_edge.receipts import Receipt
from hingewatch_edge.wire import Block, digest, pack
from hingewatch_services.server.ingest.admission import Admission
from hingewatch_services.server.ingest.intake import Intake, Outlets
from hingewatch_services.server.ingest.packet_queue import PacketQueue
from hingewatch_services.server.ingest.sensors import Health
from hingewatch_services.server.store.waveforms import Archive
from support.processes import eventually
from support.simulated import START

T0 = int(START)


def record(at=0, samples=100, rate=100, channel="XX.F01..HNE", value=0):
    return pack(Block(channel, T0 * 10**9 + round(at * 1e9), rate, np.full(samples, value)))


class Bench:
    def __init__(self, building, folder):
        live, drill = (SimpleNamespace(archive=Archive(where), note=len) for where in (folder, None))
        self.site = SimpleNamespace(admission=Admission(building), health=Health(building), live=live, drill=drill)
        self.said, self.released = defaultdict(dict), []
        self.intake = Intake({"hq": self.site}, Outlets(self._hear, lambda _: False, lambda *_: None, len))

    def offer(self, payload, topic="hq/F01/data"):
        self.intake.receive(Message(f"hingewatch/v1/{topic}", payload, lambda: self.released.append(payload)))

    def answer_to(self, payload, node="F01"):
        self.said[node].clear()
        self.offer(payload, f"hq/{node}/data")
        return eventually(lambda: self.said[node].get(digest(payload)), "an answer")

    def _hear(self, topic, payload):
        receipt, said = Receipt.parse(payload), self.said[topic.split("/")[-2]]
        said |= dict.fromkeys(receipt.stored, "stored")
        said |= {name: f"refused {reason}" for name, reason in receipt.refused.items()}
        said |= {name: f"deferred {reason}" for name, reason in receipt.deferred.items()}


@contextmanager
def running(building, folder):
    with (bench := Bench(building, folder)).intake:
        yield bench


@pytest.fixture
def bench(intact, tmp_path, monkeypatch):
    monkeypatch.setattr("hingewatch_services.server.ingest.refusals._GATHER_S", 0)
    with running(intact.building, tmp_path) as bench:
        yield bench


def test_a_packet_that_would_cost_too_much_is_refused_and_touches_no_file(bench, tmp_path):
    costly = {
        "long": record(samples=65_000, rate=1),
        "scattered": b"".join(record(at=300 * n) for n in range(9)),
        "dense": b"".join(record(0, 1500, 1, f"XX.F01.{n:02}.LHZ") for n in range(14)),
        "piled up": record(samples=300, rate=1) * 3,
        "wide": b"".join(record(channel=f"XX.F01.{n:02}.HNZ") for n in range(25)),
        "large": record() * 2000,
    }
    assert {name: bench.answer_to(p) for name, p in costly.items()} == dict.fromkeys(costly, "refused oversized")
    bench.offer(b'{"online": true' + b" " * 10**5 + b"}", "hq/F01/status")
    eventually(lambda: bench.intake.dropped["oversized"] == 7, "the heartbeat refused")
    assert list(tmp_path.iterdir()) == []


def test_long_packets_slow_replays_and_a_clock_being_set_are_taken(bench):
    half_an_hour = b"".join(record(7, 360_000, 200, f"XX.F01..HN{axis}") for axis in "ENZ")
    tenths = [b"".join(record(3000 + n / 10, 10) for n in range(first, first + 1500)) for first in (0, 1500)]
    for payload in (half_an_hour, *tenths, record(-T0, 50) + record(9000, 50)):
        assert bench.answer_to(payload) == "stored"
    assert bench.answer_to(record(3000, 30_000)) == "stored"  # the same samples in other records
    assert sum(len(block.samples) for block in bench.site.live.archive.cut(T0 + 3000, T0 + 3300).blocks()) == 30_000


def test_a_node_that_repeats_one_moment_fills_only_its_own_room(bench, monkeypatch):
    monkeypatch.setattr("hingewatch_services.server.ingest.admission._MOST_LOAD", 250)
    answers = [bench.answer_to(b"".join(record(0, 10, 10, value=100 * n + k) for k in range(100))) for n in range(3)]
    assert answers == ["stored", "stored", "refused oversized"]
    spare = [bench.answer_to(record(channel=f"XX.F02.{n:02}.HNZ"), "F02") for n in range(25)]
    assert spare == ["stored"] * 24 + ["refused oversized"]
    assert bench.answer_to(record(channel="XX.F02..HNE"), "F02") == bench.answer_to(record(300)) == "stored"


def test_a_node_hears_what_is_refused_for_good_and_another_servers_node_hears_nothing(bench):
    bench.offer(record(), "annex/F09/data")
    assert bench.answer_to(b"text") == "refused malformed"
    assert bench.answer_to(record(), "F1") == bench.answer_to(record(), "F02") == "refused wrongly_addressed"
    assert "F09" not in bench.said


def test_a_server_whose_clock_is_behind_defers_and_knows_that_it_is_every_node(bench):
    with mock.patch("time.time", return_value=1e9):
        assert bench.answer_to(record()) == "deferred far_future"
        assert bench.answer_to(record(channel="XX.F02..HNE"), "F02") == "deferred far_future"
    assert bench.intake.far_future_nodes() == (2, 2)
    assert (bench.answer_to(record()), bench.intake.far_future_nodes()) == ("stored", (1, 2))


def test_what_cannot_be_written_is_deferred_and_written_once_it_can_be(intact, tmp_path, monkeypatch):
    monkeypatch.setattr("hingewatch_services.server.ingest.intake._STORE_AGAIN_S", 0)
    (obstacle := tmp_path / "waveforms").touch()
    with running(intact.building, obstacle / "hq") as bench:
        assert (bench.answer_to(record()), bench.intake.cannot_store) == ("deferred cannot_store", {"hq"})
        obstacle.unlink()
        eventually(lambda: not bench.intake.cannot_store, "the disk tried again")
    assert [path.read_bytes() for path in tmp_path.rglob("*.mseed")] == [record()]


def test_a_flood_goes_behind_the_other_nodes_and_is_still_stored(intact, tmp_path):
    bench = Bench(intact.building, tmp_path)
    flood = [record(at=-300 * n) for n in range(1, 151)]
    for payload in flood:
        bench.offer(payload)
    bench.offer(record(channel="XX.F02..HNE"), "hq/F02/data")
    order, hear = [], bench.site.health.hear
    bench.site.health.hear = lambda node, *rest: order.append(node) or hear(node, *rest)
    with bench.intake:
        eventually(lambda: len(bench.said["F01"]) == len(flood), "the whole flood")
    assert order.index("F02") < len(flood)
    assert (set(bench.said["F01"].values()), len(bench.released)) == ({"stored"}, len(flood) + 1)


def test_one_sender_cannot_fill_the_queue_and_a_slow_one_does_not_hold_the_brokers_window():
    queue, released = PacketQueue(), []
    large = Message("greedy", bytes(10**6), lambda: released.append(1))
    assert sum(queue.put(large) for _ in range(300)) == 32
    assert queue.put(other := large._replace(topic="other"))
    queue.charge("greedy", 2)
    assert (len(released), queue.take(), len(queue)) == (32, other, 32)
    assert sum(queue.put(large._replace(topic=str(n))) for n in range(300)) == 256 - 32


def test_drills_keep_neither_spare_channels_nor_more_than_two_hours(bench):
    for n in range(60):
        bench.offer(record(300 * n) + record(300 * n, channel="XX.F01..HNZ"), "hq/F01/drill")
    eventually(lambda: bench.answer_to(record()) and bench.intake.accepted > 60 and not bench.intake.waiting, "drills")
    bench.answer_to(record())
    held = bench.site.drill.archive.cut(T0, T0 + 300 * 60).blocks()
    assert (len(held), {block.channel for block in held}) == (24, {"XX.F01..HNE"})


def test_buildings_are_served_in_turn_and_the_broker_is_answered_in_the_order_of_arrival():
    queue, released = PacketQueue(), []

    def put(building, number):
        queue.put(Message(f"v1/{building}/F0{number}/data", bytes([number]), lambda: released.append(number)))

    for number, building in enumerate("abab"):
        put(building, number)
    taken = [queue.take()]
    put("a", 4)
    taken += iter(queue.take, None)
    assert ([message.payload[0] for message in taken], released) == ([0, 2, 1, 3, 4], [])
    queue.release_taken()
    assert released == [0, 1, 2, 3, 4]


def test_the_levels_and_traces_of_a_packet_are_known_once_it_is_confirmed(bench):
    for at, swing in enumerate((10, 30, 20)):
        samples = swing * (np.arange(100) % 2)
        assert bench.answer_to(pack(Block("XX.F01..HNE", (T0 + at) * 10**9, 100.0, samples))) == "stored"
    scale, blocks = bench.site.health.traces()["XX.F01..HNE"]
    (sensor,) = (one for one in bench.site.health.sensors() if one.channel == "XX.F01..HNE")
    assert (sensor.level_m_s2, sensor.noise_m_s2) == (10 * scale, 15 * scale)
    assert [block.samples.max() for block in blocks] == [10, 30, 20]
    assert bench.site.health.ends() == {"XX.F01..HNE": T0 + 3}
