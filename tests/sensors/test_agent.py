"""The agent as a process, with real Mosquitto and the real server."""

import json
import os
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
import pytest

from hingewatch_edge.config import load_config
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.spool import Spool
from hingewatch_edge.wire import unpack
from support.files import edited, write_case
from support.hardware import EpsonOnTerminal, shake_datagram
from support.processes import EDGE, eventually, free_port, overhear, run, serve, system_program
from support.servers import certificate
from support.simulated import START, simulate


def agent_file(folder, broker, source, node="F01", more=""):
    head = f'building = "test-frame"\nnode = "{node}"\nbroker = "{broker}"\nspool = "spool-{node}"\n{more}\n'
    (folder / f"{node}.toml").write_text(f"{head}[source]\n{source}\n")
    return folder / f"{node}.toml"


@contextmanager
def agent(path, **environment):
    with subprocess.Popen([EDGE, "run", path], stdout=subprocess.PIPE, env=os.environ | environment) as process:
        try:
            assert process.stdout.readline().startswith(b"Streaming")
            yield process
        finally:
            process.terminate()
            assert process.wait(30) in (0, -9)


def spooled(folder):
    spool = Spool(folder, 10**9)
    blocks = [
        block for segment in spool.segments() for payload in spool.read(segment.number) for block in unpack(payload)
    ]
    spool.close()
    return {block.time_of(at) for block in blocks for at in range(len(block.samples))}


def is_listening(port):
    return f":{port:04X} " in Path("/proc/net/udp").read_text()


def test_kills_of_agent_broker_and_server_and_a_ten_minute_outage_store_every_spooled_sample_once(mosquitto, tmp_path):
    """Two Raspberry Shakes' datagrams, sent faster than real time, with the kills in the midst of an earthquake."""
    case = simulate(storeys=1, ductility=0.3, seed=2, strong_s=60, quiet_after_s=620)
    counts = [np.round(record.samples * 3.845e5).astype(int)[:80_000] for record in case.records]
    building = edited(
        case.building,
        lambda keys: [s.update(channel=s["channel"][:-3] + "ENE", scale=1 / 3.845e5) for s in keys["sensors"]],
    )
    ports = free_port(), free_port()
    files = [
        agent_file(
            tmp_path,
            mosquitto.url,
            f'kind = "raspberry-shake"\nlisten = "127.0.0.1:{port}"',
            f"F0{n}",
            "backlog_rate = 100",
        )
        for n, port in enumerate(ports)
    ]

    def shake(first_s, stop_s):
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for at in range(100 * first_s, 100 * stop_s, 25):
                for port, samples in zip(ports, counts, strict=True):
                    sender.sendto(shake_datagram("ENE", START + at / 100, samples[at : at + 25]), ("127.0.0.1", port))
                time.sleep(0.002)

    def stored(node):
        stream = obspy.read(tmp_path / "data/waveforms/*/*/*.mseed").select(station=node)
        pairs = [
            (round((t.stats.starttime.timestamp - START) * 100) + at, v)
            for t in stream
            for at, v in enumerate(t.data.tolist())
        ]
        return sorted(pairs)

    path, _ = write_case(tmp_path, building, case.records)
    with serve(path, "--data", tmp_path / "data", "--broker", mosquitto.url) as served, ExitStack() as agents:
        _, roof = (agents.enter_context(agent(file)) for file in files)
        eventually(lambda: all(map(is_listening, ports)), "the agents listening")
        shake(0, 40)
        served.wait_for_packets(60)
        served.kill()
        shake(40, 50)
        eventually(lambda: sum(f.stat().st_size for f in (tmp_path / "spool-F01").iterdir()) > 45 * 512, "spooling")
        roof.kill()
        roof.wait()
        last_spooled = round((max(spooled(tmp_path / "spool-F01")) / 1e9 - START) * 100)
        agents.enter_context(agent(files[1]))
        served.start()
        eventually(lambda: is_listening(ports[1]), "the agent listening again")
        shake(50, 70)
        mosquitto.stop()
        shake(70, 700)
        mosquitto.start()
        shake(700, 800)
        eventually(lambda: not [*tmp_path.glob("spool-*/*")], "empty spools")
        assert stored("F00") == list(enumerate(counts[0].tolist()))
        # What the killed agent had in memory, at most its last second, was never spooled.
        assert stored("F01") == [(at, v) for at, v in enumerate(counts[1].tolist()) if not last_spooled < at < 5000]
        eventually(lambda: len(served.final_events()) == 1, "one event")


