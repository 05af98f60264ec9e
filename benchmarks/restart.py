"""How soon a restarted server stores the data of 1,000 nodes again: `benchmarks/restart.py`.

The server is the installed command, so its imports count. It must read two files of each building back, the last five
minutes' and the present ones', and these are nearly full. The nodes go on sending while it is away.
"""

import shutil
import signal
import threading
import time
from contextlib import ExitStack, contextmanager

from city import Nodes, city, core_seconds, messages, quiet_building

from hingewatch_edge.wire import records_of
from hingewatch_services.server.store.slot import SLOT_S
from hingewatch_services.server.store.waveforms import Archive
from support.processes import HINGEWATCH, eventually, free_port, overhear
from support.provisioned import running

BUILDINGS, STOREYS = 100, 9
STORED_S, SETTLING_S = SLOT_S + 210, 15


def store_the_past(data, files, counts, start):
    first, *others = (data / "waveforms" / path.stem for path in files)
    archive = Archive(first)
    for second in range(STORED_S):
        for block, record in records_of(b"".join(messages(counts, second % 60, start + second).values())):
            archive.add(block, record)
    archive.commit()
    for folder in others:
        shutil.copytree(first, folder)


@contextmanager
def sending(nodes, counts, seconds, start):
    """In real time, from the next of those `seconds` on. The first has gone out when this is entered."""
    first, stopping = next(seconds), threading.Event()
    nodes.send(messages(counts, first % 60, start + first))

    def send_on():
        for _ in nodes.stream(counts, seconds, start, time.time() - first - 1):
            if stopping.is_set():
                return

    thread = threading.Thread(target=send_on)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()


def time_the_start(start_server, nodes, after):
    """Gives the server once it has caught up. Every node has a message waiting."""
    before = nodes.confirmed_by_connection.copy()
    began = time.perf_counter()
    server = start_server()
    nodes.wait_until(lambda: nodes.confirmed > before.total())
    first_s = time.perf_counter() - began
    nodes.wait_until(lambda: all(nodes.confirmed_by_connection[one] > count + STOREYS for one, count in before.items()))
    all_s = time.perf_counter() - began
    nodes.wait_until_stored()
    caught_up_s = time.perf_counter() - began
    print(f"after {after}: the first message is confirmed in {first_s:.1f} s, and one of every node in {all_s:.1f} s;")
    print(f"  it has caught up in {caught_up_s:.1f} s, with {core_seconds(server.pid):.1f} s of a core")
    return server


def stop(server, nodes, how):
    nodes.wait_until_stored()
    server.send_signal(how)
    server.wait()


def main():
    building, counts = quiet_building(STOREYS)
    start = int(time.time()) // SLOT_S * SLOT_S - 2 * SLOT_S
    seconds = iter(range(STORED_S, 10 * SLOT_S))
    with city(building, BUILDINGS) as (broker, data, files), ExitStack() as servers:

        def start_server():
            options = "--data", data, "--broker", broker.url, "--port", str(free_port())
            return servers.enter_context(running(HINGEWATCH, "serve", *files, *options))

        nodes = Nodes(broker, files)
        store_the_past(data, files, counts, start)
        with overhear(broker.url, "hingewatch/v1/_servers/+") as heard:
            server = start_server()
            eventually(lambda: heard, "the server at its broker")
        with sending(nodes, counts, seconds, start):
            time.sleep(SETTLING_S)
        for name, how in (("a clean stop", signal.SIGTERM), ("kill -9", signal.SIGKILL)):
            stop(server, nodes, how)
            with sending(nodes, counts, seconds, start):
                server = time_the_start(start_server, nodes, name)
        stop(server, nodes, signal.SIGTERM)


if __name__ == "__main__":
    main()
