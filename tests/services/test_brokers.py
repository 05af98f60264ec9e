"""That no client of a broker can hear, or take the place of, another."""

import socket
import struct
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

import pytest

from hingewatch_edge.broker import Broker, Connection
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.topics import node_filters
from hingewatch_services.server.broker.embedded import embedded_broker
from hingewatch_services.server.broker.session import emptying_public_session, lasting_session
from hingewatch_services.server.settings import Settings
from hingewatch_services.server.store.accounts import Account, Accounts
from hingewatch_services.server.store.database import open_database
from support.files import write_case
from support.processes import PATIENCE_S, eventually, free_port, send, serve

ROOT = "hingewatch/v1"


@pytest.fixture(scope="module")
def ways_in(tmp_path_factory):
    """To an embedded broker, by account."""
    accounts = Accounts(open_database(folder := tmp_path_factory.mktemp("data")))
    holders = Account("hq/F01", "node"), Account("annex/F01", "node"), Account("desk", "viewer", ("hq",))
    secrets = {account.name: accounts.add(account) for account in holders}
    with embedded_broker(Settings(folder, broker_port=free_port()), accounts) as (public, own):
        yield {name: replace(public, user="x", password=secret) for name, secret in secrets.items()} | {"server": own}


@contextmanager
def listening(broker, *topics, **options):
    heard = []

    def hear(message):
        heard.append((message.topic.removeprefix(f"{ROOT}/"), message.payload))
        message.release()

    with Connection(broker, subscriptions=[f"{ROOT}/{t}" for t in topics], on_message=hear, **options) as connection:
        yield connection, heard


def say(connection, topic, payload, **options):
    connection.publish(f"{ROOT}/{topic}", payload, **options)
    connection.drain()


def packet(kind, body, length=None):
    length, header = len(body) if length is None else length, bytes([kind])
    while length > 127:
        header, length = header + bytes([length % 128 + 128]), length // 128
    return header + bytes([length]) + body


def text(words):
    return struct.pack(">H", len(words)) + words.encode()


@contextmanager
def bare(broker, *, connected):
    with socket.create_connection((broker.host, broker.port), PATIENCE_S) as client:
        if connected:
            client.sendall(packet(0x10, text("MQTT") + b"\x04\xc2\0\0" + text("") + text("x") + text(broker.password)))
            assert client.recv(4) == b"\x20\x02\0\0"
        yield client


def read_to_the_end(client):
    size = 0
    with suppress(ConnectionResetError):
        while part := client.recv(2**20):
            size += len(part)
    return size


def test_no_retained_message_wildcard_or_will_reaches_another_building(ways_in):
    with ExitStack() as stack:
        server, _ = stack.enter_context(listening(ways_in["server"], "#"))
        say(server, "annex/verdict", b"annex", retain=True)
        say(server, "hq/verdict", b"retained", retain=True)
        _, node = stack.enter_context(listening(ways_in["hq/F01"], "hq/verdict"))
        _, desk = stack.enter_context(listening(ways_in["desk"], "hq/#"))
        for name, wildcard in (("hq/F01", "hq/#"), ("desk", "+/verdict"), ("desk", "#"), ("desk", "annex/verdict")):
            with pytest.raises(EdgeError, match="refused the subscription"), listening(ways_in[name], wildcard):
                pass
        with (
            pytest.raises(EdgeError, match="refused"),
            Connection(ways_in["hq/F01"], will=(f"{ROOT}/annex/verdict", b"x")),
        ):
            pass
        say(server, "annex/verdict", b"annex")
        say(server, "hq/verdict", b"last")
        eventually(lambda: all(("hq/verdict", b"last") in heard for heard in (node, desk)), "the last")
    assert node == desk == [("hq/verdict", b"retained"), ("hq/verdict", b"last")]


