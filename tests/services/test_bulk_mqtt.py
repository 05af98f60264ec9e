"""The server's own reading and writing of MQTT's messages."""

import socket
import threading
from contextlib import suppress

import pytest

from hingewatch_edge.broker import Broker, Connection
from hingewatch_services.server.ingest.bulk_mqtt import BulkConnection, SortingSocket, publish_packet
from support.processes import Mosquitto, eventually, overhear, system_program

PAYLOADS = [bytes([size % 251]) * size for size in (0, 1, 118, 119, 120, 1536, 16_375, 16_376, 900_000)]
PINGRESP = b"\xd0\x00"


@pytest.fixture
def broker(tmp_path):
    broker = Mosquitto(system_program("mosquitto", package="mosquitto"), tmp_path)
    broker.start(True, "max_queued_messages 10000", "max_inflight_messages 2000")
    yield broker
    broker.stop()


def sort(pieces):
    """What is taken of them, and what paho is left to read."""
    taken, for_paho = [], b""
    ours, theirs = socket.socketpair()
    with ours, theirs:
        ours.setblocking(False)
        sorting = SortingSocket(ours, lambda *message: taken.append(message))
        for piece in pieces:
            theirs.sendall(piece)
            with suppress(BlockingIOError):
                while True:
                    for_paho += sorting.recv(3)
        theirs.close()
        assert sorting.recv(1) == b""
    return taken, for_paho


@pytest.mark.parametrize("piece_bytes", [1, 2, 7, 1000])
def test_packets_are_told_apart_wherever_the_network_cuts_them(piece_bytes, monkeypatch):
    monkeypatch.setattr("hingewatch_services.server.ingest.bulk_mqtt._SIGN_OF_LIFE_S", 1e9)
    at_qos_1, cut_short = b"\x3b\x07\x00\x01a\x12\x34hi", b"\x32\x03\x00\x09a"
    stream = PINGRESP + publish_packet("é", bytes(300)) + cut_short + at_qos_1 + PINGRESP
    taken, for_paho = sort(stream[at : at + piece_bytes] for at in range(0, len(stream), piece_bytes))
    assert taken == [("é", bytes(300), b""), ("a", b"hi", b"\x12\x34")]
    assert for_paho == PINGRESP + cut_short + PINGRESP


def test_paho_hears_of_a_broker_that_sends_nothing_but_messages():
    first, last = publish_packet("a", b"1"), publish_packet("a", b"2")
    assert sort([first + last]) == ([("a", b"1", b"")], last)


def test_a_length_without_end_breaks_the_connection():
    with pytest.raises(ConnectionError):
        sort([b"\x30" + b"\xff" * 5])


def test_messages_come_in_order_and_only_those_not_released_come_again(broker):
    def listener(heard):
        return BulkConnection(Broker.parse(broker.url), subscriptions=["in/#"], on_message=heard.append, session="s")

    sent = [(f"in/{number}", payload) for number, payload in enumerate(PAYLOADS + [b"x"] * 1000)]
    with listener(heard := []) as connection, Connection(connection.broker) as node:
        for message in sent:
            node.publish(*message)
        eventually(lambda: len(heard) == len(sent), "all the messages")
        assert [message[:2] for message in heard] == sent
        for message in heard[:-3]:
            message.release()
        connection.say_last("gone", b"")
    with listener(again := []):
        eventually(lambda: len(again) >= 3, "the rest again")
    assert [message[:2] for message in again] == sent[-3:]


def test_what_several_threads_mention_arrives_whole_and_in_each_ones_order(broker):
    payloads = PAYLOADS + [str(number).encode() for number in range(500)]

    def mention_all(topic):
        for payload in payloads:
            connection.mention(topic, payload)

    with overhear(broker.url, "out/#") as heard, BulkConnection(Broker.parse(broker.url)) as connection:
        for topic in ("out/a", "out/b"):
            threading.Thread(target=mention_all, args=[topic]).start()
        eventually(lambda: len(heard) == 2 * len(payloads), "all that was mentioned")
    for own in ("out/a", "out/b"):
        assert [payload for topic, payload in heard if topic == own] == payloads


def test_it_goes_on_after_the_broker_restarts_and_after_a_receiver_fails(broker):
    heard = []

    def hear(message):
        heard.append(message.payload)
        raise ValueError

    with BulkConnection(Broker.parse(broker.url), subscriptions=["echo"], on_message=hear) as connection:
        for word in (b"before", b"after"):
            eventually(lambda word=word: connection.mention("echo", word) or heard.count(word) > 3, "the echoes")
            broker.stop()
            connection.mention("echo", b"to nobody")
            broker.start()
