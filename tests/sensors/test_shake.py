"""A Raspberry Shake's addresses, offsets and clock, with datagrams sent over loopback."""

import itertools
import socket
import time
from types import SimpleNamespace

import numpy as np
import pytest

from hingewatch_edge.check import sensor as checks
from hingewatch_edge.config import load_config
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.host_clock import HostClock, Tracking
from hingewatch_edge.sampler import Sampler
from hingewatch_edge.sources.base import Reading
from hingewatch_edge.wire import unpack
from support.hardware import shake_datagram
from support.processes import free_port

REAL_UNIT = {"ENE": -245_900, "ENN": -330_500, "ENZ": 3_580_600}
"""About the counts at rest in the test data of raspishake/rsudp, whose noise is about 1,100 counts."""
ON_A_SLOPE = {"ENE": 0, "ENN": 980_000, "ENZ": 3_640_000}
OURS, ANOTHER = "127.0.0.2", "127.0.0.3"


def configured(folder, keys=""):
    head = 'building = "a"\nnode = "F01"\nbroker = "mqtt://127.0.0.1"\n'
    (folder / "F01.toml").write_text(f'{head}[source]\nkind = "raspberry-shake"\n{keys}\n')
    return load_config(folder / "F01.toml")


@pytest.fixture
def check(tmp_path, monkeypatch):
    """Takes the counts that each address sends for 3 s. The check listens for as many reads as there are datagrams."""

    def checked(senders, keys=""):
        port, rng = free_port(), np.random.default_rng(0)
        config = configured(tmp_path, f'listen = "127.0.0.1:{port}"\n{keys}')
        start, listen = int(time.time()), config.source.open

        def listen_and_be_sent_to():
            listen()
            for address, counts in senders.items():
                with socket.socket(type=socket.SOCK_DGRAM) as shake:
                    shake.bind((address, 0))
                    for quarter, (channel, level) in itertools.product(range(12), counts.items()):
                        samples = rng.normal(level, 1100, 25).astype(int)
                        shake.sendto(shake_datagram(channel, start + quarter / 4, samples), ("127.0.0.1", port))

        ticks = itertools.count(0, checks._LISTEN_S / (36 * len(senders) + 1.5))
        monkeypatch.setattr(checks, "time", SimpleNamespace(monotonic=lambda: next(ticks)))
        monkeypatch.setattr(config.source, "open", listen_and_be_sent_to)
        outcomes = checks.check_sensor(config, Sampler(config, config.source.traits, HostClock()))
        return {outcome.name: outcome for outcome in outcomes}

    return checked


def test_a_real_units_offsets_pass_and_a_slope_of_15_degrees_does_not(check):
    real = check({OURS: REAL_UNIT})
    assert ([outcome.result for outcome in real.values()], "6.6° off plumb" in str(real["gravity"])) == (
        ["ok"] * 3,
        True,
    )
    assert check({OURS: ON_A_SLOPE})["gravity"].result == "failed"


def test_the_same_offsets_fail_a_sensor_of_another_kind():
    offset = {channel: counts / 3.845e5 for channel, counts in REAL_UNIT.items()}
    assert checks._gravity(offset, bias_m_s2=0).result == "failed"


def test_only_the_sender_is_heard(check):
    found = check({ANOTHER: ON_A_SLOPE, OURS: REAL_UNIT}, f'sender = "{OURS}"')
    assert (found["sensor"].result, "6.6° off plumb" in str(found["gravity"])) == ("ok", True)


@pytest.mark.parametrize(
    ("senders", "keys", "words"),
    [
        ([OURS, ANOTHER], "", f"several Shakes: {OURS}, {ANOTHER}"),
        ([ANOTHER], f'sender = "{OURS}"', f"only from {ANOTHER}, not from {OURS}"),
        ([], "", "a loopback address, which a Shake cannot reach"),
    ],
)
def test_check_names_a_wrong_address(check, senders, keys, words):
    (outcome,) = check(dict.fromkeys(senders, REAL_UNIT), keys).values()
    assert (outcome.result, words in str(outcome)) == ("failed", True)


@pytest.mark.parametrize("sender", ['"rs.local"', '"192.0.2.7:8888"', '""', "7"])
def test_a_sender_that_is_no_address_is_refused(tmp_path, sender):
    with pytest.raises(EdgeError, match=r"source\.sender: expected the Shake's IP address"):
        configured(tmp_path, f"sender = {sender}")


@pytest.mark.parametrize(
    ("host", "late_s", "flagged"),
    [("synchronised", 0, "unknown"), ("synchronised", 3600, "unsynchronised"), ("coasting", 0, "coasting")],
)
def test_the_host_never_vouches_for_a_shakes_clock(tmp_path, monkeypatch, host, late_s, flagged):
    config, clock, now = configured(tmp_path), HostClock(lambda: 0), 1_800_000_000
    monkeypatch.setattr("hingewatch_edge.sampler.time", SimpleNamespace(time=lambda: now))
    clock.hear(Tracking(host, 0.001))
    reading = Reading(("ENZ",), 0, np.zeros((1, 200)), (now - late_s) * 10**9, restart=True)
    messages = Sampler(config, config.source.traits, clock).take([reading], 0, last=True)
    assert {block.clock for payload, _ in messages for block in unpack(payload)} == {flagged}