def test_a_session_is_resumed_only_with_the_password_that_began_it(ways_in):
    with listening(ways_in["annex/F01"], "annex/F01/stored", session="shared"):
        pass
    with listening(ways_in["server"], "annex/F01/stored") as (server, echoed):
        say(server, "annex/F01/stored", b"while away")
        eventually(lambda: echoed, "the message passed on")
        with listening(ways_in["hq/F01"], "hq/F01/stored", session="shared") as (_, other):
            say(server, "hq/F01/stored", b"own")
            assert eventually(lambda: other, "its own") == [("hq/F01/stored", b"own")]
        with listening(ways_in["annex/F01"], session="shared") as (_, owner):
            eventually(lambda: owner, "what was kept")
            for clean in (True, False):
                with (
                    pytest.raises(EdgeError),
                    Connection(replace(ways_in["desk"], password="?"), session="shared", clean=clean),
                ):
                    pass
                with Connection(ways_in["desk"], session="shared", clean=clean):
                    pass
            say(server, "annex/F01/stored", b"still here")
            eventually(lambda: len(owner) > 1, "the next")
    assert [payload for _, payload in owner] == [b"while away", b"still here"]


@pytest.mark.parametrize(("kind", "connected"), [(0x10, False), (0x30, False), (0x32, True), (0x82, True)])
def test_a_large_packet_is_refused_on_its_header_alone(ways_in, kind, connected):
    with bare(ways_in["hq/F01"], connected=connected) as client:
        client.sendall(packet(kind, b"", length=1_001_001 if connected else 64_001))
        client.settimeout(20)  # under the time after which the broker gives up on a CONNECT anyway
        assert read_to_the_end(client) == 0


def test_the_largest_packet_passes_and_a_client_that_never_reads_is_hung_up_on(ways_in):
    with (
        bare(ways_in["desk"], connected=True) as idle,
        listening(ways_in["server"], "hq/+/data") as (_, heard),
        Connection(ways_in["hq/F01"]) as node,
    ):
        idle.sendall(packet(0x82, b"\0\x01" + text(f"{ROOT}/hq/+/data") + b"\0"))
        assert idle.recv(5)[0] == 0x90
        for _ in range(40):
            say(node, "hq/F01/data", bytes(10**6))
        eventually(lambda: len(heard) == 40, "all of them")
        assert read_to_the_end(idle) < 40 * 10**6


def test_the_servers_client_id_is_secret_and_lasts_even_if_it_cannot_be_kept(tmp_path):
    broker = Broker.parse("mqtt://server:s3cret@127.0.0.1")
    (kept := tmp_path / "broker-session").mkdir()
    session = lasting_session(tmp_path, "hw1", broker)
    assert session not in ("hw1", lasting_session(tmp_path, "hw1", replace(broker, password="other")))
    kept.rmdir()
    assert (lasting_session(tmp_path, "hw1", broker), kept.stat().st_mode & 0o777) == (session, 0o600)
    assert lasting_session(tmp_path, "hw1", replace(broker, password="changed")) == session


def test_what_the_broker_kept_under_the_public_id_is_taken_in_and_that_session_ended(mosquitto, monkeypatch):
    broker, taken, ended = Broker.parse(mosquitto.url), [], []
    with Connection(broker, subscriptions=node_filters("hq"), session="hw1"):
        pass

    def watching(*arguments, **options):
        ended.append(options.get("clean"))
        return Connection(*arguments, **options)

    def receive(message):
        taken.append(message.payload)
        message.release()

    monkeypatch.setattr("hingewatch_services.server.broker.session.Connection", watching)
    with Connection(broker) as node:
        say(node, "hq/F01/status", b"old")
        for count in range(100):
            say(node, "hq/F01/data", bytes([count]))
        with emptying_public_session("hw1", broker, node, receive):
            eventually(lambda: any(ended), "the session ended")
        say(node, "hq/F01/status", b"after")
        with listening(broker, "hq/verdict", session="hw1") as (_, left):
            say(node, "hq/verdict", b"last")
            assert eventually(lambda: left, "the last") == [("hq/verdict", b"last")]
    assert taken == [bytes([count]) for count in range(100)]


def test_a_client_under_the_servers_public_id_does_not_push_it_off(intact, mosquitto, tmp_path):
    path, _ = write_case(tmp_path, intact.building, intact.records)
    broker = Broker.parse(mosquitto.url)
    with (
        serve(path, "--data", tmp_path / "data", "--broker", mosquitto.url) as served,
        listening(broker, "_servers/+") as (_, heard),
    ):
        public_id = eventually(lambda: heard, "the server")[0][0].removeprefix("_servers/")
        with Connection(broker, session=public_id):
            assert send(intact, served).unconfirmed == 0
        assert {payload for _, payload in heard} == {b'{"online": true}'}
