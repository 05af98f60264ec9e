"""One server and 1,000 quiet three-channel nodes at 100 Hz, through Mosquitto: `benchmarks/ingest.py [SECONDS]`."""

import os
import signal
import statistics
import sys
import threading
import time

import numpy as np
from city import Nodes, city, core_seconds, megabytes, messages, quiet_building
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from support.processes import serve

BUILDINGS, STOREYS, BACKLOG_S, ROUNDS = 100, 9, 20, 3


def bare_client(broker, on_message=None):
    client = Client(CallbackAPIVersion.VERSION2, "bare", clean_session=False)
    client.on_message = on_message
    client.connect("127.0.0.1", broker.port)
    client.loop_start()
    return client


def bare_rate(broker, count):
    """Of a subscriber that only counts."""
    times, done = [], threading.Event()

    def hear(*_):
        times.append(time.perf_counter())
        if len(times) == count:
            done.set()

    client = bare_client(broker, hear)
    done.wait()
    client.disconnect()
    client.loop_stop()
    return count / (times[-1] - times[0])


def backlogs(broker, server, nodes, counts, start):
    """The broker holds a backlog for both subscribers, and each in turn takes it as fast as it can."""
    client = bare_client(broker)
    client.subscribe("hingewatch/v1/+/+/data", 1)
    time.sleep(0.5)
    client.disconnect()
    client.loop_stop()
    for first in range(start, start + ROUNDS * BACKLOG_S, BACKLOG_S):
        os.kill(server.pid, signal.SIGSTOP)
        before = nodes.sent
        for second in range(BACKLOG_S):
            nodes.send(messages(counts, second, first + second))
        time.sleep(2)  # for the broker to take it all in
        bare, began = bare_rate(broker, nodes.sent - before), time.perf_counter()
        os.kill(server.pid, signal.SIGCONT)
        nodes.wait_until_stored()
        yield (nodes.sent - before) / (time.perf_counter() - began), bare


def main(seconds):
    building, counts = quiet_building(STOREYS)
    with (
        city(building, BUILDINGS) as (broker, data, files),
        serve(*files, "--data", data, "--broker", broker.url) as server,
    ):
        nodes, start = Nodes(broker, files), round(time.time())
        used, memory = core_seconds(server.pid), []
        for _ in nodes.stream(counts, range(seconds), start, start):
            memory.append(megabytes(server.pid))
        share = (core_seconds(server.pid) - used) / seconds
        nodes.wait_until_stored()
        print(f"real time: {nodes.confirmed} of {nodes.sent} stored, {share:.0%} of a core")
        print(f"  a second's confirmed after: median {np.median(nodes.waits):.2f} s, most {max(nodes.waits):.2f} s")
        print("  MB in each minute:", *(f"{max(memory[at : at + 60]):.0f}" for at in range(0, seconds, 60)))
        own, bare = map(statistics.median, zip(*backlogs(broker, server, nodes, counts, start + seconds), strict=True))
        print(f"backlog: {own:.0f} messages a second, bare paho {bare:.0f}, ratio {own / bare:.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 180)
