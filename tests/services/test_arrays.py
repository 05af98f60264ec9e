"""A building whose data come from a recorder, as the server sees it."""

import math
import ssl
import subprocess
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import pytest

from hingewatch import assess
from hingewatch_edge.wire import unpack
from hingewatch_services.server.ingest.sensors import Health
from hingewatch_services.server.store.waveforms import Archive
from support.files import write_case
from support.processes import EDGE, eventually, free_port, serve
from support.provisioned import command, deployed_broker, variables
from support.rig import Rig, seconds_of
from support.seedlink import Ring, as_an_array, quiet, recorded, samples_in, samples_of
from support.simulated import START


def by_arrival(records, held_s=0):
    """The blocks that come in each second. Some packers hold every record until its channel could fill the longest."""
    seconds = {}
    for record in records:
        (block,) = unpack(record.payload)
        seconds.setdefault(math.ceil(max(record.end, block.start_ns / 1e9 + held_s) - START), []).append(block)
    return seconds


_FAULTS = {
    None: lambda block: block,
    "clock_apart": lambda block: replace(block, start_ns=block.start_ns + 12 * 10**9),
    "unsynchronised": lambda block: replace(block, clock="unsynchronised"),
    "stuck": lambda block: replace(block, samples=0 * block.samples),
    "silent": lambda _: None,
}


@pytest.mark.parametrize("held_s", [0, 7.21])
@pytest.mark.parametrize("fault", _FAULTS)
def test_an_array_is_fit_though_its_floors_come_apart_and_a_fault_still_shows(intact, monkeypatch, held_s, fault):
    building, counts = as_an_array(intact)
    seconds, now = by_arrival(recorded(quiet(120, list(counts))), held_s), 0
    monkeypatch.setattr("time.monotonic", lambda: now)
    health, archive, seen = Health(building), Archive(None), []
    for now in range(115):
        for block in seconds.get(now, []):
            if block := _FAULTS[fault](block) if now > 40 and ".02." in block.channel else block:
                archive.add(block)
                health.hear("24386", block, archive.amplitudes(block))
        seen.append((health.watched, *health.problems()))
    assert set(seen[12:40]) == {("fully",)}
    assert set(seen[85:]) == {("partly", (2, fault)) if fault else ("fully",)}


@pytest.mark.parametrize("clock", ["unknown", "unsynchronised"])
def test_a_sound_building_is_green_at_once_whatever_its_one_clock(intact, tmp_path, clock):
    building, counts = as_an_array(intact)
    seconds, rig = by_arrival(recorded(counts)), Rig(building, tmp_path)
    for second in range(max(seconds)):
        rig.take([replace(block, clock=clock) for block in seconds.get(second, [])])
        if rig.alerts:
            break
    assert (rig.verdicts, rig.site.history.events[0].final) == (["green"], False)


@contextmanager
def agent(*paths):
    with subprocess.Popen([EDGE, "run", *paths], stdout=subprocess.PIPE) as process:
        try:
            assert all(process.stdout.readline().startswith(b"Streaming") for _ in paths)
            yield process
        finally:
            process.terminate()
            assert process.wait(30) in (0, -9)


def test_a_provisioned_recorder_loses_nothing_in_a_break_and_a_kill(damaged, tmp_path):
    """The base has a station code of its own, and the other floors share one."""
    building, counts = as_an_array(damaged, lambda floor: f"CE.24386.{floor:02d}.HNE" if floor else "CE.BASE..HNE")
    as_read = [replace(r, id=name, samples=counts[name]) for r, name in zip(damaged.records, counts, strict=True)]
    path, _ = write_case(tmp_path, building, as_read)
    records, port, folder = recorded(counts), free_port(), tmp_path / "provision"

    def part(first_s, stop_s):
        return [record for record in records if first_s <= record.end - START < stop_s]

    def stored():
        return [file.read_bytes() for file in tmp_path.glob("data/waveforms/*/*/*.mseed")]

    with Ring() as ring, ExitStack() as stack:
        source = "--source", "seedlink", "--recorder", f"127.0.0.1:{ring.port}"
        assert command("provision", path, "-o", folder, "--broker", f"mqtts://127.0.0.1:{port}", *source)["nodes"] == 2
        for file in (files := sorted(folder.glob("nodes/*/*.toml"))):
            file.write_text(file.read_text().replace("/var/lib/hingewatch-edge", "spools") + "silence_s = 100\n")
        stack.enter_context(deployed_broker(folder, port))
        settings = folder / "server/buildings", "--config", folder / "server/server.toml", "--data", tmp_path / "data"
        served = stack.enter_context(serve(*settings, **variables(folder)))
        first = stack.enter_context(agent(*files))
        with subprocess.Popen([EDGE, "check", files[0]], stdout=subprocess.PIPE, text=True) as check:
            eventually(lambda: ring.listeners == 3, "the agents and the check")
            ring.add(part(0, 22))
            said = check.communicate(timeout=120)[0]
        assert all(f"OK      {name}:" in said for name in ("recorder", "channels", "delay", "server")), said
        assert 'floor = ?\ndirection = "x"\nchannel = "CE.24386.04.HNE"\nscale = ?\n' in said
        eventually(lambda: samples_in(stored()) == samples_of(part(0, 22)), "the first seconds")
        ring.cut()
        ring.add(part(22, 28))
        ring.mend()
        eventually(lambda: samples_in(stored()) == samples_of(part(0, 28)), "what came in the break")
        ring.add(part(28, 33))
        first.kill()
        first.wait()
        ring.add(part(33, 999))
        stack.enter_context(agent(*files))
        eventually(lambda: samples_in(stored()) == samples_of(records), "every sample")
        assert sum(len(block.samples) for file in stored() for block in unpack(file)) == sum(map(len, counts.values()))

        served.headers = {"Authorization": f"Bearer {variables(folder)['HINGEWATCH_TOKEN']}"}
        trust = ssl.create_default_context(cafile=files[0].with_name("hub.pem"))
        (event,) = Rig(damaged.building, tmp_path / "unbroken").feed(seconds_of(damaged.records)).site.history.events
        length = round((event.span.end - START) * as_read[0].rate_hz)
        expected = assess(building, [replace(record, samples=record.samples[:length]) for record in as_read])
        drifts = pytest.approx([storey.peak_drift_mm for storey in expected.storeys], rel=0.001)

        def ask(route):
            return served.get(f"{served.route}/{route}", verify=trust).json()

        def finals():
            return [(e["verdict"], [s["peak_drift_mm"] for s in e["storeys"]]) for e in ask("events") if e["final"]]

        eventually(lambda: finals() == [(expected.verdict, drifts)], "the verdict")
        assert expected.verdict == "red"
        assert {(one["node"], one["heartbeat"]["lost_samples"]) for one in ask("sensors")} == {
            ("24386", 0),
            ("BASE", 0),
        }
