import os
import resource
import signal
from collections import deque
from contextlib import closing

import pytest

from hingewatch_edge.errors import EdgeError
from hingewatch_edge.receipts import Receipt
from hingewatch_edge.spool import Spool
from hingewatch_edge.uplink import Uplink
from hingewatch_edge.wire import digest


def message(second):
    return f"{second:05d}".encode() * 20


def held(spool):
    return sorted(int(payload[:5]) for segment in spool.segments() for payload in spool.read(segment.number))


def test_a_torn_last_write_loses_only_itself_and_a_second_agent_is_refused(tmp_path):
    with closing(Spool(tmp_path, 10**6)) as spool:
        for second in range(5):
            spool.append(message(second), shaking=False)
        with pytest.raises(EdgeError, match="another agent"):
            Spool(tmp_path, 10**6)
    (path,) = tmp_path.iterdir()
    os.truncate(path, path.stat().st_size - 30)
    with closing(Spool(tmp_path, 10**6)) as spool:
        spool.append(message(5), shaking=False)
        assert held(spool) == [0, 1, 2, 3, 5]


def test_at_its_limit_quiet_data_go_before_shaking_and_its_lead_in(tmp_path):
    with closing(Spool(tmp_path, 50_000)) as spool:
        for second in range(3000):
            spool.append(message(second), shaking=130 <= second < 150)
        assert {*range(60, 240), *range(2900, 3000)} <= set(held(spool))
        assert sum(path.stat().st_size for path in tmp_path.iterdir()) == spool.size_bytes <= 50_000
        assert spool.dropped_messages == 3000 - len(held(spool))


def test_a_disk_that_takes_no_more_does_not_stop_the_stream(tmp_path):
    sent, limits = [], resource.getrlimit(resource.RLIMIT_FSIZE)
    assert signal.getsignal(signal.SIGXFSZ) == signal.SIG_IGN
    with closing(Spool(tmp_path, 10**6)) as spool:
        uplink = Uplink(spool, sent.append, 40)
        resource.setrlimit(resource.RLIMIT_FSIZE, (250, limits[1]))
        try:
            for second in range(6):
                uplink.post(message(second), False, second, online=True)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert spool.problem
        uplink.post(message(6), False, 6, online=True)
        assert (len(sent), held(spool), spool.problem) == (7, [0, 1, 6], None)


def test_after_an_outage_live_data_and_shaking_go_first_and_only_confirmed_data_leave(tmp_path):
    sent = []
    with closing(Spool(tmp_path, 10**7)) as spool:
        uplink = Uplink(spool, sent.append, backlog_rate=40)
        for second in range(1200):
            uplink.post(message(second), 600 <= second < 660, second, online=False)
        for tick in range(100):  # the broker is back, but not the server
            uplink.resend(1200 + tick / 10)
        assert (len(sent) <= 21, held(spool)) == (True, list(range(1200)))
        order, times = [], []
        sent.clear()
        for tick in range(500):
            uplink.resend(now := 1210 + tick / 10)
            uplink.hear(Receipt([digest(payload) for payload in sent]), now)
            order += [int(payload[:5]) for payload in sent]
            times += [int(now)] * len(sent)
            sent.clear()
        assert sorted(order) == list(range(1200))
        # Those sent just before, to ask whether the server was back, wait their turn to be repeated.
        assert {*order[:100]} < {*range(1080, 1200)}
        assert {*order[:300]} == {*range(540, 720), *range(1080, 1200)}
        assert max(map(times.count, times)) <= 45
        assert (held(spool), uplink.backlog_bytes) == ([], 0)


def test_many_nodes_catch_up_on_a_server_that_has_little_to_spare(tmp_path):
    """It takes one and a half times the live data. The broker holds what came while it was away."""
    waiting, stored, longest = deque(), set(), 0
    spools = [Spool(tmp_path / str(node), 10**7) for node in range(20)]
    uplinks = [Uplink(spool, lambda p, node=node: waiting.append((node, p)), 40) for node, spool in enumerate(spools)]
    for tick in range(7000):
        now = tick / 10
        for uplink in uplinks:
            if tick % 10 == 0:
                uplink.post(message(tick // 10), False, now, online=now >= 60)
            if now >= 60:
                uplink.resend(now)
        for _ in range(min(3, len(waiting)) if now >= 90 else 0):
            stored.add(taken := waiting.popleft())
            uplinks[taken[0]].hear(Receipt([digest(taken[1])]), now)
        longest = max(longest, len(waiting)) if now > 300 else 0
    for spool in spools:
        spool.close()
    assert len(stored) == 20 * 700
    assert longest < 30 * 4


def stream(uplink, sent, seconds, servers, shaking=()):
    """Gives the seconds that the servers got, in order. With no server, nothing is confirmed."""
    got = []
    for now in (tick / 10 for tick in range(10 * seconds.start, 10 * seconds.stop)):
        if now.is_integer():
            uplink.post(message(int(now)), now in shaking, now, online=True)
        uplink.resend(now)
        for server in servers:
            uplink.hear(Receipt([digest(payload) for payload in sent], server=server), now)
        got += [int(payload[:5]) for payload in sent]
        sent.clear()
    return got


def test_a_server_that_takes_over_gets_the_ten_minutes_that_died_with_the_last(tmp_path):
    sent = []
    with closing(Spool(tmp_path, 10**7)) as spool:
        uplink = Uplink(spool, sent.append, backlog_rate=40)
        assert stream(uplink, sent, range(900), ["home"], shaking=range(880, 900)) == list(range(900))
        stream(uplink, sent, range(900, 940), [])
        got = stream(uplink, sent, range(940, 1000), ["heir"])
        assert set(got) == set(range(299, 1000))
        assert [second for second in got if second < 900] == list(range(899, 298, -1))
        assert spool.size_bytes == sum(path.stat().st_size for path in tmp_path.iterdir())
        assert uplink.backlog_bytes == 0


@pytest.mark.parametrize(("before", "after"), [(["one"], ["one"]), ([""], [""]), (["one", "two"], ["two", "one"])])
def test_nothing_goes_round_for_a_server_that_restarts_or_for_two_that_both_answer(before, after, tmp_path):
    sent = []
    with closing(Spool(tmp_path, 10**7)) as spool:
        uplink = Uplink(spool, sent.append, backlog_rate=40)
        stream(uplink, sent, range(100), before)
        stream(uplink, sent, range(100, 140), [])
        stream(uplink, sent, range(140, 200), after)
        assert stream(uplink, sent, range(200, 300), after) == list(range(200, 300))
