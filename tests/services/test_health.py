"""One idea of health for /healthz, `doctor` and the watcher, and the maintenance alerts that follow from it."""

import json
import os
import subprocess
import time
from dataclasses import replace
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

from hingewatch_edge.broker import Broker, Connection
from hingewatch_edge.check_outcomes import Outcome
from hingewatch_edge.wire import Block, pack
from hingewatch_services.server.health.alerted_troubles import Told
from hingewatch_services.server.health.certificates import Certificates
from hingewatch_services.server.health.disk import DiskKeeper, Room
from hingewatch_services.server.health.server_checks import DEAF_AFTER_S, ServerChecks
from hingewatch_services.server.health.watcher import Watcher
from hingewatch_services.server.settings import ServerFile, Settings
from hingewatch_services.server.store.waveforms import Archive
from hingewatch_services.server.vitals import Vitals
from support.files import write_case
from support.processes import eventually, run, serve, system_program
from support.simulated import START

DAY, YEAR = 86400, 365 * 86400
UNSAFE = {"kind": "inspection", "found": "unsafe", "who": "The engineer", "why": "A test"}


def later(seconds):
    return mock.patch("time.monotonic", return_value=time.monotonic() + seconds)


def stepped(seconds):
    return mock.patch("time.time", return_value=time.time() + seconds)


def test_a_wrong_clock_and_a_refused_red_fail_all_three_alike(intact, webhook, tmp_path):
    path, _ = write_case(tmp_path, intact.building, intact.records)
    watcher = f'watcher_url = "http://127.0.0.1:{webhook.server_port}/ping"'
    (config := tmp_path / "server.toml").write_text(f"{watcher}\nmaintenance_after_s = 1")

    def send_dated(year):
        with Connection(Broker.parse(served.broker)) as nodes:
            for node in ("F00", "F01"):
                block = Block(f"XX.{node}..HNE", (year - 1970) * YEAR * 10**9, 100.0, np.arange(100))
                nodes.publish(f"hingewatch/v1/{served.building}/{node}/data", pack(block))
            nodes.drain()

    def failed_by_doctor():
        checks = json.loads(run("doctor", "--data", tmp_path / "data", "--json", status=1).stdout)["checks"]
        return {check["name"] for check in checks if check["result"] == "failed"}

    with serve(path, "--data", tmp_path / "data", "--config", config, "--notify", webhook.url) as served:
        assert (served.problems(), failed_by_doctor()) == ([], {"sensors"})
        eventually(lambda: webhook.visits, "the watcher's call")
        send_dated(2100)
        eventually(lambda: any("A clock is wrong" in alert["message"] for alert in webhook.alerts), "the alert")
        assert (served.problems(), failed_by_doctor()) == (["clock"], {"clock", "sensors"})
        send_dated(2020)
        eventually(lambda: not served.problems(), "the clock being right")
        webhook.refusals = 10**6
        served.post(f"{served.route}/ledger", UNSAFE)
        eventually(served.problems, "the red alert held up")
        assert (served.problems(), failed_by_doctor()) == (["alerts"], {"alerts", "sensors"})
        webhook.refusals = 0
        eventually(lambda: not served.problems(), "the red alert delivered")


def test_the_watcher_hears_only_while_the_checks_pass_and_run(webhook):
    watcher = Watcher(f"http://127.0.0.1:{webhook.server_port}/ping", vitals := Vitals())
    vitals.note([Outcome("disk", "failed", "is full"), Outcome("disk", "failed", "cannot be read")])
    watcher.call_if_well()
    assert (vitals.problems(), webhook.visits) == (["disk"], [])
    vitals.note([Outcome("influxdb", "warning", "takes nothing")])
    watcher.call_if_well()
    with stepped(YEAR):
        watcher.call_if_well()
    with later(60):
        watcher.call_if_well()
        assert (vitals.problems(), webhook.visits) == (["checks"], ["/ping"])


def test_a_stalled_intake_a_lasting_silence_and_the_last_packets_clock(tmp_path):
    parts = mock.Mock(vitals=Vitals(), settings=Settings(tmp_path))
    parts.outbox.held_up.return_value = parts.outbox.refusing_reports.return_value = []
    parts.problems, parts.monitor.sites = parts.vitals.problems, {"hq": mock.Mock(**{"health.watched": "not"})}
    parts.intake.configure_mock(stalled_s=0, waiting=0, dropped={})
    checks = ServerChecks(parts)

    def problems(far_future=(0, 0)):
        parts.intake.far_future_nodes.return_value = far_future
        checks.run()
        return parts.problems()

    assert [problems(nodes) for nodes in ((1, 5), (5, 5), (0, 0), (0, 5))] == [[], ["clock"], ["clock"], []]
    parts.intake.stalled_s = 60
    with later(DEAF_AFTER_S + 1):
        assert problems() == ["intake", "hearing"]


