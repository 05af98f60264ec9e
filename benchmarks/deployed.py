"""1,000 quiet nodes in real time, with all that a large deployment has: `benchmarks/deployed.py [SECONDS]`.

`hingewatch provision` writes the passwords, the access list and the certificate. Each node has its own TLS connection
to Mosquitto, and sends heartbeats. The server reaches Mosquitto by TLS too, and uses PostgreSQL and InfluxDB.
"""

import json
import os
import socket
import ssl
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import psutil
from city import Nodes, building_files, quiet_building

from hingewatch_edge.config import load_config
from hingewatch_edge.version import VERSION
from support.processes import HINGEWATCH, answers, eventually, free_port
from support.provisioned import command, deployed_broker, running, variables
from support.servers import Influx, Postgres

BUILDINGS, STOREYS, HEARTBEAT_S = 100, 9, 10


class ProvisionedNodes(Nodes):
    """A TLS connection for each node, with its own password. Its `broker` is the provision folder."""

    def beat(self, channels_by_node):
        by_node = {node: heartbeat(channels) for node, channels in channels_by_node.items()}
        for building in self._buildings:
            self._publish(building, "status", by_node)

    def _connect(self, folder):
        self._in_use = threading.Lock()  # TLS cannot be read and written at once
        trust = ssl.create_default_context(cafile=next(folder.glob("nodes/*/hub.pem")))
        for path in folder.glob("nodes/*/*.toml"):
            broker = load_config(path).broker
            plain = socket.create_connection(("127.0.0.1", broker.port))
            connection = self._sockets[path.parent.name, path.stem] = trust.wrap_socket(
                plain, server_hostname=broker.host
            )
            self._sign_in(connection, path.parent.name, path.stem, broker.user, broker.password)
            connection.setblocking(False)

    def _publish(self, building, kind, by_node):
        with self._in_use:
            for node, packet in zip(by_node, self._packets(building, kind, by_node), strict=True):
                self._sockets[building, node].sendall(packet)

    def _read(self, connection):
        with self._in_use:
            return connection.recv(1 << 14)


def heartbeat(channels):
    said = {"online": True, "version": VERSION, "uptime_s": 1e5, "temperature_c": 25.0, "clock": "synchronised"}
    said |= {"clock_error_ms": 0.1, "backlog_bytes": 0, "lost_samples": 0}
    said |= {"noise_m_s2": dict.fromkeys(channels, 2e-4), "offset_m_s2": dict.fromkeys(channels, 0.01)}
    return json.dumps(said).encode()


class Usage:
    """Of one program, with its children."""

    def __init__(self, pid, with_children=True):
        self._process, self._with_children = psutil.Process(pid), with_children
        self._used_before, self.most_megabytes = self._core_seconds(), 0

    def look(self):
        """Memory that processes share is divided among them."""
        total = 0
        for process in self._processes():
            with suppress(psutil.Error):
                total += process.memory_full_info().pss / 1e6
        self.most_megabytes = max(self.most_megabytes, total)

    def share_of_a_core(self, seconds):
        return (self._core_seconds() - self._used_before) / seconds

    def _processes(self):
        return [self._process, *(self._process.children(recursive=True) if self._with_children else ())]

    def _core_seconds(self):
        total = 0
        for process in self._processes():
            with suppress(psutil.Error):
                total += sum(process.cpu_times()[: 4 if self._with_children else 2])
        return total


def count_points(influx, measurement, field):
    return sum(row["count"] for row in influx.query(f"SELECT count({field}) FROM {measurement}"))


def main(seconds):
    building, counts = quiet_building(STOREYS)
    channels_by_node = {}
    for channel in counts:
        channels_by_node.setdefault(channel.split(".")[1], []).append(channel)
    with ExitStack() as stack:
        start_up = stack.enter_context
        scratch, broker_port, web_port = Path(start_up(tempfile.TemporaryDirectory())), free_port(), free_port()
        files, folder = building_files(building, BUILDINGS, scratch), scratch / "provision"
        command(
            "provision", *files, "--broker", f"mqtts://localhost:{broker_port}", "--source", "synthetic", "-o", folder
        )
        postgres, influx = start_up(Postgres()), start_up(Influx(scratch / "influxdb"))
        broker = start_up(deployed_broker(folder, broker_port, stderr=subprocess.DEVNULL))
        with (folder / "server/server.toml").open("a") as settings:
            settings.write(f'\n[influxdb]\nurl = "{influx.url}"\n')
        options = ["--config", folder / "server/server.toml", "--data", scratch / "data", "--port", str(web_port)]
        options += ["--database", postgres.new_database()]
        serve = HINGEWATCH, "serve", folder / "server/buildings", *options
        server = start_up(running(*serve, env=os.environ | variables(folder)))
        eventually(lambda: answers(web_port) and count_points(influx, "ledger", "verdict"), "the server at work")

        began = time.perf_counter()
        nodes = ProvisionedNodes(folder, files)
        print(f"{BUILDINGS * len(channels_by_node)} nodes connect in {time.perf_counter() - began:.1f} s")
        usages = {
            "the server and its workers": Usage(server.pid),
            "Mosquitto": Usage(broker.pid),
            "PostgreSQL": Usage(postgres.pid),
            "InfluxDB": Usage(influx.pid),
            "the nodes, and InfluxDB's proxy": Usage(os.getpid(), with_children=False),
        }
        start = round(time.time())
        for second in nodes.stream(counts, range(seconds), start, start):
            if second % HEARTBEAT_S == 0:
                nodes.beat(channels_by_node)
                for usage in usages.values():
                    usage.look()
        ended = time.time()
        for name, usage in usages.items():
            print(f"  {name}: {usage.share_of_a_core(ended - start):.0%} of a core, {usage.most_megabytes:.0f} MB")
        nodes.wait_until_stored()
        on_disk = sum(path.stat().st_size for path in scratch.glob("data/waveforms/*/*/*.mseed"))
        print(
            f"{nodes.confirmed} of {nodes.sent} messages confirmed, and {on_disk / 1e6:.0f} MB of waveforms on the disk"
        )
        print(f"  until a second's are confirmed: median {np.median(nodes.waits):.2f} s, most {max(nodes.waits):.2f} s")
        levels = BUILDINGS * len(counts) * seconds
        with suppress(AssertionError):  # the count says what is missing
            eventually(lambda: count_points(influx, "shaking", "level_m_s2") >= levels, "all the levels", 30)
        late_s, arrived = time.time() - ended, count_points(influx, "shaking", "level_m_s2")
        print(f"InfluxDB has {arrived} of {levels} levels {late_s:.0f} s after the last second,")
        print(f"  and {count_points(influx, 'sensor_health', 'fit')} points of the sensors' health")
        server.terminate()
        server.wait()


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 180)
