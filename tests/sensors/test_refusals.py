"""What the agent does with messages that the server refuses, for good or for now."""

import json
from contextlib import closing

import numpy as np
import pytest

from hingewatch_edge.receipts import Receipt
from hingewatch_edge.spool import Spool
from hingewatch_edge.uplink import Uplink
from hingewatch_edge.wire import Block, digest, pack

YEAR = 365 * 86400


class Link:
    """A uplink, and a server that answers each second of data as `judge` says."""

    def __init__(self, spool, judge):
        self.judge, self.now, self.offered, self.stored = judge, 0.0, [], set()
        self._sent, self._seconds = [], {}
        self.uplink = Uplink(spool, self._sent.append, 40)

    def post(self, seconds, *, online, shaking=False):
        for second in seconds:
            self._seconds[payload := pack(Block("XX.F01..HNE", second * 10**9, 100.0, np.arange(100)))] = second
            self.uplink.post(payload, shaking, self.now, online)
            self.run(online)

    def run(self, seconds):
        for _ in range(10 * seconds):
            self.now += 0.1
            self.uplink.resend(self.now)
            receipt = Receipt()
            for payload in self._sent:
                self.offered.append(second := self._seconds[payload])
                if (reason := self.judge(second)) is None:
                    self.stored.add(second)
                    receipt.stored.append(digest(payload))
                else:
                    is_for_now = reason in ("far_future", "cannot_store")
                    (receipt.deferred if is_for_now else receipt.refused)[digest(payload)] = reason
            self._sent.clear()
            self.uplink.hear(Receipt.parse(receipt.payload()), self.now)


@pytest.fixture
def spool(tmp_path):
    with closing(Spool(tmp_path, 10**7)) as spool:
        yield spool


def test_refused_messages_are_offered_once_kept_over_a_restart_and_can_go_again(tmp_path):
    with closing(Spool(tmp_path, 10**7)) as spool:
        link = Link(spool, lambda second: "malformed" if second < 200 else None)
        link.post(range(400), online=False)
        link.run(30)
        assert (sorted(link.offered), link.stored) == (list(range(400)), set(range(200, 400)))
        assert (link.uplink.set_aside, link.uplink.backlog_bytes) == (200, 0)
    with closing(Spool(tmp_path, 10**7)) as spool:
        link.uplink, link.judge = Uplink(spool, link._sent.append, 40), lambda _: None
        assert (link.uplink.set_aside, spool.offer_again()) == (200, 200)
        link.run(30)
    assert (link.stored, list(tmp_path.iterdir())) == (set(range(400)), [])


def test_what_is_set_aside_is_bounded_keeps_shaking_and_counts_what_goes(tmp_path, caplog):
    with closing(Spool(tmp_path, 800_000)) as spool:
        link = Link(spool, lambda _: "malformed")
        link.post(range(30), online=True, shaking=True)
        link.post(range(30, 900), online=True)
        link.run(10)
        assert sum(path.stat().st_size for path in tmp_path.glob("refused/*")) == spool.aside.size_bytes <= 200_000
        assert (link.uplink.set_aside + spool.aside.dropped_messages, len(link.offered)) == (900, 900)
        assert "messages are deleted" in caplog.text
        link.judge = lambda _: None
        spool.offer_again()
        link.run(30)
        assert {*range(30), 899} < link.stored


def test_what_cannot_be_set_aside_stays_in_the_spool_and_blocks_nothing(spool, tmp_path):
    (tmp_path / "refused").touch()
    link = Link(spool, lambda second: "malformed" if second < 120 else None)
    link.post(range(400), online=False)
    link.run(20)
    assert link.stored == set(range(120, 400))
    (tmp_path / "refused").unlink()
    link.run(60)
    assert (spool.aside.messages, spool.size_bytes) == (120, 0)


def test_a_node_that_the_server_comes_to_know_sends_what_was_refused_unasked(spool):
    link = Link(spool, lambda _: "wrongly_addressed")
    link.post(range(150), online=True)
    link.judge = lambda _: None
    link.post(range(150, 180), online=True)
    assert (link.stored, link.uplink.set_aside) == (set(range(180)), 0)


def test_far_future_data_wait_cheaply_and_follow_once_the_servers_clock_is_right(spool):
    link = Link(spool, lambda _: "far_future")
    link.post(range(9 * YEAR, 9 * YEAR + 180), online=True)  # this node's own clock was wrong, too
    link.post(range(200), online=True)
    assert len(link.offered) < 380 + 380 / 10 + 2
    link.judge = lambda second: "far_future" if second > YEAR else None
    link.post(range(200, 240), online=True)
    assert (link.stored, link.uplink.set_aside) == (set(range(240)), 0)
    assert sum(len(spool.read(segment.number)) for segment in spool.segments()) >= 180


def test_a_server_with_a_full_disk_is_asked_slowly_and_gets_everything_later(spool):
    link = Link(spool, lambda _: "cannot_store")
    link.post(range(300), online=False)
    link.run(20)
    assert len(link.offered) < 10
    link.judge = lambda _: None
    link.run(40)
    assert (link.stored, link.uplink.set_aside) == (set(range(300)), 0)


def test_receipts_suit_agents_and_servers_that_know_only_stored():
    assert json.loads(Receipt(refused={"a": "malformed"}).payload())["stored"] == []
    assert (Receipt(["a"]).payload(), Receipt.parse(b'{"stored": ["a"]}')) == (b'{"stored": ["a"]}', Receipt(["a"]))
    for absurd in (b"[" * 10**5, b"[]", b"\xff", b'{"stored": 1}', b'{"stored": [], "refused": []}'):
        assert Receipt.parse(absurd) is None