def test_a_trouble_is_told_daily_whatever_the_clock_does_and_across_restarts(tmp_path):
    (told := Told(tmp_path)).add(["disk", "undelivered"])
    told.keep(["disk"])
    for step in (-YEAR, YEAR):
        with stepped(step):
            assert "disk" in told
    again = Told(tmp_path)
    assert ("disk" in again, "undelivered" in again) == (True, False)
    with later(DAY + 1):
        assert ("disk" in told, "disk" in again) == (False, False)
    with stepped(-YEAR):
        assert "disk" not in Told(tmp_path)


@pytest.mark.parametrize(
    ("free", "size", "is_filling"),
    [
        (7e6, 8e6, False),
        (1e6, 8e6, True),
        (3e9, 32e9, False),
        (1e9, 32e9, True),
        (5e11, 1e13, False),
        (5e10, 1e13, True),
    ],
)
def test_a_disk_is_filling_by_its_own_measure(free, size, is_filling):
    assert Room(free, size).is_filling == is_filling


def test_a_filling_disk_gives_up_the_oldest_quiet_waveforms_and_a_clock_step_gives_up_none(tmp_path, monkeypatch):
    archive = Archive(tmp_path)
    for slot in range(6):
        archive.add(Block("XX.F01..HNE", int(START + 300 * slot) * 10**9, 100.0, np.arange(100)))
    archive.commit()
    for days, path in zip((9, 8, 5, 3, 1, 0), sorted(tmp_path.glob("*/*.mseed")), strict=True):
        os.utime(path, (time.time() - days * DAY,) * 2)
    (archive := Archive(tmp_path)).unsettled()
    archive.settle()
    quake, history = SimpleNamespace(start=int(START), end=int(START) + 60), SimpleNamespace(is_read=False)
    site = SimpleNamespace(history=history, live=SimpleNamespace(archive=archive), real_spans=lambda: [quake])
    intake = SimpleNamespace(unreadable=[], cannot_store=set())

    def kept():
        return [path.stem for path in sorted(tmp_path.glob("*/*.mseed"))]

    def tidy(others_take, step=0):
        """On a disk with room for 20 files."""
        monkeypatch.setattr(f"{DiskKeeper.__module__}.room_of", lambda _: Room(20 - others_take - len(kept()), 20))
        keeper = DiskKeeper(tmp_path, {"hq": site}, intake, 7)
        with stepped(step):
            keeper.tidy()
        return [outcome.found for outcome in keeper.outcomes() if outcome.result == "failed"]

    assert (bool(tidy(14)), len(kept())) == (True, 6)  # its earthquakes are not known yet
    history.is_read = True
    assert (tidy(0, step=YEAR), kept()) == ([], ["0000", "0010", "0015", "0020", "0025"])
    filling, early = tidy(14)
    assert ("is filling" in filling, "deleted early" in early, kept()) == (True, True, ["0000", "0015", "0020", "0025"])
    assert (bool(tidy(20)), kept()) == (True, ["0000", "0025"])


def test_certificates_near_their_end_the_brokers_too(mosquitto, tmp_path):
    def made(name, days):
        pair = {"certificate": tmp_path / f"{name}.pem", "key": tmp_path / f"{name}.key"}
        kind = "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=test", "-days", str(days)
        command = system_program("openssl", package="openssl"), "req", *kind
        subprocess.run([*command, "-out", pair["certificate"], "-keyout", pair["key"]], check=True, capture_output=True)
        return pair

    brokers = made("broker", 5)
    mosquitto.stop()
    mosquitto.start(True, f"certfile {brokers['certificate']}", f"keyfile {brokers['key']}")
    broker = replace(Broker.parse(mosquitto.url), tls=True, ca_file=str(made("trusted", 400)["certificate"]))
    certificates = Certificates(Settings(tmp_path, ServerFile(tls=made("pages", 25)), broker))
    certificates.ask_the_broker()
    pages, trusted, shown = certificates.outcomes()
    assert (pages.result, trusted.result, shown.result) == ("warning", "ok", "failed")
    assert shown.found == f"the certificate of {broker}: 4 days left"