def test_an_epson_over_tls_with_a_password_its_check_heartbeat_watchdog_and_will(mosquitto, tmp_path):
    trusted, key = certificate(tmp_path)
    (passwords := tmp_path / "passwords").touch(0o600)
    subprocess.run([system_program("mosquitto_passwd", "mosquitto"), "-b", passwords, "F01", "s3cret"], check=True)
    port, rng = free_port(), np.random.default_rng(0)
    mosquitto.stop()
    secure = f"listener {port} 127.0.0.1", f"certfile {trusted}", f"keyfile {key}", f"password_file {passwords}"
    mosquitto.start(True, *secure)

    def configured(password):
        more = f'user = "F01"\npassword = "{password}"\nca_file = "certificate.pem"'
        return agent_file(tmp_path, f"mqtts://127.0.0.1:{port}", 'kind = "epson-m-a352"\nport = "tty"', more=more)

    def check(password):
        done = subprocess.run([EDGE, "check", configured(password), "--json"], capture_output=True, check=True)
        assert password.encode() not in done.stdout + done.stderr
        return {outcome["name"]: outcome for outcome in json.loads(done.stdout)["checks"]}

    absent = check("wr0ng")
    assert [(absent[name]["result"], bool(absent[name]["remedy"])) for name in ("sensor", "broker")] == [
        ("failed", True)
    ] * 2
    on_its_side = lambda _: (np.array([2**24, 0, 0]) + rng.integers(-200, 200, 3)).tolist()  # noqa: E731
    with (
        EpsonOnTerminal(tmp_path / "tty", on_its_side, rate_hz=201),
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
    ):
        found = check("s3cret")
        assert [found[name]["result"] for name in ("gravity", "noise", "broker")] == ["warning", "ok", "ok"]
        assert found["gravity"]["found"] == "HNE points up, 0.0° off plumb"
        systemd.bind(address := f"\0hingewatch-test-{port}")
        systemd.settimeout(60)
        with (
            overhear(mosquitto.url, "hingewatch/v1/#") as heard,
            agent(configured("s3cret"), NOTIFY_SOCKET=f"@{address[1:]}") as process,
        ):
            assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]

            def beats():
                return [json.loads(payload) for topic, payload in heard if topic.endswith("/status")]

            beat = eventually(lambda: [beat for beat in beats() if beat["noise_m_s2"]], "a heartbeat")[0]
            assert (beat["offset_m_s2"]["HNE"], beat["temperature_c"]) == pytest.approx((9.807, 25), abs=0.01)
            assert {"clock", "backlog_bytes", "lost_samples"} <= beat.keys()
            process.kill()
            eventually(lambda: beats()[-1] == {"online": False}, "the last will")
    blocks = [block for topic, payload in heard if topic.endswith("/data") for block in unpack(payload)]
    assert {(block.channel, block.rate_hz, block.start_ns % 10**7) for block in blocks} == {
        (f"XX.F01..HN{axis}", 100, 0) for axis in "ENZ"
    }


def test_a_file_is_streamed_to_a_broker_that_comes_late(intact, mosquitto, tmp_path):
    record = replace(intact.records[1], samples=np.round(intact.records[1].samples[:1000] * 1e6).astype(np.int32))
    write_case(tmp_path, intact.building, [record])
    mosquitto.stop()
    with agent(agent_file(tmp_path, mosquitto.url, 'kind = "file"\npath = "records.mseed"\nspeed = 20')):
        eventually(lambda: [*tmp_path.glob("spool-F01/*")], "spooling")
        mosquitto.start()
        with serve(tmp_path / "building.toml", "--data", tmp_path / "data", "--broker", mosquitto.url):
            eventually(lambda: not [*tmp_path.glob("spool-F01/*")], "an empty spool")
    (trace,) = obspy.read(tmp_path / "data/waveforms/*/*/*.mseed").merge()
    assert (trace.stats.starttime.timestamp, trace.data.tolist()) == (START, record.samples.tolist())


def test_what_the_server_refuses_is_set_aside_and_sent_again_on_request(intact, mosquitto, tmp_path):
    record = replace(intact.records[1], samples=np.round(intact.records[1].samples[:1000] * 1e6).astype(np.int32))
    path, recorded = write_case(tmp_path, intact.building, [record])
    playback = 'kind = "file"\npath = "records.mseed"\nspeed = 20\nstation = "F01"'
    file, spool = agent_file(tmp_path, mosquitto.url, playback, node="F1"), tmp_path / "spool-F1"
    with serve(path, "--data", tmp_path / "data", "--broker", mosquitto.url) as served:
        with agent(file):
            eventually(lambda: [one.name for one in spool.glob("*")] == ["refused"], "all set aside")
        resent = subprocess.check_output([EDGE, "resend", file, "--json"])
        assert (json.loads(resent), len(spooled(spool))) == ({"messages": 10}, 1000)
        said = run("replay", path, recorded, "--broker", served.broker, "--real", "--speed", 0, "--start", "2099-01-01")
        assert "did not store 1 packets of F01: they are dated over 30 days after" in said.stdout


@pytest.mark.parametrize(
    ("source", "more", "words"),
    [
        ('kind = "geophone"', "", "source.kind: expected one of epson-m-a352"),
        ('kind = "adxl355"\nrange_g = 3', "", "source.range_g: expected one of 2, 4, 8, got 3"),
        ('kind = "epson-m-a352"\nport = 0', "", "source.port: expected a path"),
        ('kind = "synthetic"', "spool_mbs = 1", r"spool_mbs: unknown key \(did you mean spool_mb\?\)"),
        ('kind = "synthetic"', 'ca_file = "a"', "begin with mqtts"),
        ('kind = "synthetic"', "spool_mb = 1e308", "spool_mb: expected a number above 0.01, up to a billion"),
        pytest.param('kind = "synthetic"', "spool_mb = 0x" + "f" * 9000, "spool_mb: expected a number", id="huge"),
        pytest.param('kind = "synthetic"', "spool_mb = " + "9" * 9000, "number that is too long", id="long"),
        pytest.param('kind = "synthetic"', "a = " + "[" * 9000, "nested too deeply", id="deep"),
        pytest.param('kind = "synthetic"', "a." * 40_000 + "a = 1", "nested too deeply", id="dotted"),
        pytest.param('kind = "synthetic"', "#" * 10**6, "is over 100 kB", id="large"),
        ('kind = "file"\npath = "a"\nstart = 9999-12-31T00:00:00', "", "source.start: expected a year"),
        ('kind = "raspberry-shake"\nlisten = "\\u0000:1"', "", "source.listen: expected host:port"),
    ],
)
def test_a_wrong_file_names_its_key(tmp_path, source, more, words):
    with pytest.raises(EdgeError, match=f"F01.toml: .*{words}"):
        load_config(agent_file(tmp_path, "mqtt://127.0.0.1", source, more=more))
